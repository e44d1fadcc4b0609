import { InputError, quote } from '../model/errors.js';
import type { RollupField } from '../model/rollup.js';
import type { Accumulator, Allowance } from './accumulator.js';
import * as folds from './bucket-folds.js';
import { PercentileAccumulator } from './percentile.js';
import * as summaries from './summaries.js';

/** A way to make one value of many: of a series' samples in a bucket, or of a group's series at an instant. */
export interface Aggregator {
  readonly name: string;
  /**
   * What it reads: `values` in any order, which lets it reduce a group; a `sequence` in order of time; or the `line`
   * through the samples, drawn on to the edges of a bucket from the neighbours outside it.
   */
  readonly reads: 'values' | 'sequence' | 'line';
  /** What it needs of a tier's buckets to give the same as from their samples. Absent if it cannot. */
  readonly rollupFields?: readonly RollupField[];
  /** The common ones have this short cut. */
  readonly fold?: folds.BucketFold;
  start(allowance: Allowance): Accumulator;
}

function summarizing(
  name: string,
  summary: summaries.Summary,
  read: summaries.Reading,
  fold?: folds.BucketFold,
  reads: Aggregator['reads'] = 'values',
): Aggregator {
  return {
    name,
    reads,
    fold,
    rollupFields: summary.rollups?.fields,
    start: () => new summaries.SummaryAccumulator(summary, read),
  };
}

function percentile(name: string, percent: number): Aggregator {
  return { name, reads: 'values', start: (allowance) => new PercentileAccumulator(percent, allowance) };
}

export const AVERAGE = summarizing('avg', summaries.TOTAL, summaries.mean, folds.foldMean);

/** Those with a name of their own. Every percentile is an aggregator too. */
export const AGGREGATORS: readonly Aggregator[] = [
  AVERAGE,
  summarizing('sum', summaries.TOTAL, summaries.sum, folds.foldSum),
  summarizing('min', summaries.EXTREMES, summaries.least, folds.foldLeast),
  summarizing('max', summaries.EXTREMES, summaries.greatest, folds.foldGreatest),
  summarizing('range', summaries.EXTREMES, (state, at) => summaries.greatest(state, at) - summaries.least(state, at)),
  summarizing('count', summaries.TALLY, summaries.count, folds.foldCount),
  summarizing('first', summaries.ENDS, summaries.first, folds.foldFirst, 'sequence'),
  summarizing('last', summaries.ENDS, summaries.last, folds.foldLast, 'sequence'),
  summarizing('std.p', summaries.SPREAD, (state, at) => Math.sqrt(summaries.populationVariance(state, at))),
  summarizing('std.s', summaries.SPREAD, (state, at) => Math.sqrt(summaries.sampleVariance(state, at))),
  summarizing('var.p', summaries.SPREAD, summaries.populationVariance),
  summarizing('var.s', summaries.SPREAD, summaries.sampleVariance),
  summarizing('twa', summaries.TRAPEZOIDS, summaries.timeWeightedMean, undefined, 'line'),
  percentile('median', 50),
];

export const REDUCERS = AGGREGATORS.filter(({ reads }) => reads === 'values');

export function parseAggregator(text: string): Aggregator {
  return choose(text, AGGREGATORS, 'an aggregator');
}

export function parseReducer(text: string): Aggregator {
  return choose(text, REDUCERS, 'a reducer');
}

/** The percentile, or the one of `named`, that has this name in lower case. */
export function findAggregator(name: string, named = AGGREGATORS): Aggregator | undefined {
  const percent = Number(/^p(\d+(?:\.\d+)?)$/.exec(name)?.[1]);
  return percent <= 100 ? percentile(name, percent) : named.find((aggregator) => aggregator.name === name);
}

function choose(text: string, named: readonly Aggregator[], kind: string): Aggregator {
  const chosen = findAggregator(text.trim().toLowerCase(), named);
  if (chosen) return chosen;
  const names = named.map((aggregator) => aggregator.name).join(', ');
  throw new InputError(`${quote(text)} is not ${kind}; use ${names}, or a percentile from p0 to p100 such as p99.9`);
}
