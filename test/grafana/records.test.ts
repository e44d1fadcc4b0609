import { afterAll, beforeAll, expect, test } from 'vitest';
import { RecordStore } from '../../src/records/record-store.js';
import { memoryReader } from '../support/memory-reader.js';
import { datasource, RANGE, START } from './datasource.js';

const MINUTE = 60_000;
const at = (minutes) => START + minutes * MINUTE;
const records = RecordStore.open({ url: 'sqlite://:memory:' });
let grafana;
afterAll(() => records.close());

beforeAll(async () => {
  grafana = await datasource(memoryReader([{ labels: { __name__: 'cpu' } }]), { records });
  const add = (name, ...pairs) =>
    records.mixedTimeline(name).addMany(pairs.map(([minutes, value]) => ({ timestamp: at(minutes), value })));
  await add(
    'deploys',
    [-1, 'too early'],
    [1, { title: 'api', text: '<b>v2</b>', tags: ['prod', 'eu'], timeEnd: at(2) }],
    [3, 'restart'],
    [4, { service: 'web', tags: { env: 'dev' } }],
  );
  await add(
    'orders',
    [1, { region: 'eu', cost: { net: 10 }, paid: true }],
    [1, { region: 'us', cost: { net: 5 }, loads: [7, 8] }],
    [31, { region: 'eu', cost: { net: 'free' } }],
    [32, { region: 'eu', cost: { net: 1 } }],
  );
  await add('web.1', [1, 1]);
  await add('db', [2, 2], [3, Buffer.of(255)]);
  for (const [minutes, max] of [
    [-5, 10],
    [20, 99],
    [20, 20],
  ]) {
    await records.values.set('config', 'a/b', { pool: { max }, mode: 'fast' }, { at: at(minutes) });
  }
  await records.namespace('other').values.set('x/y', 'z', 7, { at: at(-9) });
  await records.state.apply('cart', [
    { item: 'total', op: 'add', value: 3, timestamp: at(-1) },
    { item: 'total', op: 'add', value: 4, timestamp: at(10) },
    { item: 'status', op: 'set', value: 'paid', timestamp: at(11) },
  ]);
});

const plotted = async (target, payload) => {
  const frames = await grafana.query(target, payload);
  return Object.fromEntries(
    frames.map((frame) => [
      frame.target,
      frame.datapoints.map(([value, time]) => `${(time - START) / MINUTE}:${value}`).join(' '),
    ]),
  );
};
const rowsOf = ({ columns, rows }) =>
  rows.map((row) => Object.fromEntries(row.map((cell, i) => [columns[i].text, cell])));
const annotations = async (target, payload) =>
  rowsOf((await grafana.get('/query', { range: RANGE, targets: [{ refId: 'Anno', target, payload }] }))[0]);

const [timeline, value, state] = ['timeline', 'value', 'state'].map((source) => ({ source }));

test.each([
  ['orders', timeline, { 'orders{field="cost.net"}': '1:10 1:5 32:1' }],
  ['orders', { ...timeline, field: 'loads.1', legend: '{{field}}' }, { 'loads.1': '1:8' }],
  ['orders', { ...timeline, aggregation: 'count', bucket: '20m', fill: 'zero' }, { orders: '0:2 20:2 40:0 60:0' }],
  [
    'orders',
    { ...timeline, field: ['cost'], groupBy: 'region', aggregation: 'sum', bucket: '1h', legend: '{{region}}' },
    { eu: '0:11', us: '0:5' },
  ],
  ['orders', { ...timeline, filter: 'region=eu paid!=true', legend: 'x' }, { x: '32:1' }],
  ['(web\\.1|db|none)', timeline, { db: '2:2', 'web.1': '1:1' }],
  ['config/a/b', value, { 'config/a/b{field="pool.max"}': '0:10 20:20' }],
  ['config/a/b', { ...value, transform: 'delta', legend: 'x' }, { x: '20:10' }],
  ['z', { ...value, namespace: 'other', category: 'x\\/y', bucket: '30m', fill: 'previous' }, { z: '0:7 30:7 60:7' }],
  ['cart', state, { 'cart{field="total"}': '0:3 10:7 11:7' }],
  ['nothing', state, {}],
])('%s is plotted with %j', async (target, payload, expected) => {
  expect(await plotted(target, payload)).toEqual(expected);
});

test('a table has a column for each field, of one type', async () => {
  const [table] = await grafana.query('orders', { ...timeline, format: 'table' });
  expect(Object.fromEntries(table.columns.map(({ text, type }) => [text, type]))).toEqual({
    ...{ Time: 'time', region: 'string', 'cost.net': 'string', loads: 'string', paid: 'boolean' },
  });
  expect(rowsOf(table).slice(0, 2)).toEqual([
    { Time: at(1), region: 'eu', 'cost.net': '10', loads: null, paid: true },
    { Time: at(1), region: 'us', 'cost.net': '5', loads: '[7,8]', paid: null },
  ]);
});

test.each([
  [
    'deploys',
    { ...timeline, field: 'value' },
    [
      [at(1), null],
      [at(3), 'restart'],
      [at(4), null],
    ],
  ],
  ['db', { ...timeline, format: 'table', limit: 1 }, [[at(3), '/w==']]],
  ['z', { ...value, namespace: 'other', category: 'x/y', format: 'table' }, [[at(-9), 7]]],
  ['cart', { ...state, format: 'table', limit: '1', field: 'status,total' }, [[at(11), 'paid', 7]]],
])('%s is a table with %j', async (target, payload, rows) => {
  expect(await grafana.query(target, payload)).toMatchObject([{ type: 'table', refId: 'A', rows }]);
});

test('annotations', async () => {
  expect(await annotations('deploys', timeline)).toEqual([
    { time: at(1), timeEnd: at(2), title: 'api', text: '&lt;b&gt;v2&lt;/b&gt;', tags: ['prod', 'eu'] },
    { time: at(3), timeEnd: null, title: 'deploys', text: 'restart', tags: [] },
    { time: at(4), timeEnd: null, title: 'deploys', text: 'service: web', tags: ['env:dev'] },
  ]);
  expect(await annotations('deploys', { ...timeline, filter: 'tags=eu' })).toMatchObject([{ title: 'api' }]);
  expect(await annotations('config/a/b', { ...value, limit: 1 })).toMatchObject([{ text: 'pool.max: 20, mode: fast' }]);
  expect(await annotations('cart', state)).toMatchObject([{ text: 'total: add 4' }, { text: 'status: set paid' }]);
  const annotation = { query: '{"source": "state", "target": "cart", "filter": "item=status"}' };
  expect(await grafana.get('/annotations', { range: RANGE, annotation })).toMatchObject([{ annotation, time: at(11) }]);
});

test('the builder and variables list names, fields and terms', async () => {
  const values = async (path, body) => (await grafana.get(path, body)).map((option) => option.value);
  expect(await values('/metrics', { payload: timeline })).toEqual(['db', 'deploys', 'orders', 'web.1']);
  expect(await values('/metrics', { payload: { ...value, bucket: 'half typed' } })).toEqual(['config/a/b']);
  const [{ payloads }] = await grafana.get('/metrics', { payload: value });
  expect(payloads).toContainEqual({ name: 'category', type: 'select', reloadMetric: true });
  const options = (name, metric, payload) => values('/metric-payload-options', { name, metric, payload });
  expect(await options('category', '', value)).toEqual(['config']);
  expect(await options('field', 'cpu', value)).toEqual([]);
  expect(await options('field', 'cart', state)).toEqual(['status', 'total']);
  expect(await options('filter', 'config/a/b', value)).toEqual(['mode=fast']);
  expect(await grafana.get('/variable', { payload: { ...value, category: 'config' } })).toEqual(['a/b']);
});

test.each([
  ['cpu', { field: 'a' }, 'field goes only with the sources timeline, value, state'],
  ['cart', { ...state, category: 'a' }, 'category goes only with the source value'],
  ['config', value, 'is not category/name'],
])('%s with %j is refused', async (target, payload, message) => {
  await expect(grafana.query(target, payload)).rejects.toThrow(message);
});
