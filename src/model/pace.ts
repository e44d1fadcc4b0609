import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 5;
let sliceEnd = 0;

/** Awaited between the steps of long work: lets the event loop run every few milliseconds, and notices an abort. */
export async function pace(signal?: AbortSignal): Promise<void> {
  if (performance.now() >= sliceEnd) {
    await setImmediate();
    sliceEnd = performance.now() + SLICE_MS;
  }
  signal?.throwIfAborted();
}
