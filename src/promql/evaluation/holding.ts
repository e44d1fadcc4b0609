import type { Allowance } from '../../aggregate/accumulator.js';
import { NO_SAMPLES, sameTimes } from '../../model/samples.js';
import { runOf, weightOf, type Run } from './points.js';

const MAX_SLAB_LENGTH = 1 << 15;

/** The share of a query's budget of points that one operator has in use. */
export class Holding implements Allowance {
  private held = 0;
  /** Copies are cut from slabs that only this holding has, and that grow with it. */
  private slab = NO_SAMPLES.values;
  private slabUsed = 0;
  private copied = 0;
  private lastTimes: Float64Array | undefined = undefined;

  constructor(private readonly budget: Allowance) {}

  spend(points: number): void {
    this.held += points;
    this.budget.spend(points);
  }

  refund(points = this.held): void {
    this.held -= points;
    this.budget.refund(points);
  }

  /** A copy to hold on to. A passing run is cut from a slab that it shares with others, and would keep all of it alive. */
  keep(run: Run): Run {
    this.spend(weightOf(run));
    const { lastTimes } = this;
    const timestamps = lastTimes && sameTimes(lastTimes, run.timestamps) ? lastTimes : this.copy(run.timestamps);
    this.lastTimes = timestamps;
    return runOf(run, { timestamps, values: this.copy(run.values), histograms: run.histograms });
  }

  private copy(column: Float64Array): Float64Array {
    const { length } = column;
    if (length > MAX_SLAB_LENGTH / 8) return column.slice();
    this.copied += length;
    if (this.slabUsed + length > this.slab.length) {
      this.slab = new Float64Array(Math.min(this.copied + length, MAX_SLAB_LENGTH));
      this.slabUsed = 0;
    }
    this.slab.set(column, this.slabUsed);
    return this.slab.subarray(this.slabUsed, (this.slabUsed += length));
  }
}
