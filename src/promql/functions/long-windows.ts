// Quantiles of windows that have too many samples to be reduced without a pause.
import { partitionAt } from '../../aggregate/percentile.js';
import { pace } from '../../model/pace.js';
import { quantileOutOfRange } from '../aggregations/statistics.js';
import type { LongReducer } from '../evaluation/window.js';

/** About a millisecond's work. */
const SLICE = 1 << 16;

export const longQuantile: LongReducer = async (window, signal) => {
  const quantile = window.parameter(0);
  window.notes.checkQuantile(quantile);
  const values = window.points.values.subarray(window.from, window.to);
  return (
    quantileOutOfRange(quantile) ??
    quantileAmong(await numbersOf(values, undefined, signal), values.length, quantile, signal)
  );
};

export const longMedianDeviation: LongReducer = async ({ points, from, to }, signal) => {
  const numbers = await numbersOf(points.values.subarray(from, to), undefined, signal);
  if (numbers.length < to - from) return NaN;
  const median = await quantileAmong(numbers, to - from, 0.5, signal);
  return quantileAmong(await numbersOf(numbers, median, signal), to - from, 0.5, signal);
};

/** A copy without NaN: of the values, or of their distances from a centre. */
async function numbersOf(
  values: Float64Array,
  centre: number | undefined,
  signal?: AbortSignal,
): Promise<Float64Array> {
  const numbers = new Float64Array(values.length);
  let count = 0;
  for (let start = 0; start < values.length; start += SLICE) {
    for (let i = start; i < Math.min(start + SLICE, values.length); i++) {
      const value = centre === undefined ? values[i] : Math.abs(values[i] - centre);
      if (!Number.isNaN(value)) numbers[count++] = value;
    }
    await pace(signal);
  }
  return numbers.subarray(0, count);
}

/** As `quantileOf`, of `count` values of which all that are not among `numbers` were NaN. */
async function quantileAmong(
  numbers: Float64Array,
  count: number,
  quantile: number,
  signal?: AbortSignal,
): Promise<number> {
  const position = quantile * (count - 1);
  const weight = position - Math.floor(position);
  const rank = Math.floor(position) - (count - numbers.length);
  if (rank < 0) return NaN;
  const value = await select(numbers, rank, signal);
  const next = rank + 1 < numbers.length ? await select(numbers.subarray(rank + 1), 0, signal) : value;
  return value * (1 - weight) + next * weight;
}

/** As `partitionAt`, and gives the value of the rank. */
async function select(numbers: Float64Array, rank: number, signal?: AbortSignal): Promise<number> {
  if (numbers.length <= SLICE) {
    partitionAt(numbers, rank);
    return numbers[rank];
  }
  const pivot = numbers[Math.floor(Math.random() * numbers.length)];
  // Values before `less` are below the pivot, and those from `greater` on are above it.
  let [less, greater] = [0, numbers.length];
  for (let i = 0; i < greater; await pace(signal)) {
    for (let work = 0; work < SLICE && i < greater; work++) {
      const value = numbers[i];
      const place = value < pivot ? less++ : value > pivot ? --greater : i;
      numbers[i] = numbers[place];
      numbers[place] = value;
      if (value <= pivot) i++;
    }
  }
  if (rank < less) return select(numbers.subarray(0, less), rank, signal);
  return rank < greater ? pivot : select(numbers.subarray(greater), rank - greater, signal);
}
