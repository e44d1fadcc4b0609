import { lastTimeOf, lastValueOf } from '../../aggregate/rollup-samples.js';
import type { Summary } from '../../aggregate/summaries.js';
import type { Zone } from '../../model/levels.js';
import type { Rollup, RollupField } from '../../model/rollup.js';
import { allocateSamples, sliceSamples } from '../../model/samples.js';
import type { SampleRun } from '../../model/series-reader.js';
import { toFloatHistogram, type FloatHistogram } from '../histograms/float-histogram.js';
import type { Points, Value } from './points.js';
import type { Window } from './window.js';

/** What a tier knows of the samples for which a point stands. The point itself is one of them. */
export interface Bucket {
  readonly zone: Zone;
  /** Only for a function that can use it. */
  readonly rollup?: Rollup;
  readonly row: number;
}

/** How a function over time reads whole buckets. One without this sees each bucket's last sample, and is an estimate. */
export interface TierReading {
  readonly fields: readonly RollupField[];
  /** For a result that grows with its window: brings that of a widened window back to the length that was asked for. */
  readonly scale?: (value: Value, factor: number) => Value;
  /** Of histograms it sees only each bucket's last, which is not enough to be exact. */
  readonly estimatesHistograms?: boolean;
  /** It then needs the one before the window too. */
  readonly comparesEnds?: boolean;
}

export const POINT_FIELDS: readonly RollupField[] = ['last', 'lastAt', 'tail', 'tailAt', 'nans', 'histograms'];

/** A point for each bucket: its last sample. */
export function pointsOfRollup(rollup: Rollup, zone: Zone): Points {
  const samples = allocateSamples(rollup.timestamps.length);
  const buckets: Bucket[] = [];
  const histograms: (FloatHistogram | undefined)[] = [];
  let previous: FloatHistogram | undefined;
  for (let row = 0; row < rollup.timestamps.length; row++) {
    const time = lastTimeOf(rollup, row);
    if (Number.isNaN(time)) continue;
    const stored = rollup.tailHistograms?.[row];
    if (stored) {
      // A hint about the sample before says nothing of the bucket before.
      previous = { ...toFloatHistogram(stored, previous), hint: stored.resetHint === 'gauge' ? 'gauge' : 'unknown' };
      histograms[buckets.length] = previous;
    }
    samples.timestamps[buckets.length] = time;
    samples.values[buckets.length] = lastValueOf(rollup, row);
    buckets.push({ zone, rollup, row });
  }
  if (previous) histograms.length = buckets.length;
  return { ...sliceSamples(samples, 0, buckets.length), buckets, histograms: previous && histograms };
}

export function bucketsOfRun({ zone, timestamps }: SampleRun): Bucket[] | undefined {
  return zone && new Array<Bucket>(timestamps.length).fill({ zone, row: 0 });
}

/** For how many samples a point stands. */
export function samplesAt({ buckets }: Points, index: number): number {
  const { rollup, row = 0 } = buckets?.[index] ?? {};
  return rollup ? rollup.count[row] + rollup.nans[row] + rollup.histograms[row] : 1;
}

export function countSamples({ points, from, to }: Window): number {
  if (!points.buckets) return to - from;
  let count = 0;
  for (let i = from; i < to; i++) count += samplesAt(points, i);
  return count;
}

/** The bucket of a point, if that has more to tell of numbers than the point itself. */
function numbersAt({ buckets }: Points, index: number): Required<Bucket> | undefined {
  const bucket = buckets?.[index];
  return bucket?.rollup && bucket.rollup.count[bucket.row] > 0 ? (bucket as Required<Bucket>) : undefined;
}

export function firstTimeAt(points: Points, index: number): number {
  const bucket = numbersAt(points, index);
  return bucket ? bucket.rollup.timestamps[bucket.row] + bucket.rollup.firstAt[bucket.row] : points.timestamps[index];
}

export function firstNumberAt(points: Points, index: number): number | undefined {
  const bucket = numbersAt(points, index);
  return bucket?.rollup.first[bucket.row];
}

/** The sum of the values from which a counter fell within a window of floats. */
export function sumResets({ points, from, to }: Window): number {
  const { values } = points;
  let sum = 0;
  for (let i = from; i < to; i++) {
    const bucket = numbersAt(points, i);
    if (i > from && (bucket?.rollup.first[bucket.row] ?? values[i]) < values[i - 1]) sum += values[i - 1];
    if (bucket) sum += bucket.rollup.resets[bucket.row];
  }
  return sum;
}

const ONE_NAN = { timestamps: new Float64Array(1), values: Float64Array.of(NaN) };

/** Adds a window of floats to an empty summary. PromQL does not pass over NaN, so a bucket that had any adds one. */
export function summarizeBuckets(summary: Summary, state: Float64Array, { points, from, to }: Window): void {
  for (let i = from; i < to; i++) {
    const bucket = numbersAt(points, i);
    if (!bucket) {
      summary.add(state, 0, points, i, i + 1);
      state[0]++;
      continue;
    }
    const { rollup, row } = bucket;
    summary.rollups!.add(state, 0, rollup, row, row + 1);
    state[0] += rollup.count[row];
    if (rollup.nans[row] > 0) summary.add(state, 0, ONE_NAN, 0, 1);
  }
}
