import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { client } from '../grafana/datasource.js';
import { hasRedis, startRedis } from '../support/databases.js';
import { eventually, scratchDirectory } from '../support/programs.js';
import { ask, ownMetric, serve } from '../support/server.js';
import { sendUdp, serveWith } from '../support/sockets.js';
import { DAY } from './support.js';

let server;
beforeAll(async () => {
  server = await serveWith(['statsd'], ['--max-subscribers', '3']);
});

async function send(line, body, { to = server, headers } = {}) {
  const [method, path] = line.split(' ');
  const sent = body === undefined || Buffer.isBuffer(body) ? body : JSON.stringify(body);
  const { status, text } = await ask(to, `/api/v1/${path}`, { method, body: sent, headers });
  return status === 200 ? JSON.parse(text) : `${status} ${JSON.parse(text).error}`;
}

async function pages(path, key) {
  const found = [];
  for (let cursor = ''; cursor !== null;) {
    const page = await send(`GET ${path}&cursor=${cursor}`);
    found.push(page[key].map(({ value }) => value));
    cursor = page.cursor;
  }
  return found;
}

/** A stream of server-sent events, whose `events()` are those that have come whole. */
async function subscribe(query, { to = server, headers } = {}) {
  const [response] = await once(get(`${to.url}/api/v1/subscribe?${query}`, { headers, agent: false }), 'response');
  onTestFinished(() => response.destroy());
  let text = '';
  response.setEncoding('utf8').on('data', (piece) => (text += piece));
  const frames = () =>
    text
      .split('\n\n')
      .slice(0, -1)
      .map((frame) => Object.fromEntries(frame.split('\n').map((line) => line.split(/: ?(.*)/s, 2))));
  const events = () => frames().flatMap(({ data }) => (data === undefined ? [] : JSON.parse(data)));
  return { response, frames, events, until: (count) => eventually(() => expect(events()).toHaveLength(count)) };
}

test("SQLite's file is made at the first write", async () => {
  expect(await send('GET values/a/b')).toMatch(/^404 /);
  expect(await send('GET timelines/a?from=&to=')).toEqual({ records: [], cursor: null });
  expect(await send('DELETE timelines/a')).toEqual({ deleted: 0 });
  expect(existsSync(join(server.dataDir, 'records.db'))).toBe(false);
  await send('PUT values/a/b', 1);
  expect(existsSync(join(server.dataDir, 'records.db'))).toBe(true);
});

test('values', async () => {
  const path = 'values/config/db';
  expect(await send(`PUT ${path}?at=1970-01-01T00:00:03Z`, null)).toEqual({ timestamp: 3000 });
  const writes = ['a', 'b', 'c'].map((value) => ({ category: 'config', name: 'db', value }));
  await send('POST values?at=1000', [
    ...writes,
    { category: 'config', name: 'other', value: [1], timestamp: '1970-01-02' },
  ]);
  const answers = {
    '': { timestamp: 3000, value: null },
    '?at=2999': { timestamp: 1000, value: 'c' },
    '?revision=2': { timestamp: 1000, value: 'b' },
    '?at=999': expect.stringMatching(/^404 /),
    '?namespace=other': expect.stringMatching(/^404 /),
    '/first': { timestamp: 1000, value: 'a' },
    '/last?to=2000': { timestamp: 1000, value: 'c' },
    '/has?from=3001': { has: false },
    '/count': { count: 4 },
    '/missing?from=0&to=3999&step=1s': { missing: [0, 2000] },
  };
  for (const [rest, answer] of Object.entries(answers)) expect(await send(`GET ${path}${rest}`), rest).toEqual(answer);
  expect(await pages(`${path}/history?limit=2`, 'versions')).toEqual([
    ['a', 'b'],
    ['c', null],
  ]);
  expect(await pages(`${path}/history?limit=1&reverse`, 'versions')).toEqual([[null], ['c'], ['b'], ['a']]);
  expect(await send('GET values/config')).toEqual({ keys: ['db', 'other'] });
  expect(await send('GET values/config?limit=1')).toEqual({ keys: ['db'], next: 'db' });
  expect(await send('GET values/config?limit=1&after=db')).toEqual({ keys: ['other'] });
  expect(await send('GET values?prefix=con')).toEqual({ categories: ['config'] });
  const names = ['other', 'none'].map((name) => ({ category: 'config', name }));
  expect(await send('POST values/query', names)).toEqual({ versions: [{ timestamp: DAY, value: [1] }, null] });
  expect(await send(`DELETE ${path}?to=1000`)).toEqual({ deleted: 3 });
});

test('timelines', async () => {
  const records = [
    { timestamp: 5, value: { a: 1 } },
    { timestamp: 5, value: 'AP8=', encoding: 'base64' },
    { timestamp: DAY, value: 'text' },
  ];
  expect(await send('POST timelines/t', records)).toEqual({ added: 3 });
  expect(await send('POST timelines/t/archive?before=1970-01-02')).toEqual({ archived: 2 });
  expect(await send('GET timelines/t')).toEqual({ records, cursor: null });
  expect(await pages('timelines/t?limit=2&reverse=true', 'records')).toEqual([['text', 'AP8='], [{ a: 1 }]]);
  expect(await send('GET timelines/t/count?to=5')).toEqual({ count: 2 });
  expect(await send('GET timelines/t/has?at=5')).toEqual({ has: true });
  expect(await send('GET timelines/t/partitions?to=0')).toEqual({
    partitions: [{ from: 0, to: DAY - 1, count: 2, archived: 2 }],
  });
  expect(await send('GET timelines')).toEqual({ timelines: ['t'] });
  expect(await send('DELETE timelines/t?to=5')).toEqual({ deleted: 2 });
});

test('state', async () => {
  await send('POST state/order?at=10', [{ item: 'total', op: 'set', value: 5 }]);
  const twice = { item: 'total', op: 'multiply', value: 2, timestamp: 20 };
  expect(await send('POST state/order', twice)).toEqual({ timestamp: 20, value: { total: 10 } });
  expect(await send('POST state/order', [twice, { item: 'total', op: 'append', value: 1 }])).toMatch(/^400 /);
  expect(await send('GET state/order')).toEqual({ value: { total: 10 } });
  expect(await send('GET state/order?at=19')).toEqual({ value: { total: 5 } });
  expect(await pages('state/order/events?limit=1', 'events')).toEqual([[5], [2]]);
  expect(await pages('state/order/history?limit=1', 'snapshots')).toEqual([[{ total: 5 }], [{ total: 10 }]]);
  expect(await send('GET state')).toEqual({ sources: ['order'] });
  expect(await send('POST state/order/prune?to=10')).toEqual({ pruned: 1 });
  expect(await send('DELETE state/order')).toEqual({ removed: true });
  expect(await send('GET state/order')).toMatch(/^404 /);
});

test('any text is a name', async () => {
  const names = ['a/b', 'a.json', '100%', '%2F', 'a::b', '"\'', '__proto__', 'é 🙂+?#', '\0\n', 'get', '', '.', '..'];
  for (const name of names) {
    const escaped = encodeURIComponent(name);
    const fits = !/^\.*$/.test(name);
    const value = fits ? `${escaped}/${escaped}?` : `-/-?category=${name}&name=${name}&`;
    const other = fits ? `${escaped}?` : `-?name=${name}&`;
    await send(`PUT values/${value}namespace=n%2F`, name);
    await send(`POST timelines/${other}namespace=n%2F`, { value: name });
    await send(`POST state/${other}namespace=n%2F`, { item: name, op: 'set', value: 1 });
    expect((await send(`GET values/${value}namespace=n%2F`)).value).toBe(name);
    expect((await send(`GET timelines/${other}namespace=n%2F`)).records).toMatchObject([{ value: name }]);
    expect(Object.keys((await send(`GET state/${other}namespace=n%2F`)).value)).toEqual([name]);
  }
  expect((await send('GET timelines?namespace=n%2F')).timelines).toEqual(names.toSorted());
});

test.each([
  ["curl's form type", Buffer.from('"a=b&é"'), { 'Content-Type': 'application/x-www-form-urlencoded' }],
  ['a byte-order mark and CRLF', Buffer.from('\ufeff"a=b&é"\r\n'), {}],
  ['UTF-16', Buffer.from('\ufeff"a=b&é"', 'utf16le'), {}],
  ['gzip', gzipSync('"a=b&é"'), { 'Content-Encoding': 'gzip' }],
])('a body with %s', async (name, body, headers) => {
  await send(`PUT values/bodies/${encodeURIComponent(name)}`, body, { headers });
  expect((await send(`GET values/bodies/${encodeURIComponent(name)}`)).value).toBe('a=b&é');
});

test.each([
  ['PUT values/bad/x', undefined, 'the body is empty'],
  ['PUT values/bad/x', Buffer.from('{'), 'not valid JSON'],
  ['PUT values/bad/x', Buffer.of(34, 255, 34), 'not valid UTF-8'],
  ['PUT values/bad/x', Buffer.from('1e999'), 'Infinity'],
  ['PUT values/bad/x', Buffer.from('['.repeat(1e5) + ']'.repeat(1e5)), 'nested more than'],
  ['PUT values/bad/x', 'x'.repeat(5 << 20), 'bytes allowed'],
  ['PUT values/bad/x?at=soon', 1, 'at: "soon" is not a time'],
  ['PUT values/bad/x?encrypt', 1, 'no encryption key'],
  ['POST values', [{ category: 'bad', name: 'x', value: 1 }, { name: 'y' }], 'element 1 of the body: the category'],
  ['GET values/bad/x?revision=-1', undefined, 'revision: "-1"'],
  ['POST timelines/bad', [{ value: 1 }, { time: 1, value: 1 }], '"time" is not one of'],
  ['POST timelines/bad', [{ timestamp: 1.5, value: 1 }], 'is not a time'],
  ['POST timelines/bad', [{ timestamp: 1 }], 'no value'],
  ['POST timelines/bad', [{ value: '!', encoding: 'base64' }], 'not base64'],
  ['POST timelines/bad', [7], 'expected an object'],
  ['GET timelines/bad?from=2&to=1', undefined, 'is after'],
  ['GET timelines/bad?cursor=x', undefined, 'not a cursor'],
  ['GET timelines?limit=10001', undefined, 'at most 10000 names'],
  ['GET timelines/bad?limit=0', undefined, 'limit'],
  ['DELETE timelines/bad?until=5', undefined, '"until" is not a parameter'],
  ['DELETE timelines/bad?to=', undefined, 'to is empty'],
  ['POST timelines/bad/archive', undefined, 'before is missing'],
  ['POST state/bad', [{ item: 'a', op: 'divide', value: 1 }], 'divide'],
  ['GET subscribe?name=x', undefined, 'category'],
])('bad request %#, %s, is refused', async (line, body, message) => {
  const answer = await send(line, body);
  expect(answer).toMatch(/^400 /);
  expect(answer).toContain(message);
  expect([await send('GET values/bad'), await send('GET timelines/bad/count')]).toEqual([{ keys: [] }, { count: 0 }]);
});

test('a bound in a body, where `curl -d` puts it, is refused and deletes nothing', async () => {
  await send('PUT values/kept/x?at=9', 1);
  await send('POST timelines/kept', { timestamp: 9, value: 1 });
  await send('POST state/kept?at=9', { item: 'a', op: 'set', value: 1 });
  for (const line of ['DELETE values/kept/x', 'DELETE timelines/kept', 'POST state/kept/prune', 'DELETE state/kept']) {
    expect(await send(line, Buffer.from('to=5')), line).toMatch(/^400 .*takes no body/);
  }
  expect(await send('DELETE values/kept/x', {})).toEqual({ deleted: 1 });
  expect(await send('DELETE timelines/kept')).toEqual({ deleted: 1 });
  expect(await send('POST state/kept/prune')).toEqual({ pruned: 1 });
  expect(await send('DELETE state/kept')).toEqual({ removed: true });
});

test('a subscriber resumes where it was cut off, even before its first event', async () => {
  const first = await subscribe('category=live');
  expect(first.response.headers['content-type']).toMatch(/^text\/event-stream/);
  await eventually(() => expect(first.frames()).toHaveLength(1));
  first.response.destroy();
  await send('PUT values/live/a?at=9', 'one\n\nline');
  await send('PUT values/elsewhere/a', 0);
  const second = await subscribe('category=live', { headers: { 'Last-Event-ID': first.frames()[0].id } });
  await second.until(1);
  expect(second.events()).toEqual([{ category: 'live', name: 'a', timestamp: 9, value: 'one\n\nline' }]);
  second.response.destroy();
  await send('PUT values/live/b?at=1', 2);
  const third = await subscribe('category=live&after=0', { headers: { 'Last-Event-ID': second.frames().at(-1).id } });
  await send('PUT values/live/a', 3);
  await third.until(2);
  expect(third.events().map(({ value }) => value)).toEqual([2, 3]);
});

test('a reader that pauses holds up nobody and misses nothing, and streams are limited', async () => {
  const streams = [];
  while (streams.length < 3) {
    await eventually(async () => {
      const stream = await subscribe('category=bulk');
      expect(stream.response.statusCode).toBe(200);
      streams.push(stream);
    });
  }
  expect(await send('GET subscribe')).toMatch(/^503 .*--max-subscribers/);
  const [slow, quick, leaving] = streams;
  leaving.response.destroy();
  slow.response.pause();
  const writes = Array.from({ length: 12 }, (_, i) => ({ category: 'bulk', name: `${i}`, value: 'x'.repeat(1e6) }));
  await send('POST values', writes);
  await quick.until(12);
  slow.response.resume();
  await slow.until(12);
  expect(slow.events().map(({ name }) => name)).toEqual(writes.map(({ name }) => name));
});

test('DogStatsD events land on a timeline', async () => {
  await sendUdp(server.ports.statsd, '_e{8,4}:Deployed|v1.2|d:1700000000|#env:prod');
  await eventually(async () =>
    expect(await ownMetric(server, 'gaugehouse_events_stored_total{protocol="statsd"}')).toBe(1),
  );
  const value = { title: 'Deployed', text: 'v1.2', tags: ['env:prod'], alertType: 'info', priority: 'normal' };
  expect((await send('GET timelines/events')).records).toEqual([{ timestamp: 1_700_000_000_000, value }]);
});

test('a key is in no file and no log, a wrong one is named, and a stop ends the streams', async () => {
  const [key, keyFile] = ['ab'.repeat(32), join(scratchDirectory(), 'key')];
  writeFileSync(keyFile, `${key}\r\n`);
  const to = await serve(['--records-key-file', keyFile, '--log-level', 'debug']);
  await send('PUT values/a/secret', 'hush-hush', { to });
  await send('PUT values/a/plain?encrypt=false', 'for all', { to });
  const ended = once((await subscribe('', { to })).response, 'end');
  expect(await to.stop()).toBe(0);
  await ended;
  const kept = readdirSync(to.dataDir).map((name) => readFileSync(join(to.dataDir, name), 'latin1'));
  expect(kept.join()).toContain('for all');
  for (const secret of [key, '\xab'.repeat(32), 'hush-hush'])
    expect([...kept, to.stdout, to.stderr].join()).not.toContain(secret);

  const other = { to: await serve([], { dataDir: to.dataDir, env: { GAUGEHOUSE_RECORDS_KEY: 'cd'.repeat(32) } }) };
  expect(await send('GET values/a/secret', undefined, other)).toMatch(/^400 wrong encryption key/);
  const stream = await subscribe('after=0', other);
  await stream.until(2);
  expect(stream.events()).toMatchObject([
    { error: expect.stringContaining('wrong encryption key') },
    { value: 'for all' },
  ]);
});

test.runIf(hasRedis())('a database that is down fails only the records, which recover without a restart', async () => {
  const redis = await startRedis();
  await redis.stop();
  const to = await serveWith(['statsd'], ['--records', redis.url, '--statsd-flush', '50ms']);
  await sendUdp(to.ports.statsd, '_e{4,0}:held|');
  for (const line of ['GET values/a/b', 'PUT values/a/b', 'GET timelines/a', 'GET state/a', 'GET subscribe']) {
    expect(await send(line, line.startsWith('PUT') ? 1 : undefined, { to }), line).toMatch(/^503 /);
  }
  const grafana = client(`${to.url}/grafana`);
  await expect(grafana.query('a', { source: 'timeline' })).rejects.toThrow(/^503 /);
  expect(await grafana.query('cpu')).toEqual([]);
  expect((await ask(to, '/-/ready')).status).toBe(200);
  expect((await ask(to, '/write', { method: 'POST', body: 'cpu value=1' })).status).toBe(204);

  await redis.start();
  await eventually(async () => {
    expect((await send('GET timelines/events', undefined, { to })).records).toMatchObject([
      { value: { title: 'held' } },
    ]);
  });
  const stream = await subscribe('', { to });
  await redis.stop();
  await redis.start();
  await eventually(async () => expect(await send('PUT values/a/b?at=1', 2, { to })).toEqual({ timestamp: 1 }));
  await stream.until(1);
  expect(await to.stop()).toBe(0);
});
