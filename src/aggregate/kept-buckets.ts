import { pace } from '../model/pace.js';
import { filterRollup, type Rollup } from '../model/rollup.js';
import { allocateColumn, allocateSamples, sliceSamples, type Samples } from '../model/samples.js';
import type { TimeRange } from '../model/time.js';
import type { Allowance } from './accumulator.js';
import { countBuckets, type Buckets } from './buckets.js';

const BUCKETS_AT_ONCE = 1024;

/** The starts of a range's buckets, without those that are left out or take no time, as a day that a zone skipped. */
export async function listStarts(
  buckets: Buckets,
  range: TimeRange,
  allowance: Allowance,
  signal?: AbortSignal,
): Promise<Float64Array> {
  const most = countBuckets(buckets, range);
  allowance.spend(most);
  allowance.refund(most);
  const starts = allocateColumn(most);
  const first = buckets.indexOf(range.from);
  let count = 0;
  for (let i = 0; i < most; i++) {
    if (i % BUCKETS_AT_ONCE === 0) await pace(signal);
    const start = buckets.startOf(first + i);
    if ((buckets.keeps?.(first + i) ?? true) && start < buckets.startOf(first + i + 1)) starts[count++] = start;
  }
  return starts.subarray(0, count);
}

/** Drops the samples of the buckets that are left out. */
export function keepSamples(samples: Samples, buckets: Buckets): Samples {
  if (!buckets.keeps) return samples;
  const { timestamps, values } = samples;
  const kept = allocateSamples(timestamps.length);
  let count = 0;
  let end = -Infinity;
  let isKept = false;
  for (let i = 0; i < timestamps.length; i++) {
    if (timestamps[i] >= end) {
      const index = buckets.indexOf(timestamps[i]);
      end = buckets.startOf(index + 1);
      isKept = buckets.keeps(index);
    }
    if (!isKept) continue;
    kept.timestamps[count] = timestamps[i];
    kept.values[count++] = values[i];
  }
  return sliceSamples(kept, 0, count);
}

/** The same for a tier's buckets, each of which goes by its start. */
export function keepRollup(rollup: Rollup, buckets: Buckets): Rollup {
  const { keeps } = buckets;
  return keeps ? filterRollup(rollup, (row) => keeps(buckets.indexOf(rollup.timestamps[row]))) : rollup;
}
