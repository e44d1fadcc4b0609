import { describe, expect, test } from 'vitest';
import { makeLabels } from '../../../src/model/labels.js';
import { blockOf } from '../../support/docs.js';
import { redefineSeries } from '../../support/store.js';
import { memoryReader, STALE } from '../../support/memory-reader.js';
import { ask } from '../../support/server.js';
import { formOf, openApi, seriesAt } from './api.js';

const CPU_A = { __name__: 'cpu', dc: 'eu', host: 'a' };
const CPU_B = { __name__: 'cpu', dc: 'us', host: 'b' };
const BAGS = { __name__: 'shop.bags', 'shop.id': '7' };
const OLD = { __name__: 'old', rack: '1' };

/** Besides those, two series as `TS.CREATE` makes them: `temp`, and one that looks just like `CPU_A`. */
async function openFleet(settings) {
  const made = seriesAt(1_000_000, CPU_B, CPU_A, BAGS, { __name__: 'x' }, { __name__: 'y' });
  const api = await openApi([...made, ...seriesAt(-5000, OLD)], settings);
  const rename = (from, key, labels) =>
    redefineSeries(api.engine, from, { key, labels: makeLabels(Object.entries(labels)), settings: {} });
  await rename('x', 'temp', { dc: 'eu' });
  await rename('y', 'cpu', { dc: 'eu', host: 'a' });
  return api;
}

const TEMP = { __name__: 'temp', dc: 'eu' };
const TWINS = ['cpu', 'cpu{dc="eu",host="a"}'].map((key) => ({ __key__: key, ...CPU_A }));
const api = await openFleet();

describe.each(['get', 'post'])('by %s', (method) => {
  test.each([
    ['labels', {}, ['__name__', 'dc', 'host', 'rack', 'shop.id']],
    ['labels', { start: 0, end: '' }, ['__name__', 'dc', 'host', 'shop.id']],
    ['labels', { 'match[]': ['temp', 'old'] }, ['__name__', 'dc', 'rack']],
    ['labels', { 'match[]': '{__key__="cpu"}' }, ['__key__', '__name__', 'dc', 'host']],
    ['labels', { 'match[]': 'none' }, []],
    ['label/__name__/values', {}, ['cpu', 'old', 'shop.bags', 'temp']],
    ['label/__name__/values', { end: '1970-01-01T00:00:00Z' }, ['old']],
    ['label/__name__/values', { start: 2000 }, []],
    ['label/dc/values', { 'match[]': ['{host="b"}', 'temp', 'cpu'] }, ['eu', 'us']],
    ['label/U__shop_2e_id/values', {}, ['7']],
    ['label/shop.id/values', { 'match[]': '{"shop.bags"}' }, ['7']],
    ['label/__key__/values', {}, TWINS.map(({ __key__ }) => __key__)],
    ['label/none/values', {}, []],
    ['series', { 'match[]': ['temp', '{dc="eu"}', '{"shop.id"="7"}'] }, [...TWINS, BAGS, TEMP]],
    ['series', { 'match[]': '{__name__!=""}', start: '-1e18', end: 0 }, [OLD]],
    [
      'series',
      { 'match[]': 'old', start: '-292273086-05-16T16:47:06Z', end: '292277025-08-18T07:12:54.999999999Z' },
      [OLD],
    ],
    ['series', { 'match[]': 'cpu', start: 1001, end: 999 }, []],
  ])('%s with %j', async (path, parameters, data) => {
    expect((await api[method](path, parameters)).body).toEqual({ status: 'success', data });
  });
});

test.each(['series', 'labels', 'label/__name__/values'])('limit cuts %s, with a warning', async (path) => {
  const limited = async (limit) => (await api.get(path, { 'match[]': '{__name__!=""}', limit })).body;
  const all = await limited(0);
  expect(await limited(2)).toEqual({
    ...all,
    data: all.data.slice(0, 2),
    warnings: ['results truncated due to limit'],
  });
  expect(await limited(all.data.length)).toEqual(all);
});

test('a limit lets a list of series start on more than a query may read', async () => {
  const hosts = Array.from({ length: 2500 }, (_, i) => ({ __name__: 'up', host: `h${i}` }));
  const { get, data } = await openApi(seriesAt(0, ...hosts), { maxQuerySeries: 100 });
  expect((await get('series', { 'match[]': 'up' })).body).toMatchObject({ errorType: 'execution' });
  expect(await data('series', { 'match[]': 'up', limit: 100 })).toHaveLength(100);
  expect(await data('label/host/values', { 'match[]': ['up', 'up{host!="h1"}'] })).toEqual(
    hosts.map(({ host }) => host).sort(),
  );
});

test.each([
  ['series', {}, '"match[]": it is missing'],
  ...['{}', '{a=~".*"}', '{a!="b"}'].map((match) => ['labels', { 'match[]': match }, 'non-empty matcher']),
  ...['rate(cpu[1m])', 'cpu[1m]', 'cpu offset 1m', '1'].map((match) => [
    'series',
    { 'match[]': match },
    'not a series',
  ]),
  ['label/dc/values', { 'match[]': ['cpu', 'cpu{a=}'] }, '"match[]": 1:7: parse error'],
  ['labels', { start: 'yesterday' }, '"start"'],
  ['labels', { limit: -1 }, '"limit"'],
  ['status/tsdb', { limit: 0 }, '"limit"'],
  ['status/tsdb', { limit: 10_001 }, '"limit"'],
])('%s refuses %j', async (path, parameters, message) => {
  expect(await api.get(path, parameters)).toMatchObject({
    status: 400,
    body: { errorType: 'bad_data', error: expect.stringContaining(message) },
  });
});

describe('cardinality', () => {
  const ranking = (counts) => Object.entries(counts).map(([name, value]) => ({ name, value }));

  test('is ranked by count and then by name', async () => {
    expect(await api.data('status/tsdb', { limit: 2 })).toEqual({
      headStats: { numSeries: 6, numLabelPairs: 10 },
      seriesCountByMetricName: ranking({ cpu: 3, old: 1 }),
      labelValueCountByLabelName: ranking({ __name__: 4, dc: 2 }),
      memoryInBytesByLabelName: ranking({ __name__: 6 * 8 + 'cpucpucpuoldshop.bagstemp'.length, dc: 16 }),
      seriesCountByLabelValuePair: ranking({ '__name__=cpu': 3, 'dc=eu': 3 }),
    });
  });

  test('can be narrowed', async () => {
    const counted = await api.data('status/tsdb', { 'match[]': ['old', 'temp', '{dc="eu"}'], start: 0 });
    expect(counted.seriesCountByMetricName).toEqual(ranking({ cpu: 2, temp: 1 }));
  });
});

describe('deleting', () => {
  const PATH = 'admin/tsdb/delete_series';
  const ALL = { 'match[]': '{__name__!=""}' };

  test.each([
    [['cpu'], [OLD, BAGS, TEMP]],
    [
      ['temp', '{"shop.bags"}', 'none'],
      [...TWINS, CPU_B, OLD],
    ],
    [['{dc="eu",__name__!="temp"}'], [CPU_B, OLD, BAGS, TEMP]],
    [['{dc=~".+",__key__!="cpu"}'], [CPU_A, OLD, BAGS]],
    [
      ['{__key__="cpu"}', `{__key__='cpu{dc="eu",host="a"}'}`],
      [CPU_B, OLD, BAGS, TEMP],
    ],
  ])('%j takes exactly what it would list', async (selectors, left) => {
    const { post, data } = await openFleet();
    expect(await post(PATH, { 'match[]': selectors })).toMatchObject({ status: 204, text: '' });
    expect(await data('series', ALL)).toEqual(left);
  });

  test('takes a range, both ends included, as documented', async () => {
    const end = Date.parse('2026-01-05T10:00:00Z');
    const samples = [-3, -2, -1, 0, 1].map((offset) => [end + offset, offset]);
    const { post, call, data } = await openApi([{ labels: { __name__: 'cpu', host: 'a' }, samples }]);
    const left = async () =>
      (await data('query', { query: 'cpu[1m]', time: end / 1000 + 1 })).result[0].values.map(([, value]) => value);
    await post(PATH, { 'match[]': 'cpu', start: (end - 2) / 1000, end: (end - 1) / 1000 }, { method: 'PUT' });
    expect(await left()).toEqual(['-3', '0', '1']);

    const [, path, match, bound] = /api\/v1\/(\S+) .*'(.*)' -d (\S+)/.exec(blockOf('prometheus-api.md', PATH));
    await call(path, { method: 'POST', body: `${match}&${bound}` });
    expect((await post('admin/tsdb/clean_tombstones')).status).toBe(204);
    expect(await left()).toEqual(['1']);
  });

  test.each([
    [{}, {}, 400],
    [{ 'match[]': ['cpu', '{}'] }, {}, 400],
    [{ 'match[]': 'cpu', to: 5 }, {}, 400],
    [{ 'match[]': 'cpu', start: 'then' }, {}, 400],
    [{ 'match[]': 'cpu', start: 2000, end: 0 }, {}, 400],
    [{ 'match[]': 'cpu' }, { body: '{"end":5}' }, 400],
    [{ 'match[]': 'cpu' }, { method: 'GET' }, 405],
    [{ 'match[]': 'cpu' }, { headers: { Origin: 'https://pages.example' } }, 403],
  ])('nothing goes for %j with %j', async (parameters, init, status) => {
    expect((await ask(api, `/api/v1/${PATH}?${formOf(parameters)}`, { method: 'POST', ...init })).status).toBe(status);
    expect(await api.data('series', ALL)).toHaveLength(6);
  });
});

describe('federation', async () => {
  const now = Date.now();
  const series = (labels, ...values) => ({ labels, samples: values.map((value, i) => [now - 10 + i, value]) });
  const reader = memoryReader([
    series({ __name__: 'up', job: 'b', instance: 'h:1', Zone: 'a"\\\n' }, 0, 1e-7),
    series({ __name__: 'up', job: 'a' }, -Infinity),
    series({ __name__: 'shop.bags', 'shop.id': '7', job: 'a' }, NaN),
    series({ __name__: 'ended', job: 'a' }, 1, STALE),
    series({ __name__: 'latency', job: 'h' }, 1, { count: 1 }),
    { labels: { __name__: 'old', job: 'a' }, samples: [[now - 300_000, 1]] },
  ]);
  const server = await openApi([], { reader });
  const federate = (selectors, headers) => ask(server, `/federate?${formOf({ 'match[]': selectors })}`, { headers });

  test('gives the newest sample of each live series, family by family', async () => {
    expect((await federate(['{job="a"}', 'up'])).text.split('\n')).toEqual([
      '# TYPE U__shop_2e_bags untyped',
      `U__shop_2e_bags{U__shop_2e_id="7",job="a",instance=""} NaN ${now - 10}`,
      '# TYPE up untyped',
      `up{Zone="a\\"\\\\\\n",instance="h:1",job="b"} 1e-07 ${now - 9}`,
      `up{job="a",instance=""} -Inf ${now - 10}`,
      '',
    ]);
  });

  test('quotes names for a scraper that takes any', async () => {
    const { text } = await federate('{"shop.bags"}', { Accept: 'text/plain;version=1.0.0;escaping=allow-utf-8' });
    expect(text).toBe(`# TYPE "shop.bags" untyped\n{"shop.bags",job="a","shop.id"="7",instance=""} NaN ${now - 10}\n`);
  });

  test('says that it left out a histogram', async () => {
    expect((await federate('latency')).text).toMatch(/^# 1 series of native histograms left out.*\n$/);
  });

  test('is empty without a selector, and refuses a bad one', async () => {
    expect(await federate([])).toEqual({ status: 200, text: '' });
    expect(await federate('up{')).toMatchObject({ status: 400, text: expect.stringContaining('parse error') });
  });
});
