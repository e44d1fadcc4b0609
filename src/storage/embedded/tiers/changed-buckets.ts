import { bucketEnd, wholeBuckets } from '../../../model/levels.js';
import { clipSamples, lowerBound } from '../../../model/samples.js';
import type { SeriesId } from '../../../model/series.js';
import { intersection, type TimeRange } from '../../../model/time.js';
import type { Chunk } from '../chunks/chunk.js';
import type { Tombstone } from '../parts/tombstone.js';

/**
 * The buckets in a range that new samples and deletes have made wrong, as ascending ranges that do not touch. A delete
 * hides every bucket that it reaches, so only the two at its ends have to be made anew.
 */
export function changedBuckets(
  id: SeriesId,
  step: number,
  within: TimeRange,
  chunks: readonly Chunk[],
  deletes: readonly Tombstone[],
): TimeRange[] {
  const times = deletes.filter(({ ids }) => ids.has(id)).flatMap(({ from, to }) => [from, to]);
  for (const chunk of chunks) {
    const { timestamps } = clipSamples(chunk.read(), within);
    for (let i = 0; i < timestamps.length; i = lowerBound(timestamps, bucketEnd(timestamps[i], step))) {
      times.push(timestamps[i]);
    }
  }
  const changed: TimeRange[] = [];
  for (const time of times.sort((a, b) => a - b)) {
    const bucket = intersection(wholeBuckets({ from: time, to: time }, step), within);
    if (!bucket) continue;
    const touchesLast = changed.length > 0 && changed.at(-1)!.to + 1 >= bucket.from;
    changed.push(touchesLast ? { from: changed.pop()!.from, to: bucket.to } : bucket);
  }
  return changed;
}
