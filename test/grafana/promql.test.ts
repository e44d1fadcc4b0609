import { expect, test } from 'vitest';
import { blockOf } from '../support/docs.js';
import { histogramOf } from '../support/histograms.js';
import { memoryReader } from '../support/memory-reader.js';
import { datasource, RANGE, START } from './datasource.js';

const MINUTE = 60_000;
const everyHalfMinute = (valueAt) => Array.from({ length: 140 }, (_, i) => [START + (i - 19) * 30_000, valueAt(i)]);
const HOSTS = [
  { host: 'web.1', dc: 'eu' },
  { host: 'webx1', dc: 'eu' },
  { host: 'db', dc: 'us' },
];

const grafana = await datasource(
  memoryReader([
    ...HOSTS.flatMap((host, n) => [
      { labels: { __name__: 'cpu', ...host }, samples: everyHalfMinute(() => 2 ** n) },
      { labels: { __name__: 'requests_total', ...host }, samples: everyHalfMinute((i) => 1000 + i * 30 * 2 ** n) },
    ]),
    { labels: { __name__: 'shop.bags', 'shop.id': 'a\\b' }, samples: everyHalfMinute(() => 8) },
    { key: 'temp', labels: { dc: 'eu' }, samples: everyHalfMinute(() => 16) },
    { labels: { __name__: 'brief' }, samples: [[START + 20 * MINUTE, 1]] },
    { labels: { __name__: 'latency' }, samples: everyHalfMinute(() => histogramOf({ zeroCount: 2 })) },
  ]),
);

const promql = (expression, payload, panel) =>
  grafana.query(expression, { source: 'promql', ...payload }, { intervalMs: 20 * MINUTE, ...panel });
const firstValues = async (...args) =>
  Object.fromEntries((await promql(...args)).map(({ target, datapoints }) => [target, datapoints[0][0]]));
const minutesOf = ([{ datapoints }]) => datapoints.map(([, time]) => (time - START) / MINUTE);

test('the documented query, with its variable put in', async () => {
  const { target, payload } = JSON.parse(blockOf('grafana.md', '"promql"'));
  const frames = await grafana.query(target.replace('$host', '(web\\.1|db)'), payload, { intervalMs: 30 * MINUTE });
  expect(frames.map(({ target, refId, tags }) => [target, refId, tags])).toEqual([
    ['eu', 'A', { dc: 'eu' }],
    ['us', 'A', { dc: 'us' }],
  ]);
  expect(frames.map(({ datapoints }) => datapoints.at(-1))).toEqual(
    [1, 4].map((rate) => [expect.closeTo(rate, 9), START + 60 * MINUTE]),
  );
});

test.each([
  ['cpu{dc="us"}', { 'cpu{dc="us",host="db"}': 4 }],
  ['temp', { 'temp{dc="eu"}': 16 }],
  ['sum by (dc) (cpu)', { '{dc="eu"}': 3, '{dc="us"}': 4 }],
  ['1 + 2 # a "comment', { '1 + 2 # a "comment': 3 }],
  ['sum by ((dc|host)) (cpu{dc="us"})', { '{dc="us",host="db"}': 4 }],
  ['sum by (dc|host) (cpu{dc="us"})', { '{dc="us",host="db"}': 4 }],
  ['sum by (shop\\.id) (shop\\.bags)', { '{shop.id="a\\\\b"}': 8 }],
])('%s is named', async (expression, expected) => expect(await firstValues(expression)).toEqual(expected));

test.each([
  ['sum(cpu{host="web\\.1"})', 1],
  ['sum(cpu{host=~"web\\.1"})', 1],
  ['sum(cpu{host=~"web\\\\.1"})', 1],
  ['sum(cpu{host=~"web.1"})', 3],
  ['sum(cpu{host=~`web\\.1`})', 1],
  ['sum(cpu{host = "(web\\.1|db)"})', 5],
  ["sum(cpu{host!='(web\\.1|db)'})", 2],
  ['sum(cpu{host=~"{web.1,db}"})', 5],
  ['sum(cpu{host=".*"})', 7],
  ['sum((cpu|temp))', 23],
  ['sum((cpu|temp) {dc="eu"})', 19],
  ['sum(c(pu|at){})', 7],
  ['sum({__name__="(temp|shop\\.bags)"})', 24],
  ['sum({"shop\\.bags", shop\\.id="a\\\\b"})', 8],
  ['quantile(0\\.5, cpu) * 1\\.5', 3],
  ['count(label_replace(cpu, "is", "1", "host", "web\\.1") and on (is) label_replace(temp, "is", "1", "", ""))', 1],
  ['$__interval + ${__interval_ms} + $__range_s', 1200 + 1_200_000 + 3600],
  ['$__rate_interval + ${__range}', 1215 + 3600],
])('variables in %s', async (expression, value) => {
  expect(await firstValues(expression, { legend: 'it' })).toEqual({ it: value });
});

test('ad-hoc filters and the filter field narrow every selector', async () => {
  const expression = 'sum(cpu) + 100 * sum(max_over_time(cpu[5m:1m]))';
  const filters = [{ key: 'dc', operator: '=', value: 'eu' }];
  expect(await firstValues(expression, { legend: 'it' }, { filters })).toEqual({ it: 303 });
  expect(await firstValues(expression, { legend: 'it', filter: 'host!=web.1' }, { filters })).toEqual({ it: 202 });
});

test.each([
  [{}, {}, [0, 20, 40, 60]],
  [{ bucket: '25m', align: 'end' }, {}, [-15, 10, 35, 60]],
  [{}, { intervalMs: 1000, maxDataPoints: 3 }, [0, 30, 60]],
])('the steps for %j and %j', async (payload, panel, minutes) => {
  expect(minutesOf(await promql('vector(1)', payload, panel))).toEqual(minutes);
});

test('a range vector gives the samples at the end of the range', async () => {
  expect(minutesOf(await promql('temp[90s]'))).toEqual([59, 59.5, 60]);
});

test('limit, legend, fill, tables and annotations work as for series', async () => {
  expect(await firstValues('cpu', { limit: '1', legend: '{{__name__}} {{ host }}' })).toEqual({ 'cpu web.1': 1 });
  expect((await promql('brief', { fill: 'zero' }))[0].datapoints.map(([value]) => value)).toEqual([0, 1, 0, 0]);
  expect((await promql('brief', { format: 'table' }))[0].rows).toEqual([[START + 20 * MINUTE, 'brief', 1]]);
  const targets = [{ refId: 'Anno', target: 'brief > 0', payload: { source: 'promql', bucket: '10m' } }];
  expect((await grafana.get('/query', { range: RANGE, targets }))[0].rows).toEqual([
    [START + 20 * MINUTE, 'brief', '1', []],
  ]);
});

test.each([
  ['latency', 'warning', 'native histograms left out of 1 series'],
  ['quantile(2, cpu)', 'warning', 'between 0 and 1'],
  ['rate(cpu[5m])', 'info', 'might not be a counter'],
])('%s has a notice', async (expression, severity, text) => {
  expect((await promql(expression))[0].meta.notices).toEqual([{ severity, text: expect.stringContaining(text) }]);
});

test('a histogram gives no points, and a function of it does', async () => {
  expect((await promql('latency'))[0].datapoints).toEqual([]);
  expect(await firstValues('histogram_count(latency)')).toEqual({ 'histogram_count(latency)': 2 });
});

test.each([
  ['cpu{host="a"} +* 2', {}, '400 query A: 1:16: parse error'],
  ['cpu{host="a}', {}, '1:10: parse error: unterminated'],
  ['"text"', {}, 'invalid expression type'],
  ['cpu', { groupBy: 'dc' }, 'groupBy does not go with the source promql'],
  ['cpu[5m]', { fill: 'zero' }, 'fill needs buckets'],
  ['cpu', { bucket: '1ms' }, 'steps'],
  ['cpu * on () cpu', {}, '400 query A: found duplicate series'],
  ['a'.repeat(2 << 20), {}, 'longer than'],
])('refusal %#', (expression, payload, message) => expect(promql(expression, payload)).rejects.toThrow(message));

test('the builder offers the source, and the labels of an expression', async () => {
  const options = async (name, metric) =>
    (await grafana.get('/metric-payload-options', { name, metric, payload: { source: 'promql' } })).map(
      ({ label }) => label,
    );
  expect(await options('source', 'sum(cpu)')).toContain('promql');
  expect(await options('filter', 'sum(rate(cpu{dc="us"}[$__rate_interval]))')).toEqual(['dc=us', 'host=db']);
  expect(await options('filter', 'sum(')).toContain('dc=eu');
});
