import type { Aggregator } from '../aggregate/aggregators.js';
import { Reduction } from '../aggregate/reduction.js';
import { keyOf, makeLabels, type Labels } from '../model/labels.js';
import { pace } from '../model/pace.js';
import { sliceSamples, type Samples } from '../model/samples.js';
import type { Series } from '../model/series.js';
import type { QueryContext } from './context.js';

export interface Grouping {
  /** The labels whose values make a group. With none, all series make one group. */
  readonly by: readonly string[];
  readonly reducer: Aggregator;
}

/** One series of an answer. */
export interface ResultSeries {
  /** Orders the answer, and is unique in it. */
  readonly key: string;
  readonly labels: Labels;
  /** The stored series that went into it. */
  readonly sources: readonly Series[];
  readonly points: Samples;
}

interface Group {
  readonly labels: Labels;
  readonly sources: Series[];
  readonly reduction: Reduction;
}

const POINTS_AT_ONCE = 1 << 15;

/** A series that has none of the labels is left out, as by the GROUPBY of RedisTimeSeries. */
export function belongsToGroup({ labels }: Series, { by }: Grouping): boolean {
  return by.length === 0 || by.some((name) => labels.has(name));
}

/** Folds series into their groups as they come, so that only the groups are held. */
export class Groups {
  private readonly byValues = new Map<string, Group>();

  constructor(
    private readonly grouping: Grouping,
    private readonly context: QueryContext,
  ) {}

  /** Takes over points that were spent from the budget. Only many of them give something to wait for. */
  add(series: Series, points: Samples): Promise<void> | undefined {
    const { sources, reduction } = this.groupOf(series);
    sources.push(series);
    this.context.budget.refund(points.values.length);
    return points.values.length > POINTS_AT_ONCE ? this.addInTurns(reduction, points) : void reduction.add(points);
  }

  async finish(): Promise<ResultSeries[]> {
    const results: ResultSeries[] = [];
    for (const { labels, sources, reduction } of this.byValues.values()) {
      const points = reduction.finish();
      if (points.values.length > 0) results.push({ key: keyOf(labels), labels, sources, points });
      await pace(this.context.signal);
    }
    return results;
  }

  private async addInTurns(reduction: Reduction, points: Samples): Promise<void> {
    const { length } = points.values;
    for (let start = 0; start < length; start += POINTS_AT_ONCE) {
      reduction.add(sliceSamples(points, start, Math.min(length, start + POINTS_AT_ONCE)));
      await pace(this.context.signal);
    }
  }

  private groupOf(series: Series): Group {
    const { by, reducer } = this.grouping;
    const valueOf = (name: string): string => series.labels.get(name) ?? '';
    const values = by.length === 1 ? valueOf(by[0]) : JSON.stringify(by.map(valueOf));
    let group = this.byValues.get(values);
    if (!group) {
      const labels = makeLabels(by.map((name) => [name, valueOf(name)]));
      group = { labels, sources: [], reduction: new Reduction(reducer, this.context.budget) };
      this.byValues.set(values, group);
    }
    return group;
  }
}
