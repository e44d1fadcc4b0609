import { allocateColumn, lowerBound } from '../model/samples.js';
import type { TimeRange } from '../model/time.js';
import type { Buckets } from './buckets.js';

/** The buckets that a run has all to itself: those with samples in the range, but for the first and the last. */
export interface InnerBuckets {
  /** When each starts. */
  readonly starts: Float64Array;
  /** Where in the run each one's samples start, and last where they all end. */
  readonly bounds: Int32Array;
}

/** Takes timestamps that fall into two or more buckets of the range. */
export function findInnerBuckets(timestamps: Float64Array, buckets: Buckets, range: TimeRange): InnerBuckets {
  let index = buckets.indexOf(timestamps[lowerBound(timestamps, range.from)]);
  const lastIndex = buckets.indexOf(timestamps[lowerBound(timestamps, range.to + 1) - 1]);
  let end = buckets.startOf(index + 1);
  let i = lowerBound(timestamps, end);
  const beyond = lowerBound(timestamps, buckets.startOf(lastIndex));
  const most = Math.min(beyond - i, lastIndex - index - 1);
  const starts = allocateColumn(most);
  const { buffer, byteOffset } = allocateColumn((most >> 1) + 1);
  const bounds = new Int32Array(buffer, byteOffset, most + 1);
  let count = 0;
  while (i < beyond) {
    // Mostly it is the next bucket, which saves a division.
    starts[count] = end;
    end = buckets.startOf(++index + 1);
    if (timestamps[i] >= end) {
      index = buckets.indexOf(timestamps[i]);
      starts[count] = buckets.startOf(index);
      end = buckets.startOf(index + 1);
    }
    bounds[count++] = i++;
    while (timestamps[i] < end) i++;
  }
  bounds[count] = beyond;
  return { starts: starts.subarray(0, count), bounds };
}
