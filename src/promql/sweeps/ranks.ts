// Quantiles of overlapping windows, read from a sorted copy of the window that is mended from step to step.
import type { Sweep, WindowList } from '../evaluation/sweep.js';

/** Mending a longer copy moves too much for one stretch of work. */
const MAX_WINDOW = 1 << 13;
/** Where more of a window is new at each step, selecting a rank afresh costs less. */
const MAX_NEW_SHARE = 1 / 4;
/** Up to this many, a loop moves values faster than a call does. */
const FEW = 32;

const sorted = new Float64Array(MAX_WINDOW);

/** Reads a result from the first `count` of `sorted`. */
type Reading = (count: number, quantile: number) => number;

function sweepSorted(
  list: WindowList,
  values: Float64Array,
  out: Float64Array,
  read: Reading,
  quantile: number,
): boolean {
  if (!suits(list, values, out.length)) return false;
  const { starts, ends } = list;
  let [from, to] = [starts[0], ends[0]];
  sorted.set(values.subarray(from, to));
  sorted.subarray(0, to - from).sort();
  for (let i = 0; i < out.length; i++) {
    while (from < starts[i] || to < ends[i]) {
      const count = to - from;
      // Where no value leaves, the free place is the one behind the last.
      const hole = from < starts[i] && count > 0 ? placeOf(values[from++], count) : count;
      if (to < ends[i]) fill(hole, values[to++], Math.max(count, hole + 1));
      else sorted.copyWithin(hole, hole + 1, count);
    }
    out[i] = read(to - from, quantile);
  }
  return true;
}

function suits({ starts, ends }: WindowList, values: Float64Array, count: number): boolean {
  let total = 0;
  for (let i = 0; i < count; i++) {
    if (ends[i] - starts[i] > MAX_WINDOW) return false;
    total += ends[i] - starts[i];
  }
  const end = ends[count - 1];
  if (end - starts[0] > total * MAX_NEW_SHARE) return false;
  // Differences of these cannot overflow.
  for (let at = starts[0]; at < end; at++) if (!(Math.abs(values[at]) < 1e300)) return false;
  return true;
}

/** The first place whose value is at or above this one. */
function placeOf(value: number, count: number): number {
  let low = 0;
  // Arithmetic in place of a branch, which noise would mispredict half of the time.
  for (let half; (half = count >> 1) > 0; count -= half) low += half & -Number(sorted[low + half - 1] < value);
  return low + Number(sorted[low] < value);
}

/** Puts a value into the first `count` places, of which the one at `hole` is free. */
function fill(hole: number, value: number, count: number): void {
  sorted[hole] = hole > 0 ? sorted[hole - 1] : -Infinity;
  const above = placeOf(value, count);
  const place = above > hole ? above - 1 : above;
  if (place > hole + FEW) sorted.copyWithin(hole, hole + 1, place + 1);
  else if (place < hole - FEW) sorted.copyWithin(place + 1, place, hole);
  else if (place > hole) for (let i = hole; i < place; i++) sorted[i] = sorted[i + 1];
  else for (let i = hole; i > place; i--) sorted[i] = sorted[i - 1];
  sorted[place] = value;
}

const readQuantile: Reading = (count, quantile) => {
  const position = quantile * (count - 1);
  const rank = Math.floor(position);
  return sorted[rank] * (1 - (position - rank)) + sorted[Math.min(rank + 1, count - 1)] * (position - rank);
};

/** The values nearest to the median lie side by side, so the deviation of a rank is at an end of such a stretch. */
function deviationAt(rank: number, median: number, count: number): number {
  let low = 0;
  for (let high = count - 1 - rank; low < high;) {
    const middle = (low + high) >> 1;
    if (median - sorted[middle] > sorted[middle + rank + 1] - median) low = middle + 1;
    else high = middle;
  }
  return Math.max(Math.abs(sorted[low] - median), Math.abs(sorted[low + rank] - median));
}

const readMedianDeviation: Reading = (count) => {
  const median = readQuantile(count, 0.5);
  const lower = deviationAt((count - 1) >> 1, median, count);
  return count % 2 === 1 ? lower : lower * 0.5 + deviationAt(count >> 1, median, count) * 0.5;
};

export const QUANTILES: Sweep = {
  least: 1,
  reduce(list, values, out, { parameters: [quantile] }) {
    const isPlain = typeof quantile === 'number' && quantile >= 0 && quantile <= 1;
    return isPlain && sweepSorted(list, values, out, readQuantile, quantile);
  },
};

export const MEDIAN_DEVIATIONS: Sweep = {
  least: 1,
  reduce: (list, values, out) => sweepSorted(list, values, out, readMedianDeviation, 0.5),
};
