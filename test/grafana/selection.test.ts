import { expect, test } from 'vitest';
import { memoryReader } from '../support/memory-reader.js';
import { datasource, RANGE, START } from './datasource.js';

const ODD = [
  '(x|y)',
  '{x,y}',
  '["x"]',
  'x\\.1',
  'C:\\dir',
  'east wing',
  'x,y',
  'f(x)',
  '.*',
  'say "hi"',
  'p=q r=s',
  "it's",
  '\n',
];
const HOSTS = ['a.1', 'ax1', 'b', 'a.1:80', 'b:80', 'cn=a,ou=b', ...ODD];
const ODD_NAMES = ['node.load', 'two words', 'temp{room}', 'key{a="b"}', 'a+b'];
const samples = [[START, 1]];

const grafana = await datasource(
  memoryReader([
    ...HOSTS.map((host) => ({ labels: { __name__: 'cpu', host }, samples })),
    { labels: { __name__: 'disk', host: 'd1', dc: 'eu', rack: '9' }, samples },
    { labels: { __name__: 'disk', host: 'd2', dc: 'eu', rack: '10' }, samples },
    { labels: { __name__: 'disk', host: 'd3', dc: 'us' }, samples },
    ...ODD_NAMES.map((name) => ({ labels: { __name__: name, host: name }, samples })),
    { key: 'sensor:1', labels: { host: 's1', floor: '2' }, samples },
  ]),
);

const hostsOf = async (...query) => (await grafana.query(...query)).map(({ tags }) => tags.host).sort();
const regexFormat = (value) => value.replace(/[\\^$*+?.()|[\]{}/]/g, '\\$&');

const LISTS = ['(a\\.1|b)', '{a.1,b}', '["a.1","b"]'];

test.each([
  ...['host=a.1', 'host=a\\.1', 'host="a\\.1"', 'host=~a\\.1', 'host=~"a\\\\.1"', 'host=(a.1)', { host: 'a\\.1' }].map(
    (filter) => [filter, ['a.1']],
  ),
  ...[
    ...LISTS.flatMap((list) => [
      `host=${list}`,
      `host="${list}"`,
      `host=~${list}`,
      `host=~"${list}" dc=`,
      { host: list },
    ]),
    'host=(a.1, b)',
    'host=("a.1",b)',
    'host=((a\\.1|b),none)',
    `host=${JSON.stringify('["a.1","b"]')}`,
    '{host=~"(a\\.1|b)"}',
    ['host=a.1', 'host=b'],
    '["host=a.1","host=b"]',
    { host: ['a.1', 'b'] },
    { host: ['(a\\.1|b)'] },
  ].map((filter) => [filter, ['a.1', 'b']]),
  ['host=(a\\.1|b):80', ['a.1:80', 'b:80']],
  ['host=(east wing|x,y|f\\(x\\)) dc=', ['east wing', 'f(x)', 'x,y']],
  ['host=cn=a,ou=b', ['cn=a,ou=b']],
  ['host=~a.1', ['a.1', 'ax1']],
])('the filter %j finds %j', async (filter, expected) => {
  expect(await hostsOf('cpu', { filter })).toEqual(expected);
});

test.each(ODD)('a value that really is %j is found', async (host) => {
  const options = await grafana.get('/metric-payload-options', { metric: 'cpu', name: 'filter' });
  const picked = options.find(({ label }) => label === `host=${host}`).value;
  expect(await hostsOf('cpu', { filter: [picked] })).toEqual([host]);
  expect(await hostsOf('cpu', { filter: [picked, 'host=b'] })).toEqual([host, 'b'].sort());
  expect(await hostsOf('cpu', {}, { filters: [{ key: 'host', operator: '=', value: host }] })).toEqual([host]);
  expect(await hostsOf('cpu', { filter: `host=${JSON.stringify(host)}` })).toContain(host);
  if (host.includes('=') || host === '\n') return;
  expect(await hostsOf('cpu', { filter: `host=${regexFormat(host)}` })).toEqual([host]);
  expect(await hostsOf('cpu', { filter: `host=${host}` })).toContain(host);
});

test.each([
  ['disk', 'dc=eu host!=(d1,d9)', ['d2']],
  ['disk', 'rack= dc=us', ['d3']],
  ['disk', ' rack!=\r\n', ['d1', 'd2']],
  ['disk', 'dc = eu, host!~"d[2-9]"', ['d1']],
  ['disk', 'dc="eu",rack=9', ['d1']],
  ['disk', 'dc=.*', ['d1', 'd2', 'd3']],
  ['disk', ['host=d1', 'host=d3', 'dc=eu'], ['d1']],
  ['disk{dc=~"e.*", host!="d1"}', '', ['d2']],
  ['cpu{host="(a\\.1|b)"}', '', ['a.1', 'b']],
  ['(disk|node\\.load){dc!="eu"}', '', ['d3', 'node.load']],
  ['{node.load,sensor:1}', '', ['node.load', 's1']],
  ['{__name__=~"sens.*"}', '', ['s1']],
  ['{__name__!="sensor:1", floor="2"}', '', []],
  ['missing', '', []],
])('the target %j with the filter %j finds %j', async (target, filter, expected) => {
  expect(await hostsOf(target, { filter })).toEqual(expected);
});

test.each(ODD_NAMES)('the metric %j is found as listed and from a variable', async (name) => {
  const { value } = (await grafana.get('/metrics', {})).find(({ label }) => label === name);
  expect([await hostsOf(value), await hostsOf(regexFormat(name))]).toEqual([[name], [name]]);
});

test.each([
  ['dc', '=', 'eu', ['d1', 'd2']],
  ['dc', '!=', 'eu', ['d3']],
  ['dc', '=~', 'e.', ['d1', 'd2']],
  ['dc', '!~', 'e', ['d1', 'd2', 'd3']],
  ['rack', '<', '10', ['d1']],
  ['rack', '<=', 10, ['d1', 'd2']],
  ['rack', '>', '9', ['d2']],
  ['rack', '>', '10', []],
  ['dc', '>=', 'f', ['d3']],
  ['host', '=|', ['d1', 'd3'], ['d1', 'd3']],
  ['host', '!=|', ['d1', 'd3'], ['d2']],
])('the ad-hoc filter %s %s %j finds %j', async (key, operator, value, expected) => {
  const filter = Array.isArray(value) ? { key, operator, value: value[0], values: value } : { key, operator, value };
  expect(await hostsOf('disk', {}, { filters: [filter] })).toEqual(expected);
  expect(await hostsOf('disk', {}, { adhocFilters: [filter] })).toEqual(expected);
});

test.each([
  ['', [...ODD_NAMES, 'cpu', 'disk', 'sensor:1'].sort()],
  ['DIS', ['disk']],
  ['node\\.', ['node.load']],
  ['metrics(^(cpu|sens))', ['cpu', 'sensor:1']],
  ['{dc="us"}', ['disk']],
  ['floor=2', ['sensor:1']],
  ['label_names(disk)', ['dc', 'host', 'rack']],
  ['label_names(sensor:1)', ['floor', 'host']],
  ['label_values(dc)', ['eu', 'us']],
  ['label_values(sensor:1, host)', ['s1']],
  ['label_values(disk{dc="eu",rack!="9"}, host)', ['d2']],
  ['label_values(disk dc=(us|asia), host)', ['d3']],
  ['label_values(disk{dc="eu", host!="}"} rack!=9, host)', ['d2']],
  ['label_values(disk, dc=us, host)', ['d3']],
  ['label_values(disk host!={"d1","d2"}, host)', ['d3']],
  ['disk_(a|b)', []],
  ['LABEL_VALUES(dc={us,asia},"host")', ['d3']],
])('the variable %j lists %j', async (target, expected) => {
  expect(await grafana.get('/variable', { payload: { target }, range: RANGE })).toEqual(expected);
  expect(await grafana.get('/search', { target })).toEqual(expected);
});

test.each([
  [{ label: 'host', metric: 'disk', filter: 'dc=["us","asia"]' }, ['d3']],
  [{ label: 'host', target: 'disk', filter: { dc: ['eu'] } }, ['d1', 'd2']],
  [{ filter: 'rack=9' }, ['disk']],
])('the raw variable %j lists %j', async (payload, expected) => {
  expect(await grafana.get('/variable', { payload })).toEqual(expected);
});

test('ad-hoc keys and values follow the other filters', async () => {
  const filters = [{ key: 'dc', operator: '=', value: 'us' }];
  const keys = (names) => names.map((text) => ({ text, type: 'string' }));
  expect(await grafana.get('/tag-keys')).toEqual(keys(['dc', 'floor', 'host', 'rack']));
  expect(await grafana.get('/tag-keys', { filters, queries: [], timeRange: RANGE })).toEqual(keys(['dc', 'host']));
  expect(await grafana.get('/tag-values', { key: 'host', filters })).toEqual([{ text: 'd3' }]);
});
