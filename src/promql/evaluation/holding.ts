import type { Allowance } from '../../aggregate/accumulator.js';
import { runOf, sameTimes, weightOf, type Run } from './points.js';

/** The share of a query's budget of points that one operator has in use. */
export class Holding implements Allowance {
  private held = 0;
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
    const timestamps = lastTimes && sameTimes(lastTimes, run.timestamps) ? lastTimes : run.timestamps.slice();
    this.lastTimes = timestamps;
    return runOf(run, { timestamps, values: run.values.slice(), histograms: run.histograms });
  }
}
