import type { Histogram } from '../model/histogram.js';
import type { Rollup, RollupField } from '../model/rollup.js';
import { allocateSamples, markStale, sliceSamples, type Samples } from '../model/samples.js';

/** What it takes to tell each bucket's last sample. */
export const LAST_SAMPLE_FIELDS: readonly RollupField[] = ['count', 'last', 'lastAt', 'tail', 'tailAt', 'staleAt'];
export const END_SAMPLE_FIELDS: readonly RollupField[] = [...LAST_SAMPLE_FIELDS, 'first', 'firstAt'];

interface KeptSamples extends Samples {
  /** Where this has an entry, that is the sample. */
  readonly histograms: readonly (Histogram | undefined)[];
}

/** The time of a bucket's last sample, or NaN if it has only a stale marker. */
export function lastTimeOf({ timestamps, count, lastAt, tailAt }: Rollup, row: number): number {
  return timestamps[row] + (tailAt[row] > 0 ? tailAt[row] - 1 : count[row] > 0 ? lastAt[row] : NaN);
}

export function lastValueOf({ last, tailAt }: Rollup, row: number): number {
  return tailAt[row] > 0 ? NaN : last[row];
}

/** The real samples that buckets keep: each one's last, a stale marker after it, and if it was read, its first number. */
export function samplesOfRollup(rollup: Rollup): KeptSamples {
  const { timestamps: starts, count, first, firstAt, staleAt, tailHistograms } = rollup;
  const kept = allocateSamples(starts.length * (first.length > 0 ? 3 : 2));
  const { timestamps, values } = kept;
  const histograms: (Histogram | undefined)[] = [];
  let length = 0;
  for (let row = 0; row < starts.length; row++) {
    const lastTime = lastTimeOf(rollup, row);
    if (first.length > 0 && count[row] > 0 && starts[row] + firstAt[row] < lastTime) {
      timestamps[length] = starts[row] + firstAt[row];
      values[length++] = first[row];
    }
    if (!Number.isNaN(lastTime)) {
      if (tailHistograms?.[row]) histograms[length] = tailHistograms[row];
      timestamps[length] = lastTime;
      values[length++] = lastValueOf(rollup, row);
    }
    if (staleAt[row] > 0) {
      timestamps[length] = starts[row] + staleAt[row] - 1;
      markStale(values, length++);
    }
  }
  return { ...sliceSamples(kept, 0, length), histograms };
}
