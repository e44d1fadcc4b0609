import { filterRollup, type Rollup, type RollupField } from '../model/rollup.js';
import type { ValueRange } from './value-filter.js';

/** What transforms and the value filter read and write. */
export const NUMBER_FIELDS: readonly RollupField[] = [
  ...(['sum', 'remainder', 'min', 'max', 'squares', 'resets'] as const),
  ...(['first', 'last', 'firstAt', 'lastAt'] as const),
];

export function withNumbers(rollup: Rollup): Rollup {
  return filterRollup(rollup, (row) => rollup.count[row] > 0);
}

/** A bucket passes or fails as a whole, by its mean. */
export function filterBuckets(rollup: Rollup, { min, max }: ValueRange): Rollup {
  return filterRollup(rollup, (row) => {
    const mean = Math.min(rollup.max[row], Math.max(rollup.min[row], rollup.sum[row] / rollup.count[row]));
    return mean >= min && mean <= max;
  });
}

/** Buckets of which only the count and the sum are known: each is taken to hold one value so many times. */
export function evenBuckets(rollup: Rollup, count: Float64Array, sum: Float64Array): Rollup {
  const mean = sum.map((total, row) => total / count[row]);
  const zeros = new Float64Array(count.length);
  const known = { count, sum, remainder: zeros, squares: zeros, resets: zeros };
  const even = { ...rollup, ...known, min: mean, max: mean, first: mean, last: mean };
  return filterRollup(even, (row) => count[row] > 0 && !Number.isNaN(sum[row]));
}

export function scaleBuckets(rollup: Rollup, factor: number): Rollup {
  const scaled = (column: Float64Array, by = factor): Float64Array => column.map((value) => value * by);
  const { sum, remainder, min, max, squares, resets, first, last } = rollup;
  return {
    ...rollup,
    sum: scaled(sum),
    remainder: scaled(remainder),
    min: scaled(factor < 0 ? max : min),
    max: scaled(factor < 0 ? min : max),
    squares: scaled(squares, factor * factor),
    resets: scaled(resets),
    first: scaled(first),
    last: scaled(last),
  };
}
