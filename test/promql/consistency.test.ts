import fc from 'fast-check';
import { expect, test } from 'vitest';
import { STALE_SUM_BITS } from '../../src/model/histogram.js';
import { bucketsOf } from '../../src/promql/index.js';
import { memoryReader, STALE } from '../support/memory-reader.js';
import { parseSeries, toStored } from './notation.js';
import { runQuery } from './run-query.js';

const histogram = (text) => toStored(parseSeries(`h {{${text}}}`).values[0]);

const QUERIES = [
  'm offset -7s',
  'timestamp(m @ 60)',
  'rate(m[45s])',
  'irate(m[1m] offset 10s)',
  'resets(m[1m]) + changes(m[30s])',
  'increase(m[25s] anchored)',
  'rate(m[15s] smoothed offset 5s)',
  'm smoothed',
  'avg_over_time(m[20s])',
  'quantile_over_time(time() % 10 / 10, m[1m] @ 90)',
  'sum by (a) (m)',
  'stddev without (b) (m)',
  'quantile by (b) (0.3, m)',
  'sum(bottomk(time() % 3, m))',
  'count_values("v", m)',
  'm / on (a) group_left count by (a) (m)',
  'm{b="0"} - ignoring (b) fill(1) m{b="1"}',
  'm > 3 or on (a) -m',
  'm unless on (a) m{b="1"}',
  'absent(m{a="0"})',
  'histogram_quantile(0.5, label_replace(m, "le", "Inf", "b", "1"))',
  'sum_over_time((m > 2 or m * 2)[30s:7s])',
];

const values = fc.oneof(
  { weight: 8, arbitrary: fc.integer({ min: 0, max: 9 }) },
  fc.constant(STALE),
  fc.integer({ min: 1, max: 4 }).map((n) => histogram(`schema:${n % 2} count:${n + 1} sum:${n} buckets:[${n} 1]`)),
);
const samples = fc
  .uniqueArray(fc.tuple(fc.integer({ min: -20, max: 120 }), values), {
    selector: ([second]) => second,
    maxLength: 30,
    size: 'max',
  })
  .map((pairs) => pairs.map(([second, value]) => [second * 1000, value]).sort(([a], [b]) => a - b));

function pointsOf({ result }) {
  return result.series.flatMap(({ labels, timestamps, values, histograms }) =>
    Array.from(timestamps, (time, i) => {
      const value = histograms?.[i] ? JSON.stringify(bucketsOf(histograms[i])) : values[i];
      return `${[...labels]} ${time} ${value}`;
    }),
  );
}

test.each(QUERIES)('%s gives over a range what it gives at each instant', async (text) => {
  const range = { from: -9000, to: 150_000, step: 13_000 };
  const options = { lookbackMs: 20_000 };
  const agrees = async (lists) => {
    const series = lists.map((list, i) => ({
      labels: { __name__: 'm', a: `${i >> 1}`, b: `${i % 2}` },
      samples: list,
    }));
    const reader = memoryReader(series);
    const instants = [];
    for (let time = range.from; time <= range.to; time += range.step) {
      instants.push(...pointsOf(await runQuery(reader, text, time, options)));
    }
    expect(pointsOf(await runQuery(reader, text, range, options)).sort()).toEqual(instants.sort());
  };
  await fc.assert(fc.asyncProperty(fc.array(samples, { minLength: 4, maxLength: 4 }), agrees), {
    seed: 5,
    numRuns: 15,
  });
});

test('a stale marker among histograms ends the series, and is no sample', async () => {
  const stale = { ...histogram('sum:NaN'), sumBits: STALE_SUM_BITS };
  const samples = [histogram('count:1'), stale, histogram('count:3')].map((value, i) => [i * 1000, value]);
  const reader = memoryReader([{ labels: { __name__: 'h' }, samples }]);
  const range = { from: 0, to: 2000, step: 1000 };
  expect(pointsOf(await runQuery(reader, 'histogram_count(h)', range))).toEqual([' 0 1', ' 2000 3']);
  expect(pointsOf(await runQuery(reader, 'count_over_time(h[1m])', 2000))).toEqual([' 2000 2']);
});

test('many series come in order: by labels over a range, and as asked at an instant', async () => {
  const numbers = Array.from({ length: 5000 }, (_, i) => (i * 7919) % 5000);
  const reader = memoryReader(numbers.map((n) => ({ labels: { __name__: 'm', n: `${n}` }, samples: [[0, n]] })));
  const order = async (text, when) => (await runQuery(reader, text, when)).result.series.map(({ values }) => values[0]);
  const ascending = numbers.toSorted((a, b) => a - b);
  expect(await order('m', { from: 0, to: 0, step: 1 })).toEqual(numbers.toSorted());
  expect(await order('sort_by_label(m, "n")', 0)).toEqual(ascending);
  expect(await order('topk(3000, m)', 0)).toEqual(ascending.slice(2000).reverse());
});

test('a series without a name goes by its key, and twins are told apart', async () => {
  const reader = memoryReader([
    { key: 'room:1', labels: { floor: '1' }, samples: [[0, 20]] },
    { key: 'first', labels: { __name__: 'twin' }, samples: [[0, 1]] },
    { key: 'second', labels: { __name__: 'twin' }, samples: [[0, 2]] },
  ]);
  expect(pointsOf(await runQuery(reader, 'room:1', 0))).toEqual(['__name__,room:1,floor,1 0 20']);
  expect(pointsOf(await runQuery(reader, '-twin', 0))).toEqual(['__key__,first 0 -1', '__key__,second 0 -2']);
});
