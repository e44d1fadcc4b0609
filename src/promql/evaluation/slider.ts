import { allocateColumn, lowerBound, NO_SAMPLES } from '../../model/samples.js';
import type { TierReading } from './buckets.js';
import type { Scalar } from './grid.js';
import { Holding } from './holding.js';
import { Joiner } from './joiner.js';
import { concatPaced, concatPoints, MAX_RUN_LENGTH, PointsBuilder, slicePoints, weightOf } from './points.js';
import type { Points, Run, Value } from './points.js';
import type { Scope } from './scope.js';
import { WindowFinder, type Sweep, type Windows } from './sweep.js';
import { TierWindows } from './tier-windows.js';
import { Window, type LongReducer, type Reducer } from './window.js';

export interface Reduction {
  readonly reduce: Reducer;
  readonly sweep?: Sweep;
  readonly reduceLong?: LongReducer;
  readonly parameters?: readonly Scalar[];
  readonly keepsName?: boolean;
  /** Whether one window can give different values at different steps. */
  readonly dependsOnStep?: boolean;
  /** It wants only the latest point, and the windows' length is the lookback. */
  readonly looksBack?: boolean;
  readonly overTiers?: TierReading;
}

/** How much of a series is gathered before windows are reduced and what lies behind them is let go. */
const BATCH_WEIGHT = 1 << 14;
/** In points looked at. */
const WORK_OF_A_RUN = 1 << 17;

/** Moves a window along one series after another. */
export class Slider {
  /** What the last `sweep` or `advance` cost. */
  work = 0;
  /** Whether `advance` has stopped at a window that is too long for it. */
  awaitsLongWindow = false;
  private longResult: number | undefined = undefined;
  private readonly window: Window;
  private readonly holding: Holding;
  private readonly finder: WindowFinder | undefined;
  private readonly joiner = new Joiner();
  private sweeps = false;
  /** The results of each sweep in turn, since fresh memory costs more than filling it. */
  private swept = NO_SAMPLES.values;
  private gathered: Points[] = [];
  private weight = 0;
  private capacity = BATCH_WEIGHT;
  private step = 0;
  private endStep = 0;
  /** While some of the points are from a tier. */
  private tiers: TierWindows | undefined = undefined;

  constructor(
    private readonly windows: Windows,
    private readonly reduction: Reduction,
    private readonly scope: Scope,
  ) {
    this.window = new Window(windows.length, scope.notes, reduction.parameters ?? []);
    this.holding = new Holding(scope.budget);
    const { sweep } = reduction;
    this.finder = sweep && windows.stride > 0 ? new WindowFinder(windows, sweep.least, scope.grid) : undefined;
  }

  get isFull(): boolean {
    return this.weight >= this.capacity;
  }

  get isHeavy(): boolean {
    return this.weight > WORK_OF_A_RUN;
  }

  /** How far back from its step a window may start. */
  private get reach(): number {
    return this.windows.length + (this.tiers?.slack ?? 0);
  }

  add(points: Points): void {
    const weight = weightOf(points);
    this.holding.spend(weight);
    this.weight += weight;
    this.gathered.push(points);
  }

  async joinGathered(): Promise<void> {
    this.gathered = [await concatPaced(this.gathered, this.scope.context.signal)];
  }

  async reduceLongWindow(): Promise<void> {
    this.longResult = await this.reduction.reduceLong!(this.window, this.scope.context.signal);
    this.awaitsLongWindow = false;
  }

  /** Finds the steps that the gathered points settle. */
  open(continues: boolean): void {
    const { window } = this;
    // Of a series that continues, some of the points are kept.
    window.points = continues ? concatPoints(this.gathered) : this.joiner.join(this.gathered);
    const { timestamps } = window.points;
    const last = timestamps[timestamps.length - 1];
    const { length } = this.windows;
    this.tiers = window.points.buckets && new TierWindows(window.points, length, this.reduction, this.scope);
    this.sweeps = this.finder !== undefined && !this.tiers && !window.points.histograms;
    window.length = length;
    window.from = window.to = 0;
    this.step = Math.max(this.step, this.firstStepReaching(timestamps[0]));
    this.endStep = this.firstStepReaching(continues ? last + 1 : last + this.reach);
  }

  hasSteps(): boolean {
    return this.step < this.endStep;
  }

  /** Reduces the next windows together, where that can be done. */
  sweep({ labels, dropsName }: Run): Run | undefined {
    if (!this.sweeps) return undefined;
    const { window } = this;
    const { sweep, keepsName } = this.reduction;
    const list = this.finder!.find(window.points.timestamps, this.step, this.endStep);
    const count = list.times.length;
    const values = this.swept.length === count ? this.swept : (this.swept = allocateColumn(count));
    const { points } = window;
    window.labels = labels;
    const level = points.constant && count > 0 ? sweep!.ofConstant?.(points.values[0], window) : undefined;
    if (level !== undefined) values.fill(level);
    else this.sweeps = count === 0 || sweep!.reduce(list, points.values, values, window);
    if (!this.sweeps) return undefined;
    this.work = list.nextStep - this.step + (count && list.ends[count - 1] - list.starts[0]);
    this.step = list.nextStep;
    return {
      labels,
      dropsName: dropsName || !keepsName,
      timestamps: list.times,
      values,
      histograms: undefined,
      constant: level !== undefined,
    };
  }

  /** Reduces them one by one. */
  advance({ labels, dropsName }: Run): Run {
    const { window, tiers } = this;
    const { grid } = this.scope;
    const { firstEnd, stride, length } = this.windows;
    const { reduce, reduceLong, keepsName, dependsOnStep } = this.reduction;
    const { timestamps, histograms } = window.points;
    const endStep = Math.min(this.endStep, this.step + MAX_RUN_LENGTH);
    const builder = new PointsBuilder(endStep - this.step);
    const effort = histograms ? Math.ceil(this.weight / timestamps.length) : 1;
    const repeats = stride === 0 && !dependsOnStep;
    let { from, to } = window;
    let { step } = this;
    let work = 0;
    let value: Value | undefined;
    window.labels = labels;
    for (; step < endStep && work < WORK_OF_A_RUN; step++) {
      const end = firstEnd + step * stride;
      const time = grid.timeOf(step);
      if (tiers) {
        builder.push(time, tiers.reduce(window, step, time, end));
        work += window.count * effort;
        continue;
      }
      while (to < timestamps.length && timestamps[to] <= end) to++;
      if (to === 0 || timestamps[to - 1] <= end - length) continue;
      if (!repeats || work === 0) {
        while (timestamps[from] <= end - length) from++;
        window.moveTo(from, to, step, time, end);
        const isLong = reduceLong !== undefined && to - from > WORK_OF_A_RUN && !histograms;
        if ((this.awaitsLongWindow = isLong && this.longResult === undefined)) break;
        value = this.longResult ?? reduce(window);
        this.longResult = undefined;
        work += (repeats ? 1 : to - from) * effort;
      }
      builder.push(time, value);
    }
    if (!tiers) window.to = to;
    this.work = work + step - this.step;
    this.step = step;
    return builder.finish({ labels, dropsName: dropsName || !keepsName });
  }

  /** Keeps what later windows of the series need. */
  close(continues: boolean): void {
    const { points } = this.window;
    const { firstEnd, stride } = this.windows;
    this.holding.refund();
    this.gathered = [];
    this.weight = 0;
    if (continues)
      this.add(slicePoints(points, lowerBound(points.timestamps, firstEnd + this.step * stride - this.reach + 1)));
    else this.step = 0;
    this.capacity = Math.max(BATCH_WEIGHT, 2 * this.weight);
  }

  /** The first step whose window ends at or after a time, or the number of steps. */
  private firstStepReaching(time: number): number {
    const { firstEnd, stride } = this.windows;
    return time <= firstEnd ? 0 : Math.min(this.scope.grid.count, Math.ceil((time - firstEnd) / stride));
  }
}
