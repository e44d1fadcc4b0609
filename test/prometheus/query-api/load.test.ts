import { once } from 'node:events';
import { get } from 'node:http';
import { gunzipSync, inflateSync } from 'node:zlib';
import { buffer } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { QueryQueue } from '../../../src/api/http/query-queue.js';
import { DamageError, UnavailableError } from '../../../src/model/errors.js';
import { memoryReader } from '../../support/memory-reader.js';
import { eventually } from '../../support/programs.js';
import { ask } from '../../support/server.js';
import { formOf, openApi, seriesAt, write } from './api.js';

const HOSTS = Array.from({ length: 200 }, (_, i) => ({ __name__: 'up', host: `h${i}` }));
const reader = memoryReader(seriesAt(0, ...HOSTS));
const UP = { query: 'up', time: 0 };
/** About 30 MB, more than the buffers of a connection hold. */
const HUGE = `/api/v1/query_range?${formOf({ query: 'up', start: 0, end: 11, step: 0.001 })}`;

/** The response, unread and not decompressed. */
async function open({ url }, path, headers) {
  const [response] = await once(get(url + path, { headers, agent: false }), 'response');
  return response;
}

/** A server whose scans wait to be released. `scans` has one entry for each that began. */
async function openHeld(settings) {
  const scans = [];
  async function* scan(ids, range, options) {
    await new Promise((release, reject) => {
      scans.push({ release, signal: options.signal });
      options.signal.addEventListener('abort', () => reject(options.signal.reason));
    });
    yield* reader.scan(ids, range, options);
  }
  const api = await openApi([], { reader: { ...reader, scan }, ...settings });
  return { ...api, scans, begun: (count) => eventually(() => expect(scans).toHaveLength(count)) };
}

describe('compression', async () => {
  const api = await openApi([], { reader });
  const path = `/api/v1/query_range?${formOf({ query: 'up', start: 0, end: 200, step: 1 })}`;
  const { text } = await ask(api, path, { headers: { 'Accept-Encoding': 'identity' } });

  test.each([
    ['gzip', 'gzip', gunzipSync],
    ['br, GZIP;q=0.5', 'gzip', gunzipSync],
    ['deflate', 'deflate', inflateSync],
    ['gzip;q=0', undefined, (body) => body],
    ['zstd', undefined, (body) => body],
    [undefined, undefined, (body) => body],
  ])('a request for %s gets %s', async (asked, given, decompress) => {
    const response = await open(api, path, asked && { 'Accept-Encoding': asked });
    expect([response.headers['content-type'], response.headers['content-encoding']]).toEqual([
      'application/json',
      given,
    ]);
    expect(decompress(await buffer(response)).toString()).toBe(text);
    expect(JSON.parse(text).data.result).toHaveLength(200);
  });
});

describe('time', () => {
  test.each([
    [{ queryTimeout: 30 }, {}, '--query-timeout, which is 0.03s'],
    [{ queryTimeout: 30 }, { timeout: '1y' }, '--query-timeout, which is 0.03s'],
    [{}, { timeout: '20ms' }, 'its timeout parameter, which is 0.02s'],
  ])('is up under %o and %o', async (settings, parameters, message) => {
    const api = await openHeld(settings);
    expect(await api.get('query', { ...UP, ...parameters })).toMatchObject({
      status: 503,
      body: { errorType: 'timeout', error: expect.stringContaining(message) },
    });
  });

  test('ends a query that only computes', async () => {
    const api = await openApi([], { reader });
    const query = 'quantile_over_time(0.5, up[4m:10ms])';
    const { body } = await api.get('query_range', { query, start: 0, end: 290, step: 0.1, timeout: 0.05 });
    expect(body.errorType).toBe('timeout');
  });
});

describe('queries at once', () => {
  test('are limited, while writes, look-ups and probes go on', async () => {
    const api = await openHeld({ maxConcurrentQueries: 2 });
    const running = [api.get('query', UP), api.get('query', UP)];
    await api.begun(2);
    const waiting = api.get('query', UP);
    expect((await api.get('query', { ...UP, timeout: 0.05 })).body.errorType).toBe('timeout');
    await write(api, seriesAt(0, { __name__: 'more' }));
    expect(await api.data('labels')).toEqual(['__name__', 'host']);
    expect((await ask(api, '/-/ready')).status).toBe(200);
    expect(api.scans).toHaveLength(2);

    api.scans[0].release();
    await api.begun(3);
    for (const { release } of api.scans) release();
    for (const { body } of await Promise.all([...running, waiting])) expect(body.data.result).toHaveLength(200);
  });

  test('take turns in order, after a failure too, and only so many may wait', async () => {
    const queue = new QueryQueue(1);
    const { signal } = new AbortController();
    let fail;
    const first = queue.run(() => new Promise((_, reject) => (fail = reject)), signal);
    const order = [];
    const waiting = Array.from({ length: 1000 }, (_, i) => queue.run(async () => order.push(i), AbortSignal.any([])));
    await expect(queue.run(async () => {}, signal)).rejects.toThrow('--max-concurrent-queries, which is 1');
    fail(new Error('failed'));
    await expect(first).rejects.toThrow('failed');
    await Promise.all(waiting);
    expect(order).toEqual([...waiting.keys()]);
    expect(await queue.run(async () => 'free', signal)).toBe('free');
  });
});

describe('a client that leaves', () => {
  test('stops its query and frees its turn', async () => {
    const api = await openHeld({ maxConcurrentQueries: 1, queryTimeout: 600_000 });
    const leaving = new AbortController();
    const left = api.post('query', UP, { signal: leaving.signal }).catch(({ name }) => name);
    await api.begun(1);
    leaving.abort();
    expect(await left).toBe('AbortError');
    expect((await api.data('query', { query: '1', time: 0 })).result).toEqual([0, '1']);
    expect([api.scans[0].signal.aborted, api.reported]).toEqual([true, []]);
  });

  test.each(['gzip', 'identity'])('in the middle of an answer in %s is no fault', async (encoding) => {
    const api = await openApi([], { reader, maxConcurrentQueries: 1, queryTimeout: 600_000 });
    (await open(api, HUGE, { 'Accept-Encoding': encoding })).destroy();
    expect((await api.get('query', UP)).status).toBe(200);
    expect(api.reported).toEqual([]);
  });
});

test('a client that does not read is cut off when its time is up, and never takes half an answer for a whole', async () => {
  const api = await openApi([], { reader, maxConcurrentQueries: 1, queryTimeout: 600_000 });
  let timeout = 0.25;
  const stalled = await eventually(async () => {
    const response = await open(api, `${HUGE}&timeout=${(timeout *= 2)}`);
    expect(response.statusCode).toBe(200);
    return response;
  });
  const failure = once(stalled, 'error');
  expect((await api.get('query', UP)).status).toBe(200);
  stalled.resume();
  expect((await failure)[0].code).toBe('ECONNRESET');
});

test.each([
  [{ maxQuerySeries: 199 }, '--max-query-series'],
  [{ maxQueryPoints: 199 }, '--max-query-points'],
])('a query beyond %o cannot be executed', async (settings, flag) => {
  expect(await (await openApi([], { reader, ...settings })).get('query', UP)).toMatchObject({
    status: 422,
    body: { errorType: 'execution', error: expect.stringContaining(flag) },
  });
});

test.each([
  [new DamageError('7.part', 'a bad checksum'), 500, 'internal', 1],
  [new UnavailableError('the store is closed'), 503, 'unavailable', 0],
])('%s is a %d', async (error, status, errorType, reports) => {
  const api = await openApi([], { reader: { ...reader, select: () => Promise.reject(error) } });
  expect(await api.get('query', UP)).toMatchObject({ status, body: { errorType, error: error.message } });
  expect(api.reported).toHaveLength(reports);
});

test('with a token, only a preflight passes without it, and only listed origins may read', async () => {
  const api = await openApi([], { token: 'secret', allowOrigin: ['https://grafana.example'] });
  for (const path of ['/api/v1/query?query=1', '/api/v1/label/a/values', '/federate']) {
    const reply = async (method, headers) => {
      const response = await fetch(api.url + path, { method, headers });
      return [response.status, response.headers.get('Access-Control-Allow-Origin')];
    };
    const [origin, authorization] = ['https://grafana.example', 'Bearer secret'];
    expect(await reply('GET')).toEqual([401, null]);
    expect(await reply('OPTIONS')).toEqual([204, null]);
    expect(await reply('OPTIONS', { origin })).toEqual([204, origin]);
    expect(await reply('GET', { origin, authorization })).toEqual([200, origin]);
    expect(await reply('GET', { origin: 'https://pages.example', authorization })).toEqual([200, null]);
  }
  expect((await ask(api, '/api/v1/admin/tsdb/delete_series?match[]=up', { method: 'POST' })).status).toBe(401);
});
