import type { TimeRange } from '../model/time.js';

/** Time cut into consecutively numbered spans, which need not be of one length. Each ends where the next starts. */
export interface Buckets {
  indexOf(timestamp: number): number;
  startOf(index: number): number;
  /** False for a bucket that a calendar leaves out: it is neither data nor a gap. */
  readonly keeps?: (index: number) => boolean;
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

/** The time a `share` of the way through a bucket. One that reaches across 1970 bears no time before it. */
export function stampOf(buckets: Buckets, index: number, share = 0): number {
  const start = buckets.startOf(index);
  const end = buckets.startOf(index + 1);
  const stamp = start + Math.floor((end - start) * share);
  return end > 0 ? Math.max(0, stamp) : stamp;
}
