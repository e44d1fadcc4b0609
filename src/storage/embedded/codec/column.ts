export const MAX_COLUMN_LENGTH = 65536;

export function checkColumnLength(length: number): void {
  if (length < 1 || length > MAX_COLUMN_LENGTH) {
    throw new RangeError(`A column holds 1 to ${MAX_COLUMN_LENGTH} elements, not ${length}`);
  }
}
