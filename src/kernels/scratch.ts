export const MAX_COLUMN_LENGTH = 65536;

/** Memory that is never freed, and costs nothing until it is used. */
export function scratch<Element>(length: i32 = MAX_COLUMN_LENGTH): StaticArray<Element> {
  return changetype<StaticArray<Element>>(heap.alloc(length * sizeof<Element>()));
}
