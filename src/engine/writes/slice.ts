import { LimitError } from '../../model/errors.js';
import type { Delivery } from './delivery.js';

/** Reads the entries of an input that begin from `from` and before `until`, and gives the place from which to go on. */
export type ReadStretch = (delivery: Delivery, from: number, until: number) => number;

/** Small enough to read in a few milliseconds, even if all its series are new. */
export const STRETCH_BYTES = 128 << 10;
const MAX_BYTES = 2 << 20;
const MAX_SAMPLES = 32_768;
/** A new series costs as much as a hundred samples. */
const MAX_NEWCOMERS = 1024;

/** Samples take much more room in memory than on the wire, so the size of a body does not bound them well. */
const MAX_HELD_SAMPLES = 8_000_000;

/** For a request that is all read before any of it is stored. */
export function checkHeldSamples(count: number): void {
  if (count <= MAX_HELD_SAMPLES) return;
  throw new LimitError(`the request has more than ${MAX_HELD_SAMPLES} samples: send fewer at once`);
}

/** Whether a delivery that has been filled from so many bytes is as much as one turn of the event loop should take. */
export function isFull(delivery: Delivery, bytes: number): boolean {
  return bytes >= MAX_BYTES || delivery.batch.length >= MAX_SAMPLES || delivery.newcomers.length >= MAX_NEWCOMERS;
}

/** As much of an input as fills one delivery. Where it ends is settled by the first filling. */
export class Slice {
  end: number;

  constructor(
    private readonly start: number,
    private readonly inputBytes: number,
    private readonly read: ReadStretch,
  ) {
    this.end = start;
  }

  readonly fill = (delivery: Delivery): void => {
    const { start, inputBytes, read } = this;
    if (this.end > start) return void read(delivery, start, this.end);
    while (this.end < inputBytes && !isFull(delivery, this.end - start)) {
      this.end = read(delivery, this.end, Math.min(inputBytes, this.end + STRETCH_BYTES));
    }
  };
}
