import { expect } from 'vitest';
import { parseAggregator, parseReducer } from '../../src/aggregate/aggregators.js';
import { fixedBuckets } from '../../src/aggregate/buckets.js';
import { parseTransform } from '../../src/aggregate/transforms.js';
import { PointBudget } from '../../src/query/limits.js';
import { runRangeQuery, selectSeries } from '../../src/query/range-query.js';
import { memoryReader, pairsOf } from '../support/memory-reader.js';

/** Runs a query written as plain data over series in memory, and gives each result's points under its key. */
export async function runQuery(definitions, query, { runLengths, maxQueryPoints = 1e6 } = {}) {
  const { from, to, aggregator, width, origin, onlyAbove, transforms = [], by = [], reducer, ...others } = query;
  const limits = { maxQuerySeries: 1e4, maxQueryPoints, queryTimeoutMs: 1e4 };
  const context = { reader: memoryReader(definitions, runLengths), limits, budget: new PointBudget(limits) };
  const range = { from, to };
  const steps = {
    range,
    transforms: transforms.map(parseTransform),
    aggregation: aggregator && {
      aggregator: parseAggregator(aggregator),
      buckets: fixedBuckets(width, origin),
      onlyAbove,
    },
    grouping: reducer && { by, reducer: parseReducer(reducer) },
    ...others,
  };
  const results = await runRangeQuery(await selectSeries([], range, context), steps, context);
  return Object.fromEntries(results.map(({ key, points }) => [key, pairsOf(points)]));
}

/** Equal timestamps, and values that differ only as the order of operations can make them. */
export function expectClose(actual, expected, message) {
  const isClose = (value, wanted) => Math.abs(value - wanted) <= 1e-9 * Math.max(1, Math.abs(wanted));
  const snapped = actual.map(([time, value], i) => [time, isClose(value, expected[i]?.[1]) ? expected[i][1] : value]);
  expect(snapped, message).toEqual(expected);
}
