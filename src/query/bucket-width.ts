import { countBuckets, fixedBuckets, type Buckets } from '../aggregate/buckets.js';
import type { TimeRange } from '../model/time.js';

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

/** Each divides a day, so buckets start at round times and stay put as a dashboard's range slides. */
const ROUND_WIDTHS = [
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500],
  ...[SECOND, MINUTE].flatMap((unit) => [1, 2, 3, 5, 10, 15, 20, 30].map((count) => count * unit)),
  ...[1, 2, 3, 4, 6, 8, 12].map((count) => count * HOUR),
];

interface BucketWishes {
  /** The width to use if the other wishes allow it. */
  readonly preferredWidth?: number;
  readonly minWidth: number;
  readonly maxCount: number;
  readonly origin: number;
}

/** Buckets for a query that names no width. */
export function chooseBuckets(range: TimeRange, { preferredWidth, minWidth, maxCount, origin }: BucketWishes): Buckets {
  const span = range.to - range.from;
  if (preferredWidth !== undefined && preferredWidth >= minWidth) {
    const preferred = fixedBuckets(preferredWidth, origin);
    if (countBuckets(preferred, range) <= maxCount) return preferred;
  }
  if (maxCount === 1) return fixedBuckets(span + 1, range.from);
  // The range may start in the middle of a bucket, which costs one more.
  const needed = Math.max(preferredWidth ?? 1, minWidth, span / (maxCount - 1));
  return fixedBuckets(ROUND_WIDTHS.find((width) => width >= needed) ?? Math.ceil(needed / DAY) * DAY, origin);
}
