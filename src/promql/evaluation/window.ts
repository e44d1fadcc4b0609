import type { Labels } from '../../model/labels.js';
import { NO_SAMPLES } from '../../model/samples.js';
import type { FloatHistogram } from '../histograms/float-histogram.js';
import { scalarAt, type Scalar } from './grid.js';
import { NO_LABELS } from './label-sets.js';
import type { Notes } from '../syntax/notes.js';
import { onlyFloats, runOf, slicePoints, valueAt, type Points, type Value } from './points.js';

/** Makes one value of the points in a window, of which there is at least one. `undefined` leaves a gap. */
export type Reducer = (window: Window) => Value | undefined;

/** The same in stretches, for a window of very many raw floats. */
export type LongReducer = (window: Window, signal?: AbortSignal) => Promise<number>;

/** The points of one series that one step looks back on. The same object is moved from step to step. */
export class Window {
  labels: Labels = NO_LABELS;
  /** The window's points are those from `from` up to `to`. */
  points: Points = NO_SAMPLES;
  from = 0;
  to = 0;
  step = 0;
  /** The time of the step. */
  time = 0;
  /** The last instant inside the window, which `offset` and `@` move away from `time`. */
  end = 0;

  private searched: Points | undefined = undefined;
  private knownFalls: number[] = [];

  constructor(
    /** In milliseconds. Over a tier it is that of whole buckets. */
    public length: number,
    readonly notes: Notes,
    readonly parameters: readonly Scalar[],
  ) {}

  get count(): number {
    return this.to - this.from;
  }

  moveTo(from: number, to: number, step: number, time: number, end: number): void {
    this.from = from;
    this.to = to;
    this.step = step;
    this.time = time;
    this.end = end;
  }

  /** One of the function's scalar arguments, at this step. */
  parameter(index: number): number {
    return scalarAt(this.parameters[index], this.step);
  }

  value(index: number): Value {
    return valueAt(this.points, index);
  }

  /** The indexes of all `points`, in the window or not, that are less than the float before. Windows overlap a lot. */
  falls(): readonly number[] {
    if (this.searched !== this.points) {
      const { values } = (this.searched = this.points);
      this.knownFalls = [];
      for (let i = 1; i < values.length; i++) if (values[i] < values[i - 1]) this.knownFalls.push(i);
    }
    return this.knownFalls;
  }

  /** The histograms among the points, if there are any. */
  histograms(): FloatHistogram[] | undefined {
    const found = this.points.histograms?.slice(this.from, this.to).filter((histogram) => histogram !== undefined);
    return found?.length ? found : undefined;
  }

  /** The window without its histograms, if that leaves anything. */
  floats(): Window | undefined {
    if (!this.points.histograms) return this;
    const { labels, step, time, end } = this;
    const points = onlyFloats(runOf({ labels, dropsName: false }, slicePoints(this.points, this.from, this.to)));
    const to = points.values.length;
    if (to === 0) return undefined;
    if (to < this.count) this.notes.ignoredInRange(labels);
    return Object.assign(new Window(this.length, this.notes, this.parameters), { labels, points, to, step, time, end });
  }
}
