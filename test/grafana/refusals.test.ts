import { setTimeout } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { DamageError } from '../../src/model/errors.js';
import { columnsOf, memoryReader } from '../support/memory-reader.js';
import { datasource, RANGE, START } from './datasource.js';

const samples = [1, 2, 3].map((i) => [START + i, i]);
const reader = memoryReader([
  ...['a', 'b', 'c'].map((host) => ({ labels: { __name__: 'cpu', host }, samples })),
  { labels: { __name__: 'mem' }, samples },
]);
const grafana = await datasource(reader, { maxQuerySeries: 3, maxQueryPoints: 10, origins: ['https://grafana.test'] });
const queryOf = (...targets) => ({
  range: RANGE,
  targets: targets.map((target) => ({ refId: 'B', target: 'cpu', ...target })),
});

test.each([
  [{ agregation: 'avg' }, /^query B: "agregation" is not a payload key; the keys are source, filter, .*format$/],
  [{ zone: 'UTC' }, /"zone" is not a payload key/],
  [{ toString: 'x' }, /"toString" is not a payload key/],
  [[1], /is not an object/],
  [{ source: 'sql' }, /source: "sql" is not one of series, promql/],
  [{ aggregation: 'mean' }, /aggregation: "mean" is not an aggregator; use avg, sum/],
  [{ aggregation: { a: 1 } }, /aggregation: expected one text or number/],
  [{ reduce: 'twa' }, /reduce: "twa" is not a reducer; use avg/],
  [{ bucket: 'often' }, /bucket: "often" is not a duration.*the units are/],
  [{ bucket: 0 }, /bucket: "0" is shorter than 1ms/],
  [{ align: 'middle' }, /align: "middle" is not epoch, start, end or a time/],
  [{ fill: 'next' }, /fill: "next" is not one of null, zero, previous, linear/],
  [{ transform: 'rate, log' }, /transform: "log" is not a transform; use rate/],
  [{ minValue: '1x' }, /minValue: "1x" is not a number/],
  [{ minValue: 2, maxValue: 1 }, /minValue, 2, is above maxValue, 1/],
  [{ limit: 1.5 }, /limit: 1.5 is not a whole number/],
  [{ format: 'csv' }, /format: "csv" is not one of timeseries, table/],
  [{ filter: 'host' }, /filter: "host" is not a filter term; write label=value/],
  [{ filter: 'host=a dc' }, /no series has "a dc" as its "host"/],
  [{ filter: 'host=(a,b' }, /no series has "\(a,b" as its "host"/],
  [{ filter: 'host==a' }, /no series has "=a" as its "host"/],
  [{ filter: 'host=a,dc=eu' }, /no series has "a,dc=eu" as its "host".*separated by spaces/],
  [{ filter: 'host=a;dc!=eu' }, /no series has "a;dc!=eu" as its "host"/],
  [{ filter: 'host="a' }, /never closed/],
  [{ filter: 'host=~"a("' }, /not a valid regular expression/],
  [{ filter: `host=${'(a|b|c|d|e|f|g|h)'.repeat(7)}` }, /more than 100000 values/],
  [{ fill: 'zero', bucket: '1ms' }, /--max-query-points, which is 10/],
])('the payload %j is refused', async (payload, message) => {
  expect(await grafana.post('/query', queryOf({ payload }))).toEqual({
    status: 400,
    body: { message: expect.stringMatching(message) },
  });
});

test.each([
  ['/query', 400, 'not valid JSON', '{"range":'],
  ['/query', 413, 'larger than 8 MiB', `["${'x'.repeat(8 << 20)}"]`],
  ['/query', 400, 'range: expected an object with "from" and "to"', { targets: [] }],
  ['/query', 400, 'range.to: "now" is not a time', { range: { from: 0, to: 'now' }, targets: [] }],
  ['/query', 400, '"from" is later than "to"', { range: { from: 2, to: 1 }, targets: [] }],
  ['/query', 400, 'not a valid selector', queryOf({ target: 'cpu{host=a}' })],
  ['/query', 400, 'not a valid selector', queryOf({ target: 'rate(cpu[5m])' })],
  ['/query', 400, 'more than 256 terms', queryOf({ target: `cpu{${'a!="b",'.repeat(257)}}` })],
  ['/query', 400, 'more than 256 terms', queryOf({ payload: { filter: Array(257).fill('a!=b') } })],
  ['/query', 400, 'longer than 1048576', queryOf({ target: 'a'.repeat(2 ** 20 + 1) })],
  ['/query', 400, 'longer than 1048576', queryOf({ payload: { filter: Array(2 ** 18 + 1).fill('a=b') } })],
  ['/query', 400, 'matches 4 series, and --max-query-series is 3', queryOf({ target: '(cpu|mem)' })],
  ['/query', 400, '--max-query-points', queryOf({}, { target: 'mem' })],
  ['/query', 400, '"<>" is not an ad-hoc filter operator', { ...queryOf({}), filters: [{ key: 'a', operator: '<>' }] }],
  ['/variable', 400, 'write metrics()', { payload: { target: 'label_value(host)' } }],
  ['/variable', 400, 'write metrics()', { payload: { target: 'label_values()' } }],
  ['/variable', 400, 'write metrics()', { payload: { target: 'label_value(cpu{dc=~"a|b"}, host)' } }],
  ['/variable', 400, '"labels" is not a payload key', { payload: { labels: 'host' } }],
  ['/metric-payload-options', 400, '"host" is not a payload key', { name: 'host' }],
  ['/tag-values', 400, 'key: ', {}],
  ['/nothing', 404, 'POST /query', {}],
])('%s answers %i: %s', async (path, status, message, body) => {
  expect(await grafana.post(path, body)).toEqual({ status, body: { message: expect.stringContaining(message) } });
});

test('a query is stopped when its time is up', async () => {
  const closed = vi.fn();
  async function* scan() {
    try {
      for (let time = START; ; time++) yield await setTimeout(1, { id: 1, ...columnsOf([[time, 1]]) });
    } finally {
      closed();
    }
  }
  const slow = await datasource({ ...reader, scan }, { queryTimeoutMs: 30 });
  await expect(slow.query('cpu')).rejects.toThrow(/^503 .*--query-timeout/);
  expect(closed).toHaveBeenCalledOnce();
});

test('damage fails the whole request, and is reported', async () => {
  const damage = new DamageError('part-1', 'a checksum differs');
  async function* scan(...read) {
    yield* reader.scan(...read);
    throw damage;
  }
  const report = vi.fn();
  await expect((await datasource({ ...reader, scan }, { report })).query('cpu')).rejects.toThrow(
    '500 part-1 is damaged',
  );
  expect(report).toHaveBeenCalledWith(damage);
});

test.each([
  ['OPTIONS', 'https://grafana.test', 204, 'https://grafana.test'],
  ['POST', 'https://grafana.test', 200, 'https://grafana.test'],
  ['OPTIONS', 'https://other.test', 204, null],
  ['POST', 'https://other.test', 200, null],
])('%s from a page at %s gets %i, allowing %s', async (method, origin, status, allowed) => {
  const response = await fetch(`${grafana.url}/tag-keys`, { method, headers: { origin } });
  expect([response.status, response.headers.get('Access-Control-Allow-Origin')]).toEqual([status, allowed]);
});
