export const SHARED_PAGE_SHIFT = 20;
export const SHARED_PAGE_BYTES = 1 << SHARED_PAGE_SHIFT;

/**
 * A generation's memory is shared, so that a worker can read it. Its pages are handed on to the next, since the
 * collector is slow to free shared memory.
 */
export type SparePages = SharedArrayBuffer[];

/** A page with anything in it. */
export function takePage(spare: SparePages): SharedArrayBuffer {
  return spare.pop() ?? new SharedArrayBuffer(SHARED_PAGE_BYTES);
}
