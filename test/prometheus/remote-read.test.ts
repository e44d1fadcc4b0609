import { beforeAll, describe, expect, test } from 'vitest';
import { compress, readMetric, remoteRead, remoteWrite } from '../support/remote-write.js';
import { ask, serve } from '../support/server.js';

const SAMPLES = [1000, 2000, 3000].map((time) => [time, time / 10]);
const SERIES = {
  eu: { __name__: 'cpu', dc: 'eu-1', host: 'a' },
  us: { __name__: 'cpu', dc: 'us\n1', host: 'b' },
  bare: { __name__: 'cpu', host: 'c' },
  dotted: { __name__: 'shop.bags', 'shop.id': '7', set: 'odd' },
  plain: { __name__: 'shop_bags', set: 'odd' },
  literal: { __name__: 'U__real_2e_name', U__real_2e_label: '1', set: 'odd' },
  nameless: { room: 'east', set: 'odd' },
};
const AS_PROMETHEUS_2 = { headers: { 'User-Agent': 'Prometheus/2.42.0' } };
const CPU = ['__name__', '=', 'cpu'];
const ODD = ['set', '=', 'odd'];

let server;
beforeAll(async () => {
  server = await serve(['--max-query-series', '10', '--max-query-points', '100']);
  await remoteWrite(
    server,
    Object.entries(SERIES).map(([id, labels]) => ({ labels: { ...labels, id }, samples: SAMPLES })),
  );
});

async function labelsOf(matchers, options) {
  const [series] = await remoteRead(server, [{ matchers }], options);
  return series.map(({ labels }) => labels);
}

async function idsOf(matchers, options) {
  return (await labelsOf(matchers, options))
    .map(({ id }) => id)
    .sort()
    .join(' ');
}

describe.each([
  ['Prometheus 3', { headers: { 'User-Agent': 'Prometheus/3.5.0' } }],
  ['Prometheus 2', AS_PROMETHEUS_2],
])('for %s', (_, options) => {
  test.each([
    [[CPU], 'bare eu us'],
    [[CPU, ['dc', '=', '']], 'bare'],
    [[CPU, ['dc', '!=', 'eu-1']], 'bare us'],
    [[['dc', '=~', 'eu|us.*']], 'us'],
    [[CPU, ['dc', '!~', 'eu.*']], 'bare us'],
    [[['__name__', '=~', 'cpu|']], 'bare eu us'],
    [[['__name__', '=', 'shop.bags']], 'dotted'],
    [[['__name__', '=~', 'shop.*']], 'dotted plain'],
    [[ODD, ['__name__', '!~', 'shop.*']], 'literal nameless'],
    [[['__name__', '=', 'U__real_2e_name']], 'literal'],
    [[['U__real_2e_label', '=', '1']], 'literal'],
    [[['__name__', '=', '{id="nameless",room="east",set="odd"}']], 'nameless'],
    [[['__name__', '=~', '.*east.*']], 'nameless'],
    [[ODD, ['__name__', '=', '']], ''],
    [[ODD, ['__name__', '!=', '']], 'dotted literal nameless plain'],
  ])('%j finds: %s', async (matchers, ids) => {
    expect(await idsOf(matchers, options)).toBe(ids);
  });
});

describe('for Prometheus 2 alone', () => {
  test.each([
    [[['__name__', '=', 'U__shop_2e_bags']], 'dotted'],
    [[ODD, ['__name__', '!=', 'U__shop_2e_bags']], 'literal nameless plain'],
    [[['__name__', '=~', 'U__shop_2e_bags|shop_bags']], 'dotted plain'],
    [[['__name__', '=~', 'U__(shop|real)_2e_.+']], 'dotted literal'],
    [[ODD, ['__name__', '!~', 'U__.*']], 'plain'],
    [[['U__shop_2e_id', '=', '7']], 'dotted'],
    [[['U__shop_2e_id', '=~', '\\d']], 'dotted'],
    [[ODD, ['U__shop_2e_id', '!=', '7']], 'literal nameless plain'],
    [[ODD, ['U__shop_2e_id', '!~', '']], 'dotted'],
  ])('%j finds: %s', async (matchers, ids) => {
    expect(await idsOf(matchers, AS_PROMETHEUS_2)).toBe(ids);
  });

  test('names are escaped', async () => {
    const matchers = [['id', '=', 'dotted']];
    expect(await labelsOf(matchers)).toEqual([{ ...SERIES.dotted, id: 'dotted' }]);
    expect((await labelsOf(matchers, AS_PROMETHEUS_2)).map(Object.entries)).toEqual([
      Object.entries({ U__shop_2e_id: '7', __name__: 'U__shop_2e_bags', id: 'dotted', set: 'odd' }),
    ]);
  });
});

test('series that would look alike are told apart by their keys', async () => {
  const labelSets = [
    { a: 'twin' },
    { __name__: '{a="twin"}', a: 'twin' },
    { __name__: 'x.y' },
    { __name__: 'U__x_2e_y' },
  ];
  await remoteWrite(
    server,
    labelSets.map((labels) => ({ labels, samples: SAMPLES })),
  );
  const twin = { __name__: '{a="twin"}', a: 'twin' };
  expect(await labelsOf([['a', '=', 'twin']])).toEqual([
    { ...twin, __key__: '{a="twin"}' },
    { ...twin, __key__: '"{a=\\"twin\\"}"{a="twin"}' },
  ]);
  const name = ['__name__', '=', 'U__x_2e_y'];
  const shown = ['x.y', 'U__x_2e_y'].map((key) => ({ __name__: 'U__x_2e_y', __key__: key }));
  expect(await labelsOf([name], AS_PROMETHEUS_2)).toEqual(shown);
  expect(await labelsOf([name, ['__key__', '=', 'x.y']], AS_PROMETHEUS_2)).toEqual([shown[0]]);
  expect(await labelsOf([name])).toEqual([{ __name__: 'U__x_2e_y' }]);
});

test('each query has its result, in order, with both ends of its range', async () => {
  const matchers = [['host', '=', 'a']];
  const results = await remoteRead(server, [
    { matchers, from: 1000, to: 2000 },
    { matchers, from: 1001, to: 1999 },
    { matchers, from: 3000, to: 1000 },
    { matchers, hints: { func: 'series' } },
    { matchers, from: 1001, to: 1999, hints: { func: 'series' } },
    { matchers, from: 3000, hints: { func: 'rate' } },
  ]);
  const samples = results.map((series) => series.map((one) => one.samples));
  expect(samples).toEqual([[SAMPLES.slice(0, 2)], [], [], [[]], [], [SAMPLES.slice(2)]]);
});

test('values come back bit for bit, at any time, before and after a compaction', async () => {
  const times = [-Number.MAX_SAFE_INTEGER, -1, 0, 1, 2, Number.MAX_SAFE_INTEGER];
  const bits = [0x7ff0000000000002n, 0x7ff8000000000001n, 0xfff4000000000abcn, 1n << 63n, 1n, 0x7ff0000000000000n];
  const series = [{ labels: { __name__: 'bits' }, samples: times.map((time, i) => [time, bits[i]]) }];
  expect((await remoteWrite(server, series, { bits: true })).status).toBe(204);
  expect(await readMetric(server, 'bits', { bits: true })).toEqual(series);
  await ask(server, '/api/v1/admin/compact', { method: 'POST' });
  expect(await readMetric(server, 'bits', { bits: true })).toEqual(series);
});

test('answers with the first type of response that it knows', async () => {
  expect(await idsOf([CPU], { responseTypes: [7, 0, 1] })).toBe('bare eu us');
});

describe('refuses', () => {
  beforeAll(async () => {
    const many = Array.from({ length: 11 }, (_, i) => ({ labels: { __name__: 'many', i: `${i}` }, samples: SAMPLES }));
    await remoteWrite(server, many);
  });

  test.each([
    ['400 none of the accepted response types', [{ matchers: [CPU] }], { responseTypes: [7] }],
    ['400 "(" is not a valid regular expression', [{ matchers: [['a', '=~', '(']] }]],
    ['400 4 is not a matcher type; the types are 0 (=), 1 (!=), 2 (=~), 3 (!~)', [{ matchers: [['a', 4, 'b']] }]],
    ['400 the query matches 11 series, and --max-query-series is 10', [{ matchers: [['__name__', '=', 'many']] }]],
    ['400 the query needs more points than --max-query-points', Array(12).fill({ matchers: [CPU] })],
    ['400 the request has 1001 queries', Array(1001).fill({ matchers: [] })],
    ['415 the encoding "zstd"', [], { headers: { 'Content-Encoding': 'zstd' } }],
  ])('with %s', async (why, queries, options) => {
    await expect(remoteRead(server, queries, options)).rejects.toThrow(why);
  });

  test('a body that is no read request', async () => {
    const answer = await ask(server, '/api/v1/read', { method: 'POST', body: compress(Buffer.from('0a05', 'hex')) });
    expect(answer).toEqual({ status: 400, text: expect.stringContaining('not a valid remote-read message') });
  });

  test('a query that takes too long', async () => {
    const hasty = await serve(['--query-timeout', '1ms']);
    await remoteWrite(
      hasty,
      Array.from({ length: 2000 }, (_, i) => ({ labels: { i: `${i}` }, samples: SAMPLES })),
    );
    const reading = remoteRead(hasty, Array(1000).fill({ matchers: [] }));
    await expect(reading).rejects.toThrow('503 the query took longer than --query-timeout');
  });
});
