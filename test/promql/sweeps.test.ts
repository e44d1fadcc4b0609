import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { WindowFinder } from '../../src/promql/evaluation/sweep.js';
import { HeldSeries } from '../../src/query/held-series.js';
import { runQuery } from './run-query.js';

// While it is on, `slide` is given no sweep and reduces window by window.
const plain = vi.hoisted(() => ({ isOn: false }));
vi.mock('../../src/promql/evaluation/sliding.js', async (original) => {
  const { slide } = await original();
  return {
    slide: (samples, windows, reduction, scope) =>
      slide(samples, windows, plain.isOn ? { ...reduction, sweep: undefined } : reduction, scope),
  };
});

const OF_A_RANGE = ['rate', 'increase', 'delta', 'irate', 'resets', 'changes'].concat(
  ['sum', 'avg', 'min', 'max', 'count', 'last', 'mad'].map((name) => `${name}_over_time`),
);
const QUERIES = [
  'm offset 3s',
  'quantile_over_time(0.3, m[RANGE])',
  ...OF_A_RANGE.map((name) => `${name}(m[RANGE] offset -2s)`),
];

const [randomness] = fc.sample(fc.infiniteStream(fc.noBias(fc.nat())), { seed: 3, numRuns: 1 });
const below = (limit) => randomness.next().value % limit;
const ODD = [NaN, Infinity, -Infinity, -0, 0, 1.7e308, -1.7e308];
const SHAPES = [
  () => below(4),
  () => 2.5,
  () => Infinity,
  () => below(1e6) / 8 - 5e4,
  (before) => (below(30) === 0 ? below(3) : before + below(9)),
  () => (below(25) === 0 ? 2 ** 300 : below(100)),
  () => (below(3) === 0 ? ODD[below(ODD.length)] : below(5)),
];

/** A series of each shape. Neighbours mostly have equal times, with jitter and gaps. */
function readerOf(length) {
  let timestamps;
  return new HeldSeries(
    SHAPES.map((shape, i) => {
      let [time, value] = [0, 0];
      const next = () => (time += below(40) === 0 ? 60_000 : 500 * (1 + below(3)));
      timestamps = i % 3 === 0 ? Float64Array.from({ length }, next) : timestamps.slice();
      const labels = new Map(Object.entries({ __name__: 'm', shape: `${i}` }));
      const values = timestamps.map(() => (value = shape(value)));
      return { labels, samples: { timestamps, values, constant: values.every((one) => one === value) } };
    }),
  );
}

const CASES = [
  { reader: readerOf(200), ranges: ['1s', '7s', '200s'], timing: { from: -5000, to: 600_000, step: 2500 } },
  { reader: readerOf(200), ranges: ['5s', '90s'], timing: { from: 100_000, to: 300_000, step: 31_000 } },
  // Longer than a list of windows, and than what is gathered of a series at once.
  { reader: readerOf(18_000), ranges: ['30s'], timing: { from: 0, to: 45e6, step: 9000 } },
];

/** The bytes of an answer, which are quick to compare. */
async function answer(reader, text, timing, isPlain) {
  plain.isOn = isPlain;
  const { result, infos } = await runQuery(reader, text, timing);
  // 0 and -0 have the same rank, so a quantile may be either.
  const zero = text.startsWith('quantile') ? 0 : -0;
  const bitsOf = (column) =>
    Buffer.from(column.map((value) => (Number.isNaN(value) ? NaN : value + zero)).buffer).toString('hex');
  return { infos, series: result.series.map(({ timestamps, values }) => [bitsOf(timestamps), bitsOf(values)]) };
}

test.each(QUERIES)('%s gives in a sweep exactly what it gives window by window', async (query) => {
  const find = vi.spyOn(WindowFinder.prototype, 'find');
  for (const { reader, ranges, timing } of CASES) {
    for (const text of ranges.map((range) => query.replace('RANGE', range))) {
      find.mockClear();
      const expected = await answer(reader, text, timing, true);
      expect(find).not.toHaveBeenCalled();
      expect(await answer(reader, text, timing, false), text).toEqual(expected);
      expect(find).toHaveBeenCalled();
    }
  }
});

test('a window that is reduced in stretches gives what a sorted copy does', async () => {
  const timestamps = Float64Array.from({ length: 140_001 }, (_, i) => i);
  const values = timestamps.map((i) => (i === 0 ? NaN : (i * 7919) % 50_021));
  const reader = new HeldSeries([{ labels: new Map([['__name__', 'm']]), samples: { timestamps, values } }]);
  const valuesOf = async (text) =>
    (await runQuery(reader, text, { from: 139_999, to: 140_000, step: 1 })).result.series[0].values;
  const middleOf = (column) =>
    column
      .toSorted()
      .subarray(69_999, 70_001)
      .reduce((a, b) => (a + b) / 2);
  const numbers = values.subarray(1);
  const median = middleOf(numbers);
  const deviation = middleOf(numbers.map((value) => Math.abs(value - median)));
  expect(await valuesOf('mad_over_time(m[140s])')).toEqual(Float64Array.of(NaN, deviation));
  // NaN ranks lowest.
  const withNaN = middleOf(values.subarray(0, 140_000).map((value, i) => (i === 0 ? -1 : value)));
  expect(await valuesOf('quantile_over_time(0.5, m[140s])')).toEqual(Float64Array.of(withNaN, median));
  expect(await valuesOf('mad_over_time(m[140s] @ 140)')).toEqual(Float64Array.of(deviation, deviation));
});

test('a quantile across many series has them all', async () => {
  const seriesOf = (_, i) => ({
    labels: new Map(Object.entries({ __name__: 'm', i: `${i}` })),
    samples: { timestamps: Float64Array.of(0), values: Float64Array.of((i * 7) % 601) },
  });
  const { result } = await runQuery(new HeldSeries(Array.from({ length: 601 }, seriesOf)), 'quantile(0.25, m)', 0);
  expect(result.series[0].values).toEqual(Float64Array.of(150));
});

test('series that never change are joined and aggregated as any others', async () => {
  const { timing } = CASES[0];
  const timestamps = Float64Array.from({ length: 60 }, (_, i) => i * 5000);
  const halves = [
    [0, 30],
    [30, 60],
  ].map(([start, end]) => timestamps.subarray(start, end));
  const levels = [[0, 0], [0, 0], [0, 4], [3, 3], [0, 0], [0], [0], [0, 0], [-1, -1]];
  const readerWith = (constant) => ({
    __proto__: new HeldSeries(
      levels.map((_, i) => ({ labels: new Map(Object.entries({ __name__: 'm', i: `${i}` })) })),
    ),
    async *scan(ids) {
      for (const id of ids) {
        for (const [half, level] of levels[id - 1].entries()) {
          yield { id, timestamps: halves[half], values: new Float64Array(30).fill(level), constant };
        }
      }
    },
  });
  for (const text of ['count(m)', 'avg(m)', 'max(m)', 'stddev(m)', 'avg(rate(m[20s]))', 'm']) {
    expect(await answer(readerWith(true), text, timing, false)).toEqual(
      await answer(readerWith(false), text, timing, true),
    );
  }
});
