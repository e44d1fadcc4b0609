import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 5;
/** Shorter slices would go mostly on switching between tasks. */
const MIN_SLICE_MS = 0.5;
let sliceEnd = 0;
let paused = 0;

/** Awaited between the steps of long work: lets the event loop run every few milliseconds, and notices an abort. */
export async function pace(signal?: AbortSignal): Promise<void> {
  if (performance.now() >= sliceEnd) {
    paused++;
    await setImmediate();
    // All paused tasks go on in one turn of the loop, so they share its slice.
    sliceEnd = performance.now() + Math.max(SLICE_MS / paused--, MIN_SLICE_MS);
  }
  signal?.throwIfAborted();
}
