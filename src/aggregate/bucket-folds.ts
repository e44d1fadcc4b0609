import { roundingOf, SHRINK } from './summaries.js';

/**
 * Gives an aggregator's result for many whole buckets in one loop, where its accumulator takes two calls for each.
 * Bucket `b` has the values from `bounds[b]` up to `bounds[b + 1]`: at least one, and no NaN. Its result goes to
 * `results[b]`, and is the accumulator's to the bit.
 */
export type BucketFold = (values: Float64Array, bounds: Int32Array, results: Float64Array) => void;

export const foldCount: BucketFold = (_values, bounds, results) => {
  for (let b = 0; b < results.length; b++) results[b] = bounds[b + 1] - bounds[b];
};

export const foldFirst: BucketFold = (values, bounds, results) => {
  for (let b = 0; b < results.length; b++) results[b] = values[bounds[b]];
};

export const foldLast: BucketFold = (values, bounds, results) => {
  for (let b = 0; b < results.length; b++) results[b] = values[bounds[b + 1] - 1];
};

export const foldLeast: BucketFold = (values, bounds, results) => {
  for (let b = 0, i = bounds[0]; b < results.length; b++) {
    let low = values[i++];
    for (const end = bounds[b + 1]; i < end; i++) if (values[i] < low) low = values[i];
    results[b] = low;
  }
};

export const foldGreatest: BucketFold = (values, bounds, results) => {
  for (let b = 0, i = bounds[0]; b < results.length; b++) {
    let high = values[i++];
    for (const end = bounds[b + 1]; i < end; i++) if (values[i] > high) high = values[i];
    results[b] = high;
  }
};

/** These give one of a bucket's values. */
export const PICKING_FOLDS = new Set<BucketFold | undefined>([foldFirst, foldLast, foldLeast, foldGreatest]);

export const foldSum: BucketFold = (values, bounds, results) => foldTotals(values, bounds, results, false);
export const foldMean: BucketFold = (values, bounds, results) => foldTotals(values, bounds, results, true);

function foldTotals(values: Float64Array, bounds: Int32Array, results: Float64Array, isMean: boolean): void {
  for (let b = 0; b < results.length; b++) {
    const start = bounds[b];
    const end = bounds[b + 1];
    let total = 0;
    let roundedAway = 0;
    for (let i = start; i < end; i++) {
      const next = total + values[i];
      roundedAway += roundingOf(total, values[i], next);
      total = next;
    }
    total += roundedAway;
    const divisor = isMean ? end - start : 1;
    results[b] = Number.isFinite(total) ? total / divisor : shrunkSum(values, start, end) / divisor / SHRINK;
  }
}

function shrunkSum(values: Float64Array, start: number, end: number): number {
  let shrunk = 0;
  for (let i = start; i < end; i++) shrunk += values[i] * SHRINK;
  return shrunk;
}
