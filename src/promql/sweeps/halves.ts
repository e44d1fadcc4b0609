/*
 * Sums and extremes of overlapping windows, with each sample read twice at most. The windows that start before the end
 * of the first make a group, and that end cuts each of them in two. One pass backwards from the cut gives all the left
 * halves, and one forwards the right. Nothing is ever subtracted, so a huge value leaves no trace once it has gone.
 */
import { roundingOf } from '../../aggregate/summaries.js';
import { MAX_RUN_LENGTH } from '../evaluation/points.js';
import type { Sweep, WindowList } from '../evaluation/sweep.js';

/** What the sum of each left half has rounded away. */
const leftRoundings = new Float64Array(MAX_RUN_LENGTH);

function groupEnd(starts: Int32Array, first: number, count: number, cut: number): number {
  let end = first + 1;
  while (end < count && starts[end] < cut) end++;
  return end;
}

/** Compensated sums. It tells whether all are finite. */
function sumWindows({ starts, ends }: WindowList, values: Float64Array, out: Float64Array): boolean {
  for (let first = 0, end; first < out.length; first = end) {
    const cut = ends[first];
    end = groupEnd(starts, first, out.length, cut);
    for (let i = end - 1, at = cut, total = 0, rounding = 0; i >= first; i--) {
      for (const start = starts[i]; at > start;) {
        const value = values[--at];
        rounding += roundingOf(total, value, total + value);
        total += value;
      }
      out[i] = total;
      leftRoundings[i] = rounding;
    }
    for (let i = first, at = cut, total = 0, rounding = 0; i < end; i++) {
      for (const stop = ends[i]; at < stop;) {
        const value = values[at++];
        rounding += roundingOf(total, value, total + value);
        total += value;
      }
      const both = out[i] + total;
      out[i] = both + (roundingOf(out[i], total, both) + leftRoundings[i] + rounding);
      if (!Number.isFinite(out[i])) return false;
    }
  }
  return true;
}

export const SUMS: Sweep = { least: 1, reduce: sumWindows };

export const MEANS: Sweep = {
  least: 1,
  reduce(list, values, out) {
    if (!sumWindows(list, values, out)) return false;
    const { starts, ends } = list;
    for (let i = 0; i < out.length; i++) out[i] /= ends[i] - starts[i];
    return true;
  },
};

/** The greatest value times `sign`, and the earliest of equals. It gives up on a window that has nothing but NaN. */
function findExtremes({ starts, ends }: WindowList, values: Float64Array, out: Float64Array, sign: number): boolean {
  for (let first = 0, end; first < out.length; first = end) {
    const cut = ends[first];
    end = groupEnd(starts, first, out.length, cut);
    for (let i = end - 1, at = cut - 1, best = -Infinity; i >= first; i--) {
      for (const start = starts[i]; at >= start; at--) if (sign * values[at] >= best) best = sign * values[at];
      out[i] = best;
    }
    for (let i = first, at = cut, best = -Infinity; i < end; i++) {
      for (const stop = ends[i]; at < stop; at++) if (sign * values[at] > best) best = sign * values[at];
      const both = best > out[i] ? best : out[i];
      if (both === -Infinity) return false;
      out[i] = sign * both;
    }
  }
  return true;
}

export const MAXIMA: Sweep = {
  least: 1,
  ofConstant: (value) => value,
  reduce: (list, values, out) => findExtremes(list, values, out, 1),
};
export const MINIMA: Sweep = {
  least: 1,
  ofConstant: (value) => value,
  reduce: (list, values, out) => findExtremes(list, values, out, -1),
};
