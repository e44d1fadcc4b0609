import { expect, test } from 'vitest';
import { isRecordSource } from '../../src/api/grafana/payload.js';
import { memoryReader, STALE } from '../support/memory-reader.js';
import { datasource, RANGE, START } from './datasource.js';

const MINUTE = 60_000;
const every = (step, offset, valueAt) =>
  Array.from({ length: (70 * MINUTE) / step }, (_, i) => [START - 5 * MINUTE + offset + i * step, valueAt(i)]);
const each = (values) => values.map((value, i) => [START + i * MINUTE, value]);

const grafana = await datasource(
  memoryReader(
    [
      { labels: { __name__: 'cpu', host: 'a', dc: 'eu', env: 'prod' }, samples: every(15_000, 0, () => 1) },
      { labels: { __name__: 'cpu', host: 'b', dc: 'eu', env: 'test' }, samples: every(MINUTE, 7000, () => 2) },
      { labels: { __name__: 'cpu', host: 'c', dc: 'us' }, samples: every(15_000, 11_000, () => 4) },
      { labels: { __name__: 'requests' }, samples: every(1000, 0, (i) => 3 * i) },
      { labels: { __name__: 'odd' }, samples: each([NaN, Infinity, STALE, -Infinity, -0, 5e-324]) },
      { labels: { __name__: 'deploy', app: 'x' }, samples: each([0, 1, 7]) },
      { labels: { __name__: 'deploy', team: 'y' }, samples: each([2, NaN]) },
      { key: 'sensor:1', labels: { room: 'hall' }, samples: each([20]) },
    ],
    [50, 7],
  ),
);
const valuesOf = ({ datapoints }) => datapoints.map(([value]) => value);

test.each(['', '/'])('Save & test passes at %j', async (path) => {
  expect((await fetch(grafana.url + path)).status).toBe(200);
});

test('a request as the plugin sends it', async () => {
  const source = { editorMode: 'builder', datasource: { type: 'simpod-json-datasource', uid: 'm1' } };
  const payload = { filter: 'host=(a|c)', aggregation: 'COUNT', bucket: '30m', fill: '', groupBy: [], limit: '5' };
  const reply = await grafana.get('/query', {
    app: 'dashboard',
    panelId: 2,
    timezone: 'browser',
    range: RANGE,
    interval: '5s',
    intervalMs: 5000,
    maxDataPoints: 800,
    startTime: 1767610800000,
    targets: [
      { refId: 'A', target: 'cpu', payload, ...source },
      { refId: 'B', target: 'cpu', hide: true, payload: 1 },
      { refId: 'C' },
    ],
    scopedVars: { __sceneObject: {}, host: { selected: false, text: ['a', 'c'], value: ['a', 'c'] } },
    filters: [{ key: 'dc', operator: '=', value: 'eu' }],
  });
  const name = 'cpu{dc="eu",env="prod",host="a"}';
  const datapoints = [120, 120, 1].map((count, i) => [count, START + i * 30 * MINUTE]);
  expect(reply).toEqual([
    { target: name, title: name, refId: 'A', tags: { dc: 'eu', env: 'prod', host: 'a' }, datapoints },
  ]);
});

test('values that JSON lacks are gaps, and a stale marker is nothing', async () => {
  expect(valuesOf((await grafana.query('odd'))[0])).toEqual([null, null, null, -0, 5e-324]);
});

const FIVE_MINUTES = { range: { from: START, to: START + 5 * MINUTE - 1 }, intervalMs: 1000, maxDataPoints: 800 };

test.each([
  ['cpu', { reduce: 'sum' }, { 'sum(cpu)': 7 }],
  ['cpu', { groupBy: 'dc' }, { 'avg(cpu){dc="eu"}': 1.5, 'avg(cpu){dc="us"}': 4 }],
  ['cpu', { groupBy: 'dc', reduce: 'std\\.p', limit: 1, legend: '{{ __name__ }} in {{dc}}' }, { 'cpu in eu': 0.5 }],
  ...[['dc', 'env'], 'dc, env', '(dc|env)', '["dc","env"]', ['{dc,env}']].map((groupBy) => [
    'cpu',
    { groupBy, reduce: 'max', legend: '{{dc}}/{{env}}' },
    { 'eu/prod': 1, 'eu/test': 2, 'us/': 4 },
  ]),
  ...[['rate', 'sma(30)', 'scale(0.5)'], 'rate, SMA(30) scale(0.5)', '(rate|scale\\(0\\.5\\))'].map((transform) => [
    'requests',
    { transform, bucket: 60_000 },
    { requests: 1.5 },
  ]),
  ['requests', '{"transform":"increase","aggregation":"sum","bucket":"1m"}', { requests: 180 }],
  ['cpu', { minValue: '1\\.5', maxValue: 3, legend: '{{host}}' }, { b: 2 }],
  ['sensor:1', { bucket: '1m', fill: 'Previous' }, { 'sensor:1{room="hall"}': 20 }],
])('%s with %j is %j in each of five minutes', async (target, payload, expected) => {
  const reply = await grafana.query(target, payload, FIVE_MINUTES);
  expect(reply.map((series) => [series.target, valuesOf(series)])).toEqual(
    Object.entries(expected).map(([name, value]) => [name, Array(5).fill(value)]),
  );
});

test('series that no group takes are reported', async () => {
  const [{ meta }] = await grafana.query('cpu', { groupBy: 'env' });
  expect(meta.notices).toEqual([{ severity: 'warning', text: '1 series without env left out of the groups' }]);
});

test.each([
  [undefined, 0],
  ['start', 7000],
  ['END', 9000],
  ['2026-01-05T09:00:02Z', 2000],
])('align %j starts the first bucket at %i', async (align, offset) => {
  const range = { from: START + (align === 'END' ? 9500 : 7000), to: START + 129_000 };
  const [{ datapoints }] = await grafana.query('requests', { bucket: '1m', align }, { range });
  expect(datapoints[0][1]).toBe(START + offset);
});

test.each([
  {},
  { aggregation: 'max' },
  { fill: 'zero' },
  { fill: 'null', align: 'end' },
  { reduce: 'sum' },
  { transform: 'rate' },
])('with %j an answer keeps within maxDataPoints, and uses a fair part of them', async (payload) => {
  for (const maxDataPoints of [1, 2, 3, 60, 61, 719, 720, 3600]) {
    const [{ datapoints }] = await grafana.query('requests', payload, { maxDataPoints, intervalMs: 1000 });
    expect(datapoints.length).toBeLessThanOrEqual(maxDataPoints);
    expect(datapoints.length).toBeGreaterThan(maxDataPoints / 3);
  }
});

test('buckets follow the interval where it fits, and samples that fit stay as they are', async () => {
  const panel = { intervalMs: 7 * MINUTE, maxDataPoints: 3601 };
  const [{ datapoints }] = await grafana.query('requests', { aggregation: 'avg' }, panel);
  expect(datapoints[1][1] - datapoints[0][1]).toBe(7 * MINUTE);
  expect((await grafana.query('requests', {}, panel))[0].datapoints).toHaveLength(3601);
});

test.each([{ payload: { format: 'Table' } }, { type: 'table' }])(
  '%j gives a table in order of time',
  async (target) => {
    const [table] = await grafana.get('/query', {
      range: RANGE,
      targets: [{ refId: 'T', target: 'deploy', ...target }],
    });
    const x = ['deploy{app="x"}', 'x', null];
    const y = ['deploy{team="y"}', null, 'y'];
    expect(table).toMatchObject({ type: 'table', refId: 'T' });
    expect(table.columns.map(({ text }) => text)).toEqual(['Time', 'Series', 'app', 'team', 'Value']);
    expect(table.rows).toEqual([
      [START, ...x, 0],
      [START, ...y, 2],
      [START + MINUTE, ...x, 1],
      [START + MINUTE, ...y, null],
      [START + 2 * MINUTE, ...x, 7],
    ]);
  },
);

test('annotations mark the points that are not zero, for both plugins', async () => {
  const targets = [{ refId: 'Anno', target: 'deploy', payload: { maxValue: 2 } }];
  const [{ columns, rows }] = await grafana.get('/query', { range: RANGE, maxDataPoints: 1, targets });
  expect(columns.map(({ text }) => text)).toEqual(['time', 'title', 'text', 'tags']);
  expect(rows).toEqual([
    [START, 'deploy{team="y"}', '2', ['team:y']],
    [START + MINUTE, 'deploy{app="x"}', '1', ['app:x']],
  ]);
  const annotation = { name: 'Deploys', enable: true, query: 'deploy team={y,z}' };
  expect(await grafana.get('/annotations', { range: RANGE, annotation })).toEqual([
    { annotation, time: START, title: 'deploy{team="y"}', text: '2', tags: ['team:y'] },
  ]);
});

test('every option that the builder offers makes a query with an answer', async () => {
  const { payloads } = (await grafana.get('/metrics', { payload: {} })).find(({ value }) => value === 'cpu');
  const lists = payloads.filter(({ type }) => type.endsWith('select'));
  expect(lists.map(({ name }) => name)).toEqual(expect.arrayContaining(['filter', 'aggregation', 'groupBy', 'reduce']));
  for (const { name, type } of lists) {
    const options = await grafana.get('/metric-payload-options', { metric: 'cpu', payload: {}, name });
    expect(options, name).not.toEqual([]);
    for (const { value } of options.filter((option) => !isRecordSource(option.value))) {
      expect(await grafana.query('cpu', { [name]: type === 'select' ? value : [value] }), value).not.toEqual([]);
    }
  }
});

test('the list of metrics holds the saved target, or the editor would go blank', async () => {
  const metrics = await grafana.get('/metrics', { metric: 'cpu{dc="eu"}', payload: {} });
  expect(metrics.map(({ value }) => value)).toEqual(['cpu{dc="eu"}', 'cpu', 'deploy', 'odd', 'requests', 'sensor:1']);
});
