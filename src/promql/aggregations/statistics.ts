import { partitionAt } from '../../aggregate/percentile.js';
import * as summaries from '../../aggregate/summaries.js';
import { allocateColumn } from '../../model/samples.js';

/** One number from many floats, for an aggregation across series and for its `_over_time` twin. */
export interface Statistic {
  readonly summary: summaries.Summary;
  readonly read: summaries.Reading;
}

/** NaN only if every value is, and then nothing has moved the extremes from where they started. */
function extreme(read: summaries.Reading): Statistic {
  return {
    summary: summaries.EXTREMES,
    read: (state, at) => (summaries.least(state, at) > summaries.greatest(state, at) ? NaN : read(state, at)),
  };
}

export const SUM: Statistic = { summary: summaries.TOTAL, read: summaries.sum };
export const AVG: Statistic = { summary: summaries.TOTAL, read: summaries.mean };
export const MIN = extreme(summaries.least);
export const MAX = extreme(summaries.greatest);
export const STDVAR: Statistic = { summary: summaries.SPREAD, read: summaries.populationVariance };
export const STDDEV: Statistic = { summary: summaries.SPREAD, read: (state, at) => Math.sqrt(STDVAR.read(state, at)) };

/** The answer for a quantile that is not between 0 and 1. */
export function quantileOutOfRange(quantile: number): number | undefined {
  return quantile >= 0 && quantile <= 1 ? undefined : quantile * Infinity;
}

/** Interpolates between the two nearest ranks. NaN ranks lowest, and as in Prometheus, an infinity with a weight of 0 gives NaN. */
export function quantileOf(quantile: number, values: ArrayLike<number>, from = 0, to = values.length): number {
  const outOfRange = quantileOutOfRange(quantile);
  if (outOfRange !== undefined) return outOfRange;
  const copy = allocateColumn(to - from);
  let count = 0;
  for (let i = from; i < to; i++) if (!Number.isNaN(values[i])) copy[count++] = values[i];
  const numbers = count < copy.length ? copy.subarray(0, count) : copy;
  const position = quantile * (to - from - 1);
  const weight = position - Math.floor(position);
  const rank = Math.floor(position) - (to - from - numbers.length);
  if (rank < 0) return NaN;
  partitionAt(numbers, rank);
  let next = numbers[Math.min(rank + 1, numbers.length - 1)];
  for (let i = rank + 1; i < numbers.length; i++) if (numbers[i] < next) next = numbers[i];
  return numbers[rank] * (1 - weight) + next * weight;
}
