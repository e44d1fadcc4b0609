import { allocateColumn, lowerBound, sameTimes } from '../../model/samples.js';
import type { Grid } from './grid.js';
import { MAX_RUN_LENGTH } from './points.js';
import type { Window } from './window.js';

/** The window of step `i` ends at `firstEnd + i * stride`, and leaves out its left edge. With `@` the stride is 0. */
export interface Windows {
  readonly firstEnd: number;
  readonly stride: number;
  readonly length: number;
}

/** Reduces many windows of raw floats in one pass, to what a function's `Reducer` gives for each. */
export interface Sweep {
  /** A window with fewer samples gives no value. */
  readonly least: number;
  /** Fills `out`, or gives false to leave an odd case to the reducer. `series` has the labels, notes and parameters. */
  reduce(list: WindowList, values: Float64Array, out: Float64Array, series: Window): boolean;
  /** What every window gives if the series never changes, where that is known. */
  ofConstant?(value: number, series: Window): number | undefined;
}

/** Windows over one column of timestamps. Window `i` has the samples from `starts[i]` up to `ends[i]`; both ascend. */
export interface WindowList {
  readonly timestamps: Float64Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** The time of each window's step, and so as long as the list. */
  readonly times: Float64Array;
  /** How far each window ends after its step. */
  readonly shift: number;
  readonly length: number;
  /** It covers the steps from `firstStep` up to `nextStep`, and was asked to go up to `endStep`. */
  readonly firstStep: number;
  readonly nextStep: number;
  readonly endStep: number;
  /** What the sweep has worked out from the times alone. */
  memo: Float64Array | undefined;
}

/** Series that are scraped together have the same timestamps, so their windows are found once. */
export class WindowFinder {
  private readonly starts: Int32Array;
  private readonly ends: Int32Array;
  private last: WindowList | undefined = undefined;

  constructor(
    private readonly windows: Windows,
    private readonly least: number,
    private readonly grid: Grid,
  ) {
    this.starts = new Int32Array(Math.min(grid.count, MAX_RUN_LENGTH));
    this.ends = new Int32Array(this.starts.length);
  }

  /** The list holds until the next call. */
  find(timestamps: Float64Array, firstStep: number, endStep: number): WindowList {
    const { last } = this;
    if (last?.firstStep === firstStep && last.endStep === endStep && sameTimes(last.timestamps, timestamps))
      return last;
    return (this.last = this.list(timestamps, firstStep, endStep));
  }

  private list(timestamps: Float64Array, firstStep: number, endStep: number): WindowList {
    const { starts, ends, least, grid } = this;
    const { firstEnd, stride, length } = this.windows;
    const lastStep = Math.min(endStep, firstStep + starts.length) - 1;
    let from = lowerBound(timestamps, firstEnd + firstStep * stride - length + 1);
    let to = lowerBound(timestamps, firstEnd + firstStep * stride + 1);
    // A list is one stretch of work, and long enough to make up for reducing its first window whole.
    const lastSample = to + Math.max(MAX_RUN_LENGTH, to - from);
    let count = 0;
    let step = firstStep;
    for (; step <= lastStep && to <= lastSample; step++) {
      const end = firstEnd + step * stride;
      while (to < timestamps.length && timestamps[to] <= end) to++;
      while (from < to && timestamps[from] <= end - length) from++;
      if (to - from < least) continue;
      steps[count] = step;
      starts[count] = from;
      ends[count++] = to;
    }
    const times = timesOf(count, grid);
    const shift = firstEnd - grid.start;
    return { timestamps, starts, ends, times, shift, length, firstStep, nextStep: step, endStep, memo: undefined };
  }
}

/** Those of the list that is being made. */
const steps = new Int32Array(MAX_RUN_LENGTH);

function timesOf(count: number, grid: Grid): Float64Array {
  if (count > 0 && steps[count - 1] - steps[0] === count - 1) return grid.timesFrom(steps[0], count);
  const times = allocateColumn(count);
  for (let i = 0; i < count; i++) times[i] = grid.timeOf(steps[i]);
  return times;
}
