import type { Holding } from '../evaluation/holding.js';
import type { Run, Value, Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import type { FloatHistogram } from '../histograms/float-histogram.js';
import { HistogramTotal } from '../histograms/total.js';
import type { Statistic } from './statistics.js';
import type { Aggregation } from '../syntax/tree.js';
import { foldGroups, type Fold } from './groups.js';
import { StepCells } from './step-cells.js';

/** What an aggregation does with a histogram: adds it to others, counts it like a float, or leaves it out. */
export type HistogramUse = 'add' | 'count' | 'ignore';

export async function summarize(
  node: Aggregation,
  scope: Scope,
  statistic: Statistic,
  use: HistogramUse,
): Promise<Vector> {
  const vector = await scope.vector(node.operand);
  const start = (holding: Holding): Fold => new Summaries(statistic, use === 'add', scope, holding);
  return foldGroups(vector, node.grouping, scope, start, use === 'ignore' ? node.name : undefined);
}

/** A group's summary at each step. */
export class Summaries implements Fold {
  private readonly cells: StepCells;
  /** Idle counters give runs of zeros. After the first with these times, the others change nothing but the counts. */
  private zeroTimes: Float64Array | undefined = undefined;
  private uncountedZeros = 0;
  private totals: Map<number, HistogramTotal> | undefined = undefined;

  constructor(
    private readonly statistic: Statistic,
    private readonly addsHistograms: boolean,
    private readonly scope: Scope,
    private readonly holding: Holding,
  ) {
    this.cells = new StepCells(statistic.summary.size, scope.grid, holding);
  }

  add(run: Run): void {
    const { cells } = this;
    const { grid } = this.scope;
    const { summary } = this.statistic;
    const { timestamps } = run;
    const isZero = run.constant && Object.is(run.values[0], 0);
    if (isZero && timestamps === this.zeroTimes) return void this.uncountedZeros++;
    const histograms = this.addsHistograms ? run.histograms : undefined;
    cells.cover(run);
    if (!histograms && summary.addEach && grid.isUnbroken(timestamps)) {
      summary.addEach(cells.state, cells.at(grid.stepOf(timestamps[0])), run.values, 0, timestamps.length);
      if (isZero) this.countZeros(timestamps);
    } else {
      this.addOneByOne(run, histograms);
    }
  }

  finish(): ReturnType<Fold['finish']> {
    this.countZeros(undefined);
    return { first: this.cells.first, end: this.cells.end, valueAt: (step) => this.read(step) };
  }

  private countZeros(nextTimes: Float64Array | undefined): void {
    const { cells, zeroTimes, uncountedZeros } = this;
    if (zeroTimes && uncountedZeros > 0) {
      const first = this.scope.grid.stepOf(zeroTimes[0]);
      for (let step = first; step < first + zeroTimes.length; step++) cells.state[cells.at(step)] += uncountedZeros;
    }
    this.zeroTimes = nextTimes;
    this.uncountedZeros = 0;
  }

  private addOneByOne(run: Run, histograms: Run['histograms']): void {
    const { cells } = this;
    const { state } = cells;
    const { grid } = this.scope;
    const { summary } = this.statistic;
    const { timestamps } = run;
    for (let i = 0; i < timestamps.length; i++) {
      const step = grid.stepOf(timestamps[i]);
      const histogram = histograms?.[i];
      if (histogram) {
        this.addHistogram(step, histogram, run);
      } else {
        const at = cells.at(step);
        summary.add(state, at, run, i, i + 1);
        state[at]++;
      }
    }
  }

  private addHistogram(step: number, histogram: FloatHistogram, { labels }: Run): void {
    let total = (this.totals ??= new Map<number, HistogramTotal>()).get(step);
    const before = total?.size ?? 0;
    if (!total) this.totals.set(step, (total = new HistogramTotal(histogram, this.scope.notes)));
    total.add(histogram, labels);
    this.holding.spend((total.size - before) / 2);
  }

  private read(step: number): Value | undefined {
    const { state } = this.cells;
    const { read } = this.statistic;
    const at = this.cells.at(step);
    const total = this.totals?.get(step);
    if (state[at] === 0) return total?.read(read);
    if (!total) return read(state, at);
    this.scope.notes.mixedKinds('aggregation');
    return undefined;
  }
}
