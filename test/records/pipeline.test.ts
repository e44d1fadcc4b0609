import fc from 'fast-check';
import { expect, test } from 'vitest';
import { builtInDomain } from '../../src/calendar/index.js';
import { pipelineOf } from '../../src/records/pipeline/sources.js';

const of = (...values) => pipelineOf(values.map((value, timestamp) => ({ timestamp, value })));
const dated = (...dates) => pipelineOf(dates.map((date) => ({ timestamp: Date.parse(date), value: 1 })));
const pairs = async (pipeline) => (await pipeline.toArray()).map(({ timestamp, value }) => [timestamp, value]);
const byDate = async (pipeline) => (await pairs(pipeline)).map(([at, value]) => [new Date(at).toISOString(), value]);

test('nothing is read before it is needed, and an endless source is closed once enough has come', async () => {
  const seen = { read: 0, closed: false };
  function* endless() {
    try {
      for (;;) yield { timestamp: seen.read, value: seen.read++ };
    } finally {
      seen.closed = true;
    }
  }
  const pipeline = pipelineOf(endless())
    .filter((value) => value % 2)
    .map((value) => value * 10)
    .partition(4)
    .aggregate('sum')
    .take(2);
  expect(seen.read).toBe(0);
  expect(await pairs(pipeline)).toEqual([
    [0, 40],
    [4, 120],
  ]);
  expect(seen).toEqual({ read: 10, closed: true });
});

test('each result reads anew, with stages that start over', async () => {
  const pipeline = of(1, 2, 6, NaN, 10).movingAverage(2);
  const expected = [
    [1, 1.5],
    [2, 4],
    [4, 8],
  ];
  expect([await pairs(pipeline), await pairs(pipeline)]).toEqual([expected, expected]);
  expect([await pipeline.count(), await pipeline.take(0).count()]).toEqual([3, 0]);
  expect(await pipeline.reduce((text, value, timestamp) => `${text} ${value}@${timestamp}`, '>')).toBe(
    '> 1.5@1 4@2 8@4',
  );
});

test('thresholds', async () => {
  const numbers = of(9, 5, 6, NaN, 7, 5, 1);
  expect((await pairs(numbers.above(5))).map(([at]) => at)).toEqual([0, 2, 4]);
  expect(await pairs(numbers.below(5))).toEqual([[6, 1]]);
  expect(await pairs(numbers.crossings(5))).toEqual([
    [1, { direction: 'down', value: 5 }],
    [2, { direction: 'up', value: 6 }],
    [5, { direction: 'down', value: 5 }],
  ]);
});

test('a summary keeps its digits at a high level, passes over NaN, and is defined for nothing', async () => {
  const summary = await of(...[2, 4, 4, 4, NaN, 5, 5, 7, 9].map((value) => value + 1e12)).summary();
  const [min, max, mean] = [1e12 + 2, 1e12 + 9, 1e12 + 5];
  expect(summary).toEqual({ count: 8, sum: 8e12 + 40, min, max, mean, standardDeviation: 2 });
  expect(await of().summary()).toEqual({ count: 0, sum: 0, min: NaN, max: NaN, mean: NaN, standardDeviation: NaN });
  expect(await of(5, 1, 3).aggregate('median')).toBe(3);
});

test('partitions agree with plain grouping, in both directions and across runs', async () => {
  const record = fc.record({ timestamp: fc.integer({ min: -50, max: 50 }), value: fc.integer() });
  const records = fc.array(record, { maxLength: 2500, size: 'max' });
  const property = fc.asyncProperty(
    records,
    fc.integer({ min: 1, max: 200 }),
    fc.boolean(),
    async (all, width, back) => {
      all.sort((a, b) => (back ? b.timestamp - a.timestamp : a.timestamp - b.timestamp));
      const groups = new Map();
      for (const { timestamp, value } of all) {
        const start = Math.floor(timestamp / width) * width + 0;
        groups
          .set(start, groups.get(start) ?? [])
          .get(start)
          .push(value);
      }
      const partitions = pipelineOf(all).partition(width);
      expect(await pairs(partitions.reduce((list, value) => (list.push(value), list), []))).toEqual([...groups]);
      expect(await pairs(partitions.summary().map(({ count, sum, max }) => [count, sum, max]))).toEqual(
        [...groups].map(([start, values]) => [
          start,
          [values.length, values.reduce((a, b) => a + b), Math.max(...values)],
        ]),
      );
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 20 });
});

test('partitions follow the calendar of a zone, and leave out what a domain does', async () => {
  const spring = dated('2026-03-28T23:00Z', '2026-03-29T21:59Z', '2026-03-29T22:00Z', '2026-03-31T22:00Z');
  const timeZone = 'Europe/Madrid';
  expect(await byDate(spring.partition('1d', { timeZone }).count())).toEqual([
    ['2026-03-28T23:00:00.000Z', 2],
    ['2026-03-29T22:00:00.000Z', 1],
    ['2026-03-31T22:00:00.000Z', 1],
  ]);
  expect(await byDate(spring.partition('Month', { timeZone }).count())).toEqual([
    ['2026-02-28T23:00:00.000Z', 3],
    ['2026-03-31T22:00:00.000Z', 1],
  ]);
  expect(await byDate(spring.partition(builtInDomain('workweek')).count())).toEqual([['2026-03-31T00:00:00.000Z', 1]]);
});

test.each([
  [() => of(1, '2').summary(), 'the value at 1 is of type string'],
  [() => of(null).above(0).count(), 'the value at 0 is of type null'],
  [() => of().above('5'), 'a threshold is a number'],
  [() => of().movingAverage(0), 'over 1 to 100000 numbers'],
  [() => of().take(-1), 'whole number'],
  [() => of().partition(0), 'above 0'],
  [() => of().partition('soon'), 'is not a duration'],
  [() => of().partition('day', { timeZone: 'Mars' }), 'is not a time zone'],
  [() => of().partition('1h').aggregate('mode'), 'is not an aggregator'],
  [() => pipelineOf([{ value: 1 }]).count(), 'needs a timestamp'],
  [() => dated('2026-01-01', '2026-01-02', '2026-01-01').partition('day').count().count(), 'out of order'],
])('mistake %# is named', async (run, message) => {
  await expect(async () => run()).rejects.toThrow(message);
});
