import fc from 'fast-check';
import { expect, test } from 'vitest';
import { STALE } from '../support/memory-reader.js';
import { expectClose, runQuery } from './run-query.js';

/* The query engine against a model that holds everything in plain arrays and looks at each series' whole history. */

const sum = (values) => values.reduce((total, value) => total + value, 0);
const avg = (values) => sum(values) / values.length;
const variance = (values, lost) => sum(values.map((v) => (v - avg(values)) ** 2)) / Math.max(1, values.length - lost);

function quantile(values, fraction) {
  const sorted = values.toSorted((a, b) => a - b);
  const rank = fraction * (values.length - 1);
  return sorted[Math.floor(rank)] * (1 - (rank % 1)) + sorted[Math.ceil(rank)] * (rank % 1);
}

const REDUCERS = {
  avg,
  sum,
  min: (values) => Math.min(...values),
  max: (values) => Math.max(...values),
  range: (values) => Math.max(...values) - Math.min(...values),
  count: (values) => values.length,
  'var.p': (values) => variance(values, 0),
  'var.s': (values) => variance(values, 1),
  'std.p': (values) => Math.sqrt(variance(values, 0)),
  'std.s': (values) => Math.sqrt(variance(values, 1)),
  median: (values) => quantile(values, 0.5),
  'p87.5': (values) => quantile(values, 0.875),
};
const AGGREGATORS = { ...REDUCERS, first: (values) => values[0], last: (values) => values.at(-1) };

const grown = (before, after) => (after < before ? after : after - before);
/** The window of numbers that each transform looks at, and what it makes of them. */
const TRANSFORMS = {
  delta: [2, ([a, b]) => b[1] - a[1]],
  increase: [2, ([a, b]) => grown(a[1], b[1])],
  rate: [2, ([a, b]) => grown(a[1], b[1]) / ((b[0] - a[0]) / 1000)],
  'sma(4)': [4, (window) => avg(window.map(([, value]) => value))],
  'scale(-2)': [1, ([a]) => a[1] * -2],
};

const isNumber = ([, value]) => !Number.isNaN(value);

function transform(samples, name) {
  const [length, compute] = TRANSFORMS[name];
  return samples.flatMap((sample, i) => {
    const earlier = samples.slice(0, i).filter(isNumber);
    if (earlier.length < length - 1) return [];
    return [[sample[0], compute([...earlier, sample].slice(-length))]];
  });
}

function lineAt(samples, time) {
  const [t0, v0] = samples.findLast(([t]) => t <= time);
  const [t1, v1] = samples.find(([t]) => t >= time);
  return t0 === t1 ? v0 : v0 + ((v1 - v0) * (time - t0)) / (t1 - t0);
}

/** Timestamps are whole, so the line's mean is that of the middles of its milliseconds. */
function timeWeighted(samples, from, to) {
  const start = Math.max(from, samples[0][0]);
  const length = Math.min(to, samples.at(-1)[0]) - start;
  if (length === 0) return lineAt(samples, start);
  return avg(Array.from({ length }, (_, i) => lineAt(samples, start + i + 0.5)));
}

function gather(pairs, keyOf) {
  const groups = new Map();
  for (const [key, value] of pairs) groups.set(keyOf(key), [...(groups.get(keyOf(key)) ?? []), value]);
  return [...groups].sort(([a], [b]) => (a < b ? -1 : 1));
}

function modelSeries(stored, { from, to, values, transforms, aggregator, width, origin, onlyAbove = 0 }) {
  const kept = stored.filter(([, v]) => v !== STALE && (!values || (v >= values.min && v <= values.max)));
  const all = transforms.reduce(transform, kept);
  const inRange = all.filter(([time]) => time >= from && time <= to);
  if (!aggregator || inRange.length <= onlyAbove) return inRange;
  const bucketOf = (time) => time - ((((time - origin) % width) + width) % width);
  return gather(inRange.filter(isNumber), bucketOf).map(([start, held]) => [
    start,
    AGGREGATORS[aggregator]?.(held) ??
      timeWeighted(all.filter(isNumber), Math.max(from, start), Math.min(to, start + width)),
  ]);
}

function model(series, query) {
  const each = series.map(({ key, labels, samples }) => [query.reducer ? labels.dc : key, modelSeries(samples, query)]);
  if (!query.reducer) return each;
  const reduce = (members) =>
    gather(members.flat().filter(isNumber), Number).map(([time, held]) => [time, REDUCERS[query.reducer](held)]);
  const grouped = each.filter(([dc]) => dc !== '');
  return gather(grouped, (dc) => `{dc="${dc}"}`).map(([key, members]) => [key, reduce(members)]);
}

const between = (min, max) => fc.noBias(fc.integer({ min, max }));
const maybe = (arbitrary) => fc.oneof(fc.constant(undefined), arbitrary);
const value = fc.oneof({ weight: 6, arbitrary: between(-50, 50) }, fc.constantFrom(NaN, STALE));
const samples = fc
  .uniqueArray(fc.tuple(between(-100, 100), value), { selector: ([time]) => time, maxLength: 60, size: 'max' })
  .map((list) => list.sort(([a], [b]) => a - b));
const fleet = fc
  .array(fc.record({ labels: fc.record({ dc: fc.constantFrom('a', 'b', '') }), samples }), {
    minLength: 1,
    maxLength: 5,
  })
  .map((list) => list.map((series, i) => ({ key: `k${i}`, ...series })));
const queries = fc.record({
  from: between(-110, 10),
  to: between(10, 110),
  values: maybe(fc.record({ min: between(-50, 0), max: between(0, 50) })),
  // `rate` goes last, or `increase` could find a reset in what is only its rounding error.
  transforms: fc
    .shuffledSubarray(Object.keys(TRANSFORMS), { maxLength: 3 })
    .map((list) => list.sort((a, b) => (a === 'rate') - (b === 'rate'))),
  aggregator: fc.oneof(fc.constantFrom(undefined, 'twa'), fc.constantFrom(...Object.keys(AGGREGATORS))),
  width: between(1, 60),
  origin: between(-200, 200),
  onlyAbove: maybe(between(1, 20)),
  reducer: maybe(fc.constantFrom(...Object.keys(REDUCERS))),
});

test('any query gives the model’s answer, wherever the runs are cut', async () => {
  const cuts = fc.array(between(1, 12), { minLength: 1 });
  const property = fc.asyncProperty(fleet, queries, cuts, async (series, query, runLengths) => {
    const actual = await runQuery(series, { ...query, by: ['dc'] }, { runLengths });
    const expected = model(series, query).filter(([, points]) => points.length > 0);
    expect(Object.keys(actual)).toEqual(expected.map(([key]) => key));
    for (const [key, points] of expected) expectClose(actual[key], points, key);
  });
  await fc.assert(property, { seed: 20_260_105, numRuns: 1500 });
});
