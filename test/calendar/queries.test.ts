import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { fromEnvironment, fromOptions, resolveSettings } from '../../src/server/settings/configuration.js';
import { client } from '../grafana/datasource.js';
import { connect, serveResp } from '../resp/client.js';
import { blockOf } from '../support/docs.js';
import { scratchDirectory } from '../support/programs.js';
import { remoteWrite } from '../support/remote-write.js';
import { ROOT } from '../support/server.js';

const HOUR = 3_600_000;
const SALES = ['2025-03-29T23:30Z', '2025-03-30T21:30Z', '2025-03-30T22:30Z'].map((time) => [Date.parse(time), 1]);
const MADRID_DAYS = [
  [2, 1743289200000],
  [1, 1743372000000],
];
const hourly = (from, days) => Array.from({ length: days * 24 }, (_, i) => [Date.parse(from) + i * HOUR, 1]);

let grafana;
let redis;
beforeAll(async () => {
  const config = join(scratchDirectory(), 'gaugehouse.yaml');
  writeFileSync(config, blockOf('calendars.md', 'calendars:'));
  const server = await serveResp(['--config', config]);
  grafana = client(`${server.url}/grafana`);
  redis = await connect(server);
  await remoteWrite(server, [
    { labels: { __name__: 'hours' }, samples: hourly('2025-01-01', 120) },
    {
      labels: { __name__: 'ends' },
      samples: ['2025-01-03', '2025-01-04', '2025-01-07'].map((day, i) => [Date.parse(day), 2 + 4 * i]),
    },
    { labels: { __name__: 'samoa' }, samples: hourly('2011-12-29T10:00Z', 2) },
  ]);
  await redis.pipeline(...SALES.map(([time]) => `TS.ADD sales ${time} 1 LABELS shop a timezone here`));
  await redis.pipeline(...hourly('2011-12-29T10:00Z', 2).map(([time]) => `TS.ADD apia ${time} 1`));
});

async function pointsOf(target, payload, from, to, panel) {
  const [series] = await grafana.query(target, { aggregation: 'sum', ...payload }, { range: { from, to }, ...panel });
  return series.datapoints;
}

describe('in Grafana', () => {
  test.each([
    [{ bucket: 'day', timezone: 'Europe/Madrid' }, 'Asia/Tokyo', MADRID_DAYS],
    [{ bucket: ' Day', timezone: 'europe\\/madrid' }, 'Nowhere/Known', MADRID_DAYS],
    [{ bucket: '1d', timezone: 'Europe/Madrid' }, 'utc', MADRID_DAYS],
    [{ bucket: 'day' }, 'Europe/Madrid', MADRID_DAYS],
    [{ bucket: 'day', reduce: 'sum' }, 'Europe/Madrid', MADRID_DAYS],
    [{ calendar: 'daily' }, 'Europe/Madrid', MADRID_DAYS],
    [
      { bucket: 'day' },
      'browser',
      [
        [1, 1743206400000],
        [2, 1743292800000],
      ],
    ],
    [
      { bucket: '1d' },
      'Europe/Madrid',
      [
        [1, 1743206400000],
        [2, 1743292800000],
      ],
    ],
    [{ bucket: 'year' }, undefined, [[3, Date.UTC(2025, 0)]]],
    [{ bucket: '365d' }, 'Nowhere/Known', [[3, 55 * 365 * 24 * HOUR]]],
    [JSON.parse(blockOf('calendars.md', '"bucket": "day"')), 'utc', MADRID_DAYS.slice(1)],
  ])('%j on a dashboard in %s', async (payload, timezone, points) => {
    expect(await pointsOf('sales', payload, '2025-03-28', '2025-04-02', { timezone })).toEqual(points);
  });

  test.each([
    ['hours', { bucket: 'week' }, '2025-01-01/2025-01-12T23:00', { '2024-12-30': 120, '2025-01-06': 168 }],
    [
      'hours',
      { bucket: 'quarter', timezone: 'Europe/London' },
      '2025-01-01/2025-05-01',
      { '2025-01-01': 2159, '2025-03-31T23:00': 721 },
    ],
    [
      'hours',
      { bucket: 'month', calendar: 'workweek' },
      '2025-02-01/2025-03-31T23:00',
      { '2025-02-01': 480, '2025-03-01': 504 },
    ],
    [
      'hours',
      { bucket: '12h', calendar: 'WorkWeek', fill: 'null' },
      '2025-01-03/2025-01-06',
      { '2025-01-03': 12, '2025-01-03T12:00': 12, '2025-01-06': 1 },
    ],
    [
      'hours',
      { bucket: 'day', calendar: 'monthly', fill: 'null' },
      '2025-01-15/2025-03-15',
      { '2025-02-01': 24, '2025-03-01': 24 },
    ],
    ['hours', { calendar: 'weekly' }, '2025-01-06/2025-01-13', { '2025-01-06': 168, '2025-01-13': 1 }],
    ['hours', { calendar: 'fiscal-years' }, '2025-01-01/2025-12-01', { '2024-04-01': 2160, '2025-04-01': 720 }],
    [
      'hours',
      { bucket: 'day', calendar: 'gulf-week', fill: 'zero' },
      '2025-02-19T21:00/2025-02-24T20:00',
      { '2025-02-19T21:00': 24, '2025-02-23T21:00': 24 },
    ],
    [
      'hours',
      { bucket: '1h', calendar: 'rounds' },
      '2025-01-07/2025-01-09',
      { '2025-01-07T07:00': 1, '2025-01-07T09:00': 1, '2025-01-07T15:00': 1, '2025-01-07T21:00': 1 },
    ],
    [
      'hours',
      { calendar: 'olympiads', fill: 'zero' },
      '2020-01-01/2026-01-01',
      { '2020-01-01': 0, '2024-01-01': 2880 },
    ],
    [
      'ends',
      { bucket: 'day', calendar: 'workweek', fill: 'previous' },
      '2025-01-03/2025-01-07',
      { '2025-01-03': 2, '2025-01-06': 2, '2025-01-07': 10 },
    ],
    ['ends', { calendar: 'workweek', transform: 'increase' }, '2025-01-03/2025-01-07', { '2025-01-07': 4 }],
    [
      'samoa',
      { bucket: 'day', timezone: 'Pacific/Apia', fill: 'null' },
      '2011-12-29T10:00/2011-12-31T09:00',
      { '2011-12-29T10:00': 24, '2011-12-30T10:00': 24 },
    ],
  ])('%s with %j over %s', async (target, payload, range, sums) => {
    const points = Object.entries(sums).map(([time, sum]) => [sum, Date.parse(`${time}Z`)]);
    expect(await pointsOf(target, payload, ...range.split('/'), { maxDataPoints: 100 })).toEqual(points);
  });

  test('a fine calendar gives way to the interval of the panel', async () => {
    const panel = { maxDataPoints: 100, intervalMs: 24 * HOUR };
    const points = await pointsOf('hours', { calendar: 'datetime' }, '2025-01-01', '2025-01-02T23:00', panel);
    expect(points.map(([sum]) => sum)).toEqual([24, 24]);
  });

  test.each([
    [{ timezone: 'Europe/Atlantis' }, 'timezone: "Europe/Atlantis" is not a time zone'],
    [{ bucket: 'day' }, '"Nowhere/Known" is not a time zone'],
    [{ bucket: 'fortnight' }, /"fortnight" is not a duration.*day, week, month, quarter, year/],
    [{ calendar: 'lunar' }, /"lunar" is not a calendar; the calendars are datetime,.*gulf-week/],
    [{ bucket: 'week', align: 'start' }, 'cannot be aligned'],
    [{ bucket: 'month', source: 'promql' }, 'PromQL takes steps of one length'],
  ])('%j is refused', async (payload, why) => {
    await expect(grafana.query('sales', payload, { timezone: 'Nowhere/Known' })).rejects.toThrow(why);
  });

  test.each([
    ['bucket', 'quarter'],
    ['timezone', 'Europe/Madrid'],
    ['calendar', 'gulf-week'],
    ['source', 'gaps'],
    ['format', 'summary'],
  ])('the field %s offers %s', async (name, value) => {
    expect(await grafana.get('/metric-payload-options', { name, payload: { source: 'gaps' } })).toContainEqual({
      value,
      label: value,
    });
  });
});

describe('on the Redis port', () => {
  const DAYS = MADRID_DAYS.map(([sum, time]) => [time, String(sum)]);

  test.each([
    [blockOf('calendars.md', 'TS.RANGE').trim(), DAYS],
    ['TS.REVRANGE sales - + timezone Europe/Madrid AGGREGATION sum DAY COUNT 1', DAYS.slice(1)],
    ['TS.RANGE sales - + AGGREGATION sum 86400000 TIMEZONE Europe/Madrid EMPTY', DAYS],
    ['TS.RANGE sales - + AGGREGATION sum day TIMEZONE Europe/Madrid BUCKETTIMESTAMP end COUNT 1', [[DAYS[1][0], '2']]],
    ['TS.RANGE sales - + AGGREGATION sum month', [[Date.UTC(2025, 2), '3']]],
    [
      'TS.RANGE apia - + AGGREGATION sum day EMPTY TIMEZONE Pacific/Apia',
      [
        [1325152800000, '24'],
        [1325239200000, '24'],
      ],
    ],
    [
      'TS.NRANGE 2 sales sales - + AGGREGATION sum max day TIMEZONE Europe/Madrid',
      DAYS.map(([time, sum]) => [time, [sum, '1']]),
    ],
    ['TS.MRANGE - + AGGREGATION sum day FILTER shop=a TIMEZONE Europe/Madrid', [['sales', [], DAYS]]],
    [
      'TS.MRANGE - + AGGREGATION sum day SELECTED_LABELS timezone TIMEZONE Europe/Madrid FILTER shop=a',
      [['sales', [['timezone', 'here']], DAYS]],
    ],
    [
      'TS.MREVRANGE - + AGGREGATION sum day TIMEZONE Europe/Madrid FILTER shop=a GROUPBY shop REDUCE max',
      [['shop=a', [], DAYS.toReversed()]],
    ],
  ])('%s', async (command, reply) => {
    expect(await redis.send(command)).toEqual(reply);
  });

  test.each([
    ['AGGREGATION sum day TIMEZONE Europe/Atlantis', '"Europe/Atlantis" is not a time zone'],
    ['AGGREGATION sum fortnight TIMEZONE UTC', '"fortnight" is not milliseconds or one of day, week'],
    ['AGGREGATION sum day TIMEZONE', 'wrong number of arguments'],
    ['TIMEZONE UTC', 'TIMEZONE parameter can only be used with AGGREGATION'],
    ['ALIGN 5 AGGREGATION sum day', 'cannot be aligned'],
  ])('%s is refused', async (options, why) => {
    expect(await redis.send(`TS.RANGE sales - + ${options}`)).toContain(why);
  });
});

describe('the setting', () => {
  const calendarsOf = (options, environment = {}) =>
    resolveSettings(fromOptions(options), fromEnvironment(environment)).calendars;

  test.each([
    [{ calendars: { leap: { resolution: 'year', origin: 1896, cycle: [true, false] } } }],
    [{ calendars: '{leap: {Resolution: years, origin: 1896, cycle: "on, off"}}' }],
    [{}, { GAUGEHOUSE_CALENDARS: '{"Leap": {"resolution": "year", "origin": "1896", "every": 2}}' }],
  ])('is read from %j %j', (options, environment = {}) => {
    expect(calendarsOf(options, environment).find('leap').format(1n)).toBe('1898');
  });

  test.each([
    ['{a: {resolution: day, time-zone: Mars}}', 'calendars: a: "Mars" is not a time zone'],
    ['{a: {resolution: day, holidays: [2025-02-30]}}', 'calendars: a: holidays: "2025-02-30" is not a date'],
    ['{a: {cycle: [mon]}}', 'calendars: a: resolution: it is missing'],
    ['{a: daily}', 'calendars: a: it should be a map'],
    ['{Daily: {resolution: day}}', '"Daily" is built in'],
  ])('refuses %s', (calendars, why) => {
    expect(() => calendarsOf({ calendars })).toThrow(why);
  });
});

test('the example of the library prints what its comments say', () => {
  const code = blockOf('calendars.md', 'gaugehouse/calendar');
  const printed = execFileSync(process.execPath, ['--input-type=module'], { cwd: ROOT, input: code, env: {} });
  expect(printed.toString()).toBe([...code.matchAll(/\/\/ (.*\n)/g)].map(([, line]) => line).join(''));
});
