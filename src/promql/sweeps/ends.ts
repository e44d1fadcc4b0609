// Sweeps that need only the ends of each window.
import type { Sweep } from '../evaluation/sweep.js';

export const SAMPLE_COUNT: Sweep = {
  least: 1,
  reduce({ starts, ends }, _values, out) {
    for (let i = 0; i < out.length; i++) out[i] = ends[i] - starts[i];
    return true;
  },
};

export const LATEST_RATE: Sweep = {
  least: 2,
  ofConstant: (value) => value - value,
  reduce({ timestamps, ends }, values, out) {
    for (let i = 0; i < out.length; i++) {
      const last = ends[i] - 1;
      const rise = values[last] < values[last - 1] ? values[last] : values[last] - values[last - 1];
      out[i] = rise / ((timestamps[last] - timestamps[last - 1]) / 1000);
    }
    return true;
  },
};

/** How many samples stand in some relation to the one before: the count up to a window's end, less that up to its start. */
export function countingPairs(counts: (before: number, after: number) => boolean): Sweep {
  return {
    least: 1,
    ofConstant: () => 0,
    reduce({ starts, ends }, values, out) {
      let count = 0;
      for (let i = 0, left = starts[0], right = left; i < out.length; i++) {
        for (; right < ends[i] - 1; right++) if (counts(values[right], values[right + 1])) count++;
        for (; left < starts[i]; left++) if (counts(values[left], values[left + 1])) count--;
        out[i] = count;
      }
      return true;
    },
  };
}
