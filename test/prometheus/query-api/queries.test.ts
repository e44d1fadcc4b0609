import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { jsonPoints } from '../../../src/api/http/json-points.js';
import { formatTime, formatValue } from '../../../src/api/prometheus/query-api/number-text.js';
import { blockOf } from '../../support/docs.js';
import { histogramOf } from '../../support/histograms.js';
import { columnsOf, memoryReader } from '../../support/memory-reader.js';
import { openApi, seriesAt } from './api.js';

const api = await openApi([
  ...['b', 'a', 'c'].map((host, i) => ({
    labels: { __name__: 'cpu', host },
    samples: [0, 15, 30].map((second) => [1_000_000 + second * 1000, i + second / 10]),
  })),
  ...seriesAt(1_000_000, { __name__: 'shop.bags', 'shop.id': 'süd "1"\n', 10: 'x', 9: 'y', ['__proto__']: 'z' }),
]);

describe.each(['get', 'post'])('by %s', (method) => {
  test.each([
    ['1+1', '4', '{"resultType":"scalar","result":[4,"2"]}'],
    ['1e-7', '4.5', '{"resultType":"scalar","result":[4.5,"0.0000001"]}'],
    ['-1e21', '-0.25', '{"resultType":"scalar","result":[-0.25,"-1000000000000000000000"]}'],
    ['"a\\"b"', '4', '{"resultType":"string","result":[4,"a\\"b"]}'],
    ['vector(1e-7)', '4.5', '{"resultType":"vector","result":[{"metric":{},"value":[4.500,"1e-07"]}]}'],
    ['none', '4', '{"resultType":"vector","result":[]}'],
    [
      'cpu{host="a"}[30s]',
      '1030',
      '{"resultType":"matrix","result":[{"metric":{"__name__":"cpu","host":"a"},"values":[[1015,"2.5"],[1030,"4"]]}]}',
    ],
    [
      '{"shop.bags"}',
      '1000',
      '{"resultType":"vector","result":[{"metric":{"10":"x","9":"y","__name__":"shop.bags","__proto__":"z",' +
        '"shop.id":"süd \\"1\\"\\n"},"value":[1000,"1"]}]}',
    ],
  ])('%s at %s', async (query, time, data) => {
    expect(await api[method]('query', { query, time })).toMatchObject({
      status: 200,
      text: `{"status":"success","data":${data}}`,
    });
  });

  test('a range is in order of labels, includes its end and leaves out gaps', async () => {
    const { body } = await api[method]('query_range', { query: 'cpu > 2', start: 985, end: 1030, step: '15s' });
    expect(body.data.resultType).toBe('matrix');
    expect(body.data.result.map(({ metric, values }) => `${metric.host} ${values.join(' ')}`)).toEqual([
      'a 1015,2.5 1030,4',
      'b 1030,3',
      'c 1015,3.5 1030,5',
    ]);
  });

  test('a query is formatted', async () => {
    const { body } = await api[method]('format_query', { query: 'sum(rate(a{b="c"}[90s]))by(x)/2' });
    expect(body.data).toBe('sum by (x) (rate(a{b="c"}[1m30s])) / 2');
  });
});

test.each([
  [0, '0'],
  [-0, '-0'],
  [NaN, 'NaN'],
  [Infinity, '+Inf'],
  [-Infinity, '-Inf'],
  [0.1 + 0.2, '0.30000000000000004'],
  [1e-6, '0.000001'],
  [-9.5e-7, '-9.5e-07'],
  [1e-10, '1e-10'],
  [5e-324, '5e-324'],
  [1e20, '100000000000000000000'],
  [1e21, '1e+21'],
])('the value %d is written %s', (value, text) => expect(formatValue(value)).toBe(text));

test('every value and time reads back exactly', () => {
  const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
  fc.assert(
    fc.property(finite, fc.oneof(fc.maxSafeInteger(), fc.integer({ min: -5000, max: 5000 })), (value, time) => {
      expect(Number(formatValue(value))).toBe(value);
      const [seconds, fraction = '000'] = formatTime(time).split('.');
      expect([fraction.length, BigInt(seconds + fraction)]).toEqual([3, BigInt(time)]);
    }),
    { seed: 1, numRuns: 2000 },
  );
});

function spellPoints(points) {
  const pieces = jsonPoints(columnsOf(points), 'writeSecondsFirst', formatValue);
  return Array.from(pieces, (piece) => Buffer.from(piece).toString()).join('');
}

test('digits are those of the engine, around powers of two and ten and for decimals of every length', () => {
  const powers = Array.from({ length: 130 }, (_, i) => [Number(`1e${i - 108}`), 2 ** (i - 70), 2 ** (-2 * i - 70)]);
  const neighbours = powers.flat().flatMap((power) => [-2, -1, 0, 2].map((gaps) => power * (1 + gaps * 2 ** -53)));
  const words = fc.sample(fc.noBias(fc.nat()), { seed: 1, numRuns: 20_000 });
  const decimals = words.map((word, i) => Number(((word / 7) * 10 ** ((i % 41) - 32)).toPrecision(1 + (i % 17))));
  const dyadic = words.map((word, i) => -word / 2 ** (i % 40));
  const values = [...neighbours, ...decimals, ...dyadic];
  const spelled = JSON.parse(spellPoints(values.map((value) => [0, value])));
  expect(spelled.filter(([, text], i) => text !== formatValue(values[i]))).toEqual([]);
  expect(spelled).toHaveLength(values.length);
});

test('a list of points is spelled as each point alone would be', () => {
  const longest = Array(1400).fill([Number.MIN_SAFE_INTEGER, -0.0000012345678901234567]);
  const lists = fc.array(fc.tuple(fc.maxSafeInteger(), fc.double()), { minLength: 1, maxLength: 1100, size: 'max' });
  fc.assert(
    fc.property(lists, (points) => {
      const spelled = points.map(([time, value]) => `[${formatTime(time)},"${formatValue(value)}"]`);
      expect(spellPoints(points)).toBe(`[${spelled.join(',')}]`);
    }),
    {
      seed: 1,
      numRuns: 30,
      examples: [[longest], [[0, -0, NaN, Infinity, -Infinity, 1e-7].map((value) => [0, value])]],
    },
  );
});

test('series with different times, and longer than a piece of the answer, keep every point', async () => {
  const definitions = [7, 7, 11].map((spacing, i) => ({
    labels: { __name__: 'long', i: String(i) },
    samples: Array.from({ length: 20_000 }, (_, n) => [n * spacing + 1, n / 3 + i]),
  }));
  const long = await openApi([], { reader: memoryReader(definitions, [4096]) });
  const { result } = await long.data('query', { query: 'long[1h]', time: 3600 });
  expect(JSON.stringify(result.map(({ values }) => values))).toBe(
    JSON.stringify(definitions.map(({ samples }) => samples.map(([time, value]) => [time / 1000, String(value)]))),
  );
});

test('histograms are listed apart from floats, without their empty buckets', async () => {
  const full = histogramOf({
    negative: [[1, [2]]],
    positive: [[0, [3, 0, 1]]],
    sum: 1.5,
    zeroThreshold: 1e-9,
    zeroCount: 1,
  });
  const bounded = histogramOf({ positive: [[0, [1, 2]]], customBounds: [0.5], sum: 9 });
  const samples = [full, 5, histogramOf(), bounded].map((value, i) => [1000 * i, value]);
  const { data } = await openApi([], { reader: memoryReader([{ labels: { __name__: 'h' }, samples }]) });

  const metric = { __name__: 'h' };
  const list = (...rows) => rows.map((row) => row.split(' ').map((cell, i) => (i === 0 ? Number(cell) : cell)));
  const first = [0, { count: '7', sum: '1.5', buckets: list('1 -2 -1 2', '3 -1e-09 1e-09 1', '0 0.5 1 3', '0 2 4 1') }];
  const last = [3, { count: '3', sum: '9', buckets: list('3 -Inf 0.5 1', '0 0.5 +Inf 2') }];
  expect((await data('query', { query: 'h', time: 0 })).result).toEqual([{ metric, histogram: first }]);
  expect((await data('query_range', { query: 'h', start: 3, end: 3, step: 1 })).result).toEqual([
    { metric, histograms: [last] },
  ]);
  expect((await data('query_range', { query: 'h', start: 0, end: 3, step: 1 })).result).toEqual([
    { metric, values: [[1, '5']], histograms: [first, [2, { count: '0', sum: '0' }], last] },
  ]);
});

test.each([
  ['1700000000', 1700000000],
  ['1700000000.123456', 1700000000.123],
  ['1700000000.9996', 1700000001],
  ['1.7e9', 1700000000],
  ['-1.0006', -1.001],
  ['-0', 0],
  [' 12 ', 12],
  ['2023-11-14T22:13:20Z', 1700000000],
  ['2023-11-14T23:13:20.250123+01:00', 1700000000.25],
])('the time %s is %d', async (time, seconds) => {
  expect((await api.data('query', { query: '1', time })).result[0]).toBe(seconds);
});

test('an absent or empty time is now', async () => {
  for (const time of [[], '']) {
    const before = Date.now();
    const [seconds] = (await api.data('query', { query: '1', time })).result;
    expect(Math.round(seconds * 1000)).toSatisfy((now) => now >= before && now <= Date.now());
  }
});

test.each([
  ['15', 15],
  ['0.5', 0.5],
  ['1.001', 1.001],
  ['1h30m', 5400],
  ['1m500ms', 60.5],
  ['1y1w', 372 * 86400],
])('the step %s is %d seconds', async (step, seconds) => {
  const { result } = await api.data('query_range', { query: '1', start: 0, end: seconds * 1.5, step });
  expect(result[0].values.map(([time]) => time)).toEqual([0, seconds]);
});

test('a body and a URL are merged, and the body counts first', async () => {
  const { body } = await api.call('query?query=1&time=7', { method: 'POST', body: 'query=2+%2B+3\r\n' });
  expect(body.data.result).toEqual([7, '5']);
});

test('11,001 steps pass', async () => {
  const { result } = await api.data('query_range', { query: '1', start: 0, end: 11_000.9, step: 1 });
  expect(result[0].values).toHaveLength(11_001);
});

test('a URL holds a long list of values', async () => {
  const query = `count(cpu{host=~"a|${Array.from({ length: 20_000 }, (_, i) => `host${i}`).join('|')}"})`;
  expect((await api.data('query', { query, time: 1000 })).result[0].value[1]).toBe('1');
});

test.each([
  [{ time: 1329 }, 3],
  [{ time: 1330 }, 0],
  [{ time: 1330, lookback_delta: '6m' }, 3],
  [{ time: 1040, lookback_delta: 10 }, 0],
  [{ time: 1040, lookback_delta: 0 }, 3],
])('looking back with %o finds %i series', async (parameters, count) => {
  expect((await api.data('query', { query: 'cpu', ...parameters })).result).toHaveLength(count);
});

test.each(['query', 'query_range'])('limit cuts the series of %s, with a warning', async (path) => {
  const limited = async (limit) => {
    const { body } = await api.get(path, { query: 'cpu', time: 1000, start: 1000, end: 1030, step: 15, limit });
    return [body.data.result.length, body.warnings];
  };
  expect(await limited(2)).toEqual([2, ['results truncated due to limit']]);
  for (const limit of [3, 0, '']) expect(await limited(limit)).toEqual([3, undefined]);
});

test('warnings and infos come with the answer', async () => {
  const { body } = await api.get('query', { query: 'quantile(2, rate(cpu[1m]))', time: 1030 });
  expect(body.warnings).toEqual([expect.stringContaining('quantile value should be between 0 and 1')]);
  expect(body.infos).toEqual([expect.stringContaining('might not be a counter')]);
});

test('stats tell the samples read and the time taken', async () => {
  const { stats } = await api.data('query', { query: 'cpu[1m]', time: 1030, stats: 'all' });
  expect(stats.samples.totalQueryableSamples).toBe(9);
  expect(stats.samples.peakSamples).toBeGreaterThanOrEqual(9);
  expect(stats.timings.execTotalTime).toBeGreaterThan(stats.timings.innerEvalTime);
});

const RANGE = { query: 'cpu', start: 0, end: 10, step: 1 };

test.each([
  ['query', {}, /^invalid parameter "query": 1:1: parse error: no expression/],
  ['query', { query: 'cpu +\n  * 2' }, /^invalid parameter "query": 2:3: parse error: unexpected "\*"/],
  ['query', { query: 'rate(cpu)' }, /^invalid parameter "query": 1:6: parse error: expected type range vector/],
  ['query', { query: '('.repeat(10_000) }, /nested more than/],
  ['format_query', { query: 'sum(' }, /^invalid parameter "query": 1:5: parse error/],
  ['query', { query: '1', time: 'noon' }, /^invalid parameter "time": cannot parse "noon" to a valid timestamp/],
  ['query', { query: '1', time: 'NaN' }, /^invalid parameter "time"/],
  ['query', { query: '1', time: '1e400' }, /^invalid parameter "time"/],
  ['query', { query: '1', limit: -1 }, /^invalid parameter "limit": limit must be non-negative/],
  ['query', { query: '1', limit: 1.5 }, /^invalid parameter "limit"/],
  ['query', { query: '1', timeout: 'soon' }, /^invalid parameter "timeout"/],
  ['query', { query: '1', timeout: 0 }, /^invalid parameter "timeout"/],
  ['query', { query: '1', lookback_delta: '5x' }, /^invalid parameter "lookback_delta"/],
  ['query', { query: '1', a: Array(10_000).fill('') }, /more than 10000 parameters/],
  ...['start', 'end', 'step'].map((name) => ['query_range', { ...RANGE, [name]: '' }, `"${name}": it is missing`]),
  ...[0, -1, '0s', 0.0001, '1.5h', '30m1h', '1e400'].map((step) => ['query_range', { ...RANGE, step }, '"step"']),
  ['query_range', { ...RANGE, start: 11 }, /^invalid parameter "end": end timestamp must not be before start/],
  ['query_range', { ...RANGE, end: 11_001 }, 'exceeded maximum resolution of 11,000 points per timeseries'],
  ['query_range', { ...RANGE, query: 'cpu[1m]' }, 'invalid expression type "range vector" for range query'],
])('bad data %#, to %s', async (path, parameters, message) => {
  const { status, body } = await api.post(path, parameters);
  expect([status, body.status, body.errorType]).toEqual([400, 'error', 'bad_data']);
  expect(body.error).toMatch(message);
});

test('the documented error is the one given', async () => {
  const { body } = await api.get('query', { query: 'sum(up' });
  expect(body).toEqual(JSON.parse(blockOf('prometheus-api.md', 'errorType')));
});

test.each([
  [{ body: '{"query":"1"}' }, 400, 'bad_data', 'not a form'],
  [{ body: `query=${'1'.repeat(4 << 20)}` }, 413, 'bad_data', 'larger than 4 MiB'],
  [{ body: 'query=1', headers: { Accept: 'text/csv' } }, 406, 'not_acceptable', 'text/csv'],
  [{ body: 'query=cpu*on()cpu&time=1000' }, 422, 'execution', 'many-to-many'],
])('refusal %#', async (init, status, errorType, message) => {
  expect(await api.call('query', { method: 'POST', ...init })).toMatchObject({
    status,
    body: { status: 'error', errorType, error: expect.stringContaining(message) },
  });
});
