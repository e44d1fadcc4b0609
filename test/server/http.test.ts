import { beforeAll, describe, expect, test } from 'vitest';
import { readMetric, remoteWrite } from '../support/remote-write.js';
import { ask, ownMetric, serve } from '../support/server.js';

let server;
beforeAll(async () => {
  server = await serve();
});

test.each([
  ['GET', '/', 200, 'Gaugehouse, a metrics backend'],
  ['GET', '/-/healthy', 200, 'healthy'],
  ['GET', '/-/ready', 200, 'is ready'],
  ['POST', '/api/v1/admin/compact', 200, '"diskBytes":'],
  ['GET', '/api/v1/admin/compact', 405, '/api/v1/admin/compact takes POST, not GET'],
  ['GET', '/api/v1/write', 405, 'takes POST, not GET'],
  ['PUT', '/api/v1/read/', 405, 'takes POST, not PUT'],
  ['POST', '/api/v1/push', 404, 'there is nothing at "/api/v1/push"'],
  ['GET', '/%zz', 404, 'there is nothing at'],
])('%s %s is a %i', async (method, path, status, text) => {
  expect(await ask(server, path, { method })).toEqual({ status, text: expect.stringContaining(text) });
});

test('/metrics counts samples, series, bytes and requests, under few labels', async () => {
  const fresh = await serve();
  await remoteWrite(
    fresh,
    ['a', 'b', 'b'].map((name, i) => ({ labels: { __name__: name }, samples: [[i, 1]] })),
  );
  for (const path of ['/one', '/two', '/GRAFANA', '/grafana/', '/-/READY/']) await ask(fresh, path);
  const requests = (route, status) =>
    `gaugehouse_http_request_duration_seconds_count{route="${route}",status="${status}"}`;
  for (const [series, value] of [
    ['gaugehouse_samples_taken_total{protocol="remote_write"}', 3],
    ['gaugehouse_series', 2],
    ['gaugehouse_damaged_files', 0],
    [requests('/api/v1/write', 204), 1],
    [requests('other', 404), 2],
    [requests('/grafana/', 200), 2],
    [requests('/-/ready', 200), 1],
  ]) {
    expect(await ownMetric(fresh, series), series).toBe(value);
  }
  for (const series of ['gaugehouse_disk_bytes', 'gaugehouse_head_bytes', 'process_resident_memory_bytes']) {
    expect(await ownMetric(fresh, series), series).toBeGreaterThan(0);
  }
});

describe('delete', () => {
  const TIMES = [1000, 2000, 3000];
  const remove = (query, init) => ask(server, `/api/v1/admin/delete?${query}`, { method: 'POST', ...init });
  const timesLeft = async () => {
    const series = await readMetric(server, 'doomed');
    return Object.fromEntries(series.map(({ labels, samples }) => [labels.host, samples.map(([time]) => time)]));
  };
  const refill = () => {
    const samples = TIMES.map((time) => [time, 1]);
    return remoteWrite(
      server,
      ['a', 'b'].map((host) => ({ labels: { __name__: 'doomed', host }, samples })),
    );
  };
  const selector = 'selector=doomed{host="a"}';

  test.each([
    [selector, undefined, undefined],
    [`${selector}&from=2000&to=2000`, undefined, [1000, 3000]],
    ['', `${selector}&to=1970-01-01T00:00:02Z`, [3000]],
    ['', '{"selector": "doomed{host=~\'a|c\'}", "from": 2000}', [1000]],
    [selector, '{"from": "3000"}', [1000, 2000]],
  ])('?%s with the body %s leaves %j', async (query, body, left) => {
    await refill();
    expect(await remove(query, { body })).toEqual({ status: 200, text: '{"matchedSeries":1}' });
    expect(await timesLeft()).toEqual({ a: left, b: TIMES });
  });

  test.each([
    ['', {}, 400, 'selector is missing'],
    ['selector={}', {}, 400, ''],
    ['selector={hots!="a"}', {}, 400, 'could match every series'],
    ['selector={host=~".*"}', {}, 400, 'could match every series'],
    [`${selector}&form=2000`, {}, 400, '"form" is not a parameter; the parameters are selector, from, to'],
    [`${selector}&from=`, {}, 400, 'is not a time'],
    [`${selector}&from=3&to=2`, {}, 400, 'from is later than to'],
    [`${selector}&selector=doomed`, {}, 400, 'selector is given twice'],
    [selector, { body: '{"from": null}' }, 400, 'from is not text or a number'],
    [selector, { body: '{"from": 1' }, 400, 'not valid JSON'],
    [selector, { headers: { Origin: 'https://pages.example' } }, 403, 'web page'],
    [selector, { headers: { Origin: 'null' } }, 403, 'web page'],
    [selector, { method: 'GET' }, 405, 'takes POST'],
  ])('refuses ?%s with %j', async (query, init, status, why) => {
    await refill();
    expect(await remove(query, init)).toEqual({ status, text: expect.stringContaining(why) });
    expect(await timesLeft()).toEqual({ a: TIMES, b: TIMES });
  });
});

test('a web page cannot write', async () => {
  const series = [{ labels: { __name__: 'forged' }, samples: [[1, 1]] }];
  expect((await remoteWrite(server, series, { headers: { Origin: 'https://pages.example' } })).status).toBe(403);
  expect(await readMetric(server, 'forged')).toEqual([]);
});

describe('with --token', () => {
  const basic = (text) => `Basic ${Buffer.from(text).toString('base64')}`;
  let guarded;
  beforeAll(async () => {
    guarded = await serve([
      '--token',
      'sé:cret',
      '--allow-origin',
      'https://a.example',
      '--allow-origin',
      'https://b.example',
    ]);
  });

  test.each([
    [Buffer.from('Bearer sé:cret').toString('latin1'), 200],
    [Buffer.from('bearer  sé:cret').toString('latin1'), 200],
    [basic('anyone:sé:cret'), 200],
    [basic(':sé:cret'), 200],
    [basic('sé:cret:'), 401],
    [basic('anyone:sé:cre'), 401],
    ['Bearer wrong', 401],
    ['Bearer', 401],
  ])('"%s" gets %i', async (authorization, status) => {
    expect((await ask(guarded, '/metrics', { headers: { authorization } })).status).toBe(status);
  });

  test.each([
    ['GET', '/-/healthy', 200],
    ['GET', '/-/ready', 200],
    ['GET', '/', 200],
    ...['/metrics', '/grafana', '/nowhere'].map((path) => ['GET', path, 401]),
    ...['write', 'read', 'admin/compact', 'admin/delete'].map((path) => ['POST', `/api/v1/${path}`, 401]),
  ])('%s %s without it gets %i', async (method, path, status) => {
    expect((await ask(guarded, path, { method })).status).toBe(status);
  });

  test.each([
    ['https://a.example', 'https://a.example'],
    ['https://b.example', 'https://b.example'],
    ['https://c.example', null],
  ])('a preflight from %s allows %s', async (origin, allowed) => {
    const { status, headers } = await fetch(`${guarded.url}/grafana/query`, { method: 'OPTIONS', headers: { origin } });
    expect([status, headers.get('Access-Control-Allow-Origin')]).toEqual([204, allowed]);
  });
});
