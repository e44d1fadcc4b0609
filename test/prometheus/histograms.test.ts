import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { client } from '../grafana/datasource.js';
import { anyHistogram, growingHistograms, histogramOf, STALE_HISTOGRAM } from '../support/histograms.js';
import { compress, readMetric, remoteWrite } from '../support/remote-write.js';
import { remoteWriteV2 } from '../support/remote-write-v2.js';
import { ask, serve } from '../support/server.js';
import { openApi } from './query-api/api.js';

let api;
beforeAll(async () => {
  api = await openApi([], { maxQueryPoints: 5000 });
});

const named = (name, fields) => ({ labels: { __name__: name }, samples: [], ...fields });
const SMALL = histogramOf({ positive: [[1, [2, 6]]], sum: 20 });

test('histograms of both versions come back exactly, after a kill and after a compaction', async () => {
  const histograms = fc.sample(anyHistogram, { seed: 3, numRuns: 300 }).map((one, i) => [i * 1000 - 5000, one]);
  const [v1, v2] = ['v1', 'v2'].map((name) => named(name, { histograms }));
  const first = await serve();
  expect((await remoteWrite(first, [v1])).status).toBe(204);
  expect(await remoteWriteV2(first, [v2])).toEqual({ status: 204, text: '', written: '0 300 0' });
  const check = async (server) => {
    for (const series of [v1, v2]) expect(await readMetric(server, series.labels.__name__)).toEqual([series]);
  };
  await check(first);
  await first.stop('SIGKILL');
  const second = await serve([], { dataDir: first.dataDir });
  await check(second);
  await ask(second, '/api/v1/admin/compact', { method: 'POST' });
  await check(second);
});

test('a float replaces a histogram, and a histogram a float', async () => {
  await remoteWrite(api, [named('mixed', { samples: [[1, 1]], histograms: [[2, SMALL]] })]);
  await remoteWrite(api, [named('mixed', { samples: [[2, 2]], histograms: [[1, SMALL]] })]);
  expect(await readMetric(api, 'mixed')).toEqual([named('mixed', { samples: [[2, 2]], histograms: [[1, SMALL]] })]);
});

test('PromQL reads them, up to their stale marker', async () => {
  await remoteWriteV2(api, [
    named('latency', {
      histograms: [
        [1000, SMALL],
        [2000, STALE_HISTOGRAM],
      ],
    }),
  ]);
  const at = async (time) => (await api.data('query', { query: 'histogram_avg(latency)', time })).result;
  expect(await at(1)).toEqual([{ metric: {}, value: [1, '2.5'] }]);
  expect(await at(2)).toEqual([]);
});

test('in an answer of samples, each of their numbers is a point', async () => {
  await remoteWrite(api, [named('long', { histograms: growingHistograms(400).map((one, i) => [i, one]) })]);
  await expect(readMetric(api, 'long')).rejects.toThrow('--max-query-points');
});

test('the JSON datasource leaves them out and says so, even if nothing else is left', async () => {
  await remoteWrite(api, [named('both', { samples: [[1, 7]], histograms: [[2, SMALL]] })]);
  await remoteWrite(api, [named('only', { histograms: [[2, SMALL]] })]);
  const query = (target, to) =>
    client(`${api.url}/grafana`).query(target, {}, { range: { from: new Date(0), to: new Date(to) } });
  const meta = { notices: [{ severity: 'warning', text: expect.stringContaining('histograms left out of 1 series') }] };
  expect(await query('both', 9)).toMatchObject([{ datapoints: [[7, 1]], meta }]);
  expect(await query('only', 9)).toMatchObject([{ datapoints: [], meta }]);
  expect((await query('both', 1))[0].meta).toBeUndefined();
});

const ONE = { positive: [[0, [1]]] };
test.each([
  ['its schema is -5', { schema: -5 }],
  ['its count is 2, and its buckets hold 1', { ...ONE, count: 2 }],
  ['its count is 0, and its buckets hold 1', { ...ONE, count: 0, sum: NaN }],
  ['its buckets hold 9007199254740992', { ...ONE, exactCounts: [2n ** 53n + 1n, 0n, 2n ** 53n] }],
  [
    'its positive spans overlap',
    {
      positive: [
        [0, [1]],
        [-1, [1]],
      ],
    },
  ],
  ["a negative bucket's count is below zero", { negative: [[0, [2, -1]]] }],
  ['a count is below zero', { integral: false, count: -1 }],
  ['its zero threshold is -1', { zeroThreshold: -1 }],
  ['index is beyond 32 bits', { positive: [[2 ** 31 - 1, [1, 1]]] }],
  ['more than 65536 buckets', { positive: [[0, Array(65_537).fill(0)]] }],
  ['which need the schema -53', { customBounds: [1], schema: 0 }],
  ['do not ascend', { customBounds: [2, 1] }],
  ['include +Inf', { customBounds: [1, Infinity] }],
  ['outside its custom bounds', { customBounds: [1], positive: [[1, [1, 1]]] }],
  ['negative buckets or a zero bucket', { customBounds: [1], zeroCount: 1 }],
  [
    'spans have 2 buckets, and there are 1 counts',
    {},
    { positive: { spans: [{ offset: 0, length: 2 }], counts: [0] } },
  ],
])('a histogram is refused, and its neighbour kept, if %s', async (why, fields, changes = {}) => {
  const histograms = [
    [1, { ...histogramOf(fields), ...changes }],
    [2, SMALL],
  ];
  const answer = await remoteWriteV2(api, [named('checked', { histograms })]);
  expect(answer).toEqual({ status: 400, text: expect.stringContaining(why), written: '0 1 0' });
  expect(await readMetric(api, 'checked')).toEqual([named('checked', { histograms: histograms.slice(1) })]);
});

describe('an answer to 2.0 counts what was written', () => {
  const sample = { samples: [[1, 1]] };
  test.each([
    [
      'of each kind',
      [named('a', { ...sample, exemplars: [[1, 1]] }), named('b', { histograms: [[1, SMALL]] })],
      204,
      '1 1 1',
    ],
    ['with an observation of NaN', [named('c', { histograms: [[1, { ...SMALL, count: 9, sum: NaN }]] })], 204, '0 1 0'],
    ['of an empty request', [], 204, '0 0 0'],
    [
      'beside bad references',
      [named('d', { ...sample, histograms: [[1, SMALL]], labelsRefs: [1, 99] }), named('e', sample)],
      400,
      '1 0 0',
    ],
    ['beside a series beyond a limit', [{ labels: {}, histograms: [[1, SMALL]] }, named('f', sample)], 400, '1 0 0'],
    ['of a body that is not snappy', Buffer.from('up 1\n'), 400, '0 0 0'],
    ['of a body that is cut short', compress(Buffer.from('2205', 'hex')), 400, '0 0 0'],
  ])('%s', async (_, series, status, written) => {
    expect(await remoteWriteV2(api, series)).toMatchObject({ status, written });
  });
});
