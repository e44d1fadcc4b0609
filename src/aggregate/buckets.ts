import type { TimeRange } from '../model/time.js';

/** Time cut into consecutively numbered spans, which need not be of one length. Each ends where the next starts. */
export interface Buckets {
  indexOf(timestamp: number): number;
  startOf(index: number): number;
}

/** Buckets of `width` milliseconds, one of which starts at `origin`. */
export function fixedBuckets(width: number, origin = 0): Buckets {
  const phase = origin % width;
  return {
    indexOf: (timestamp) => Math.floor((timestamp - phase) / width),
    startOf: (index) => index * width + phase,
  };
}

export function countBuckets(buckets: Buckets, { from, to }: TimeRange): number {
  return buckets.indexOf(to) - buckets.indexOf(from) + 1;
}
