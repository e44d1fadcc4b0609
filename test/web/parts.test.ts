import { expect, test } from 'vitest';
import { lonePoints, toColumns } from '../../src/web/chart/columns.js';
import { readRange, readTime, shifted, zoomed } from '../../src/web/explore/time-range.js';
import { formatTicks, formatValue } from '../../src/web/page/format.js';
import { recipesOf } from '../../src/web/send/recipes.js';
import { Rates } from '../../src/api/web/rates.js';
import { formatBytes } from '../../src/model/sizes.js';

const NOW = Date.UTC(2026, 0, 5, 12);
const line = (times, values = times) => ({ times, values });

test.each([
  ['now', NOW],
  [' NOW - 1h30m ', NOW - 5_400_000],
  ['now+5m', NOW + 300_000],
  ['1700000000000', 1_700_000_000_000],
  ['2026-01-05t10:00z', NOW - 7_200_000],
  ['2026-01-05 10:00:00.5 +01:00', NOW - 10_799_500],
  ['2026-01-05', new Date(2026, 0, 5).getTime()],
  ['2026-01-05 10:30', new Date(2026, 0, 5, 10, 30).getTime()],
])('the time %j', (text, time) => expect(readTime(text, NOW)).toBe(time));

test.each(['', 'yesterday', '2026-04-31', '2026-01-05 25:00', '05/01/2026', 'now-', 'now-9000y', '9'.repeat(20)])(
  '%j is no time',
  (text) => expect(() => readTime(text, NOW)).toThrow('is not a'),
);

test('zooming and moving', () => {
  const fixed = { from: '2026-01-05T10:00:00.000Z', to: '2026-01-05T11:00:00.000Z' };
  expect(zoomed({ from: 'now-1h', to: 'now' }, 0.5, NOW)).toEqual({ from: 'now-30m', to: 'now' });
  expect(zoomed(fixed, 2, NOW)).toEqual({ from: '2026-01-05T09:30:00.000Z', to: '2026-01-05T11:30:00.000Z' });
  expect(shifted({ from: 'now-1h', to: 'now' }, -1, NOW)).toEqual(fixed);
  for (let bounds of [fixed, { from: 'now-1h', to: 'now' }]) {
    for (let i = 0; i < 100; i++) bounds = zoomed(bounds, i < 40 ? 2 : 0.5, NOW);
    const { from, to } = readRange(bounds, NOW);
    expect(to - from).toBe(10);
  }
});

test('a line breaks where it has a gap, and not where only another has a point', () => {
  const range = { from: 0, to: 100 };
  const [times, a, b] = toColumns([line([0, 10, 20, 90]), line([5, 15], [1, Infinity])], range);
  expect(times).toEqual([0, 5, 10, 15, 20, 30, 90]);
  expect(a).toEqual([0, undefined, 10, undefined, 20, null, 90]);
  expect(b.slice(0, 4)).toEqual([undefined, 1, undefined, null]);
  expect([lonePoints(a), lonePoints(b)]).toEqual([[6], [1]]);
  expect(toColumns([line([0, 10, 30])], range, 10)[1]).toEqual([0, 10, null, 30]);
});

test('series that share no instant take bounded room', () => {
  const lines = Array.from({ length: 2000 }, (_, i) => line(Array.from({ length: 50 }, (_, at) => at * 10_000 + i)));
  const [times, ...columns] = toColumns(lines, { from: 0, to: 500_000 });
  expect(times.length).toBeLessThanOrEqual(1001);
  expect(columns.every((column) => column.filter((value) => value >= 0).length === 50)).toBe(true);
});

test('numbers', () => {
  expect([1234567.8, 0.123456, 1e-9, -Infinity, NaN].map(formatValue)).toEqual([
    '1,234,568',
    '0.1235',
    '1.00e-9',
    '-Inf',
    'NaN',
  ]);
  expect(formatTicks([0, 0.1 + 0.2])).toEqual(['0', '0.3']);
  expect(formatTicks([1_000_000, 1_000_500])).toEqual(['1M', '1.0005M']);
  expect([0, 1023, 1536, 2 ** 30].map(formatBytes)).toEqual(['0 B', '1023 B', '1.5 KiB', '1 GiB']);
});

test('a rate is of the last minute, or of the time since the start', () => {
  const rates = new Rates(0);
  expect(rates.perSecond('a', 2000, 10)).toBe(5);
  for (let second = 5; second <= 120; second += 5)
    rates.note(second * 1000, new Map([['a', Math.min(second, 90) * 4]]));
  expect([rates.perSecond('a', 120_000, 360), rates.perSecond('b', 120_000, 60)]).toEqual([2, 1]);
});

test('the commands name the address by which the page was reached, and only open listeners', () => {
  const status = { listeners: { resp: { host: '0.0.0.0', port: 7000 } }, guarded: false, tls: true };
  const texts = recipesOf(status, new URL("https://metrics.example/it's;a/?q=up")).map(({ text }) => text);
  expect(texts).toEqual([
    expect.stringContaining(`curl 'https://metrics.example/it'\\''s;a/write' --data`),
    expect.stringContaining('remote_write'),
    expect.stringContaining('redis-cli -h metrics.example -p 7000 --tls TS.ADD'),
  ]);
});
