import fc from 'fast-check';
import { expect, test } from 'vitest';
import { countBuckets } from '../../src/aggregate/buckets.js';
import { chooseBuckets } from '../../src/query/bucket-width.js';
import { STALE } from '../support/memory-reader.js';
import { runQuery } from './run-query.js';

/** Samples written as `time:value` words. */
const pairs = (text) =>
  text.split(' ').map((word) => word.split(':').map((part) => (part === STALE ? STALE : Number(part))));
const SUMS = { from: 0, to: 49, aggregator: 'sum', width: 10 };

test.each([
  ['both ends of a range are included', '0:1 5:2 9:3 10:4', { from: 5, to: 9 }, '5:2 9:3'],
  ['a stale marker is hidden and NaN is not', '1:1 2:stale 3:NaN', { from: 0, to: 9 }, '1:1 3:NaN'],
  ['buckets before 1970', '-11:1 -10:2 -1:3 0:4', { ...SUMS, from: -20 }, '-20:1 -10:5 0:4'],
  ['buckets from an origin', '0:1 3:2 12:3 13:4', { ...SUMS, origin: 103 }, '-7:1 3:5 13:4'],
  ['a value filter', '1:1 2:5 3:9 4:10', { ...SUMS, values: { min: 5, max: 9 } }, '0:14'],
  ['fill null', '10:1 30:5', { ...SUMS, fill: 'null' }, '0:NaN 10:1 20:NaN 30:5 40:NaN'],
  ['fill zero', '10:1 30:5', { ...SUMS, fill: 'zero' }, '0:0 10:1 20:0 30:5 40:0'],
  ['fill previous', '10:1 30:5', { ...SUMS, fill: 'previous' }, '0:NaN 10:1 20:1 30:5 40:5'],
  ['fill linear', '10:1 30:5', { ...SUMS, fill: 'linear' }, '0:NaN 10:1 20:3 30:5 40:NaN'],
  [
    'rate looks back past non-numbers',
    '0:0 1:NaN 2:stale 3:NaN 2000:8',
    { from: 9, to: 2000, transforms: ['rate'] },
    '2000:4',
  ],
  [
    'rate looks back for hours',
    '0:0 7200000:NaN 7201000:7201',
    { from: 7_200_500, to: 9e6, transforms: ['rate'] },
    '7201000:1',
  ],
  [
    'an average takes some numbers from the last hour and some from before',
    '0:50 1:1 7000000:2 7200000:6',
    { from: 7_100_000, to: 9e6, transforms: ['sma(3)'] },
    '7200000:3',
  ],
  ['twa looks ahead for hours', '0:0 7200000:7200000', { ...SUMS, aggregator: 'twa', to: 10 }, '0:5'],
  ['twa draws on both neighbours', '-10:0 5:15 20:30', { ...SUMS, aggregator: 'twa', to: 10 }, '0:15'],
  ['few samples stay as they are', '1:1 2:2', { ...SUMS, onlyAbove: 2 }, '1:1 2:2'],
  ['one more and they are aggregated', '1:1 2:2 3:3', { ...SUMS, onlyAbove: 2 }, '0:6'],
])('%s', async (_, samples, query, expected) => {
  expect(await runQuery([{ key: 'k', labels: {}, samples: pairs(samples) }], query)).toEqual({ k: pairs(expected) });
});

test('a group without a number is left out', async () => {
  expect(await runQuery([{ labels: {}, samples: pairs('1:NaN') }], { from: 0, to: 9, reducer: 'sum' })).toEqual({});
});

const FLEET = Array.from({ length: 50 }, (_, i) => ({
  labels: { host: String(99 - i) },
  samples: i === 49 ? [] : Array.from({ length: 50 }, (_, time) => [time, 1]),
}));

test('a limit keeps the first series by key that have points', async () => {
  expect(Object.keys(await runQuery(FLEET, { ...SUMS, limit: 2 }))).toEqual(['{host="51"}', '{host="52"}']);
});

test.each([
  ['raw samples', { from: 0, to: 49 }, 49 * 50],
  ['buckets', SUMS, 49 * 5],
  ['a limited answer', { ...SUMS, limit: 2 }, 10],
  ['a group, however many series it folds', { ...SUMS, reducer: 'sum' }, 10],
  ['a fill', { ...SUMS, to: 99, fill: 'zero' }, 49 * 10],
  ['the values that a percentile holds', { ...SUMS, width: 50, aggregator: 'p90', limit: 1 }, 50],
])('the point limit counts %s', async (_, query, needed) => {
  await runQuery(FLEET, query, { maxQueryPoints: needed });
  await expect(runQuery(FLEET, query, { maxQueryPoints: needed - 1 })).rejects.toThrow('--max-query-points');
});

test('chosen buckets are never too many or too narrow', () => {
  const wishes = fc.record({
    preferredWidth: fc.option(fc.integer({ min: 1, max: 1e6 }), { nil: undefined }),
    minWidth: fc.nat(1000),
    maxCount: fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 2000 })),
    origin: fc.integer(),
  });
  const property = fc.property(fc.integer(), fc.integer({ min: 1000, max: 1e12 }), wishes, (from, span, wish) => {
    const range = { from, to: from + span };
    const buckets = chooseBuckets(range, wish);
    expect(countBuckets(buckets, range)).toBeLessThanOrEqual(wish.maxCount);
    expect(buckets.startOf(1) - buckets.startOf(0)).toBeGreaterThanOrEqual(wish.minWidth);
  });
  fc.assert(property, { seed: 7, numRuns: 2000 });
});
