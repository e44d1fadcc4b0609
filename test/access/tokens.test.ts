import { InfluxDB, setLogger } from '@influxdata/influxdb-client';
import { Redis } from 'ioredis';
import { pino } from 'pino';
import { createClient } from 'redis';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { COMMANDS } from '../../src/api/resp/command-table.js';
import { Engine } from '../../src/engine/engine.js';
import { checkTokens } from '../../src/server/settings/access-settings.js';
import { fromOptions, resolveSettings } from '../../src/server/settings/configuration.js';
import { describeExposure } from '../../src/server/listeners/exposure.js';
import { makeHttpApp } from '../../src/server/listeners/http-app.js';
import { connect, serveResp } from '../resp/client.js';
import { blockOf } from '../support/docs.js';
import { ask } from '../support/server.js';
import { ADMIN, BOTH, configFile, EXAMPLE, READER, statusOf, WRITER } from './support.js';

const bearer = (token) => ({ authorization: `Bearer ${token}` });
const settingsOf = (options) => resolveSettings(fromOptions(options));

let server;
beforeAll(async () => {
  const config = configFile({ tokens: EXAMPLE.tokens });
  server = await serveResp(['--config', config, '--token', 'secret-of-old', '--log-level', 'debug']);
});

describe('every route of the router', () => {
  const OPEN = /^GET \/(-\/healthy|-\/ready|ping|health|ready|favicon.*|(assets|static)\/.*|)$/;
  const ONLY_QUERIES = /^POST \/grafana\/|^POST .*\/(read|get|gaps|query|search)$/;
  let routes;
  beforeAll(async () => {
    const settings = resolveSettings();
    const app = await makeHttpApp({ engine: new Engine({}, settings), settings, log: pino({ level: 'silent' }) });
    // A router within the router would hide its routes from this walk.
    expect(app.router.stack.filter(({ handle }) => handle.stack || handle.router)).toEqual([]);
    routes = app.router.stack.flatMap(({ route }) =>
      Object.keys(route?.methods ?? {}).flatMap((method) =>
        [route.path].flat().map((path) => [method.toUpperCase(), path.replace(/[{}]/g, '').replace(/[:*]\w+/g, 'x')]),
      ),
    );
    expect(routes.length).toBeGreaterThan(60);
  });
  const guarded = () => routes.filter((route) => route[0] !== 'OPTIONS' && !OPEN.test(route.join(' ')));
  const isAlsoGet = (path) => routes.some((route) => route.join(' ') === `GET ${path}`);

  test('is closed without a token and with a wrong one, however its path is spelled', async () => {
    for (const [method, path] of guarded()) {
      const statuses = [
        await statusOf(server, method, path),
        await statusOf(server, method, path, bearer(`${ADMIN}x`)),
        await statusOf(server, method === 'GET' ? 'HEAD' : method, `${path.toUpperCase()}/`),
      ];
      expect(statuses, `${method} ${path}`).toEqual([401, 401, 401]);
    }
  });

  test('gives a preflight nothing', async () => {
    for (const [method, path] of routes.filter(([method]) => method === 'OPTIONS')) {
      expect(await ask(server, path, { method })).toEqual({ status: 204, text: '' });
    }
  });

  test('takes either a reader or a writer and never both, and a web page only where nothing changes', async () => {
    for (const [method, path] of guarded()) {
      const name = `${method} ${path}`;
      const takes = async (headers) => (await statusOf(server, method, path, headers)) !== 403;
      const [reader, writer] = [await takes(bearer(READER)), await takes(bearer(WRITER))];
      expect(reader && writer, name).toBe(false);
      expect(await takes({ ...bearer(ADMIN), origin: 'https://pages.example' }), name).toBe(reader || method === 'GET');
      if (reader && method !== 'GET') {
        expect(ONLY_QUERIES.test(name) || (method === 'POST' && isAlsoGet(path)), name).toBe(true);
      }
      if (method !== 'GET' && path.includes('/admin/')) expect(reader || writer, name).toBe(false);
    }
  });
});

test.each([
  ['GET', '/api/v1/query?query=1', [200, 403, 200, 200, 200]],
  ['POST', '/grafana/tag-keys', [200, 403, 200, 200, 200]],
  ['POST', '/write', [403, 204, 204, 204, 204]],
  ['GET', '/query?q=CREATE+DATABASE+a', [403, 200, 200, 200, 200]],
  ['POST', '/api/v1/admin/delete?selector=none', [403, 403, 403, 200, 200]],
  ['DELETE', '/api/v1/values/a/b', [403, 403, 403, 200, 200]],
  ['DELETE', '/api/v1/state/a', [403, 403, 403, 200, 200]],
  ['GET', '/nowhere', [404, 404, 404, 404, 404]],
])('%s %s answers a reader, a writer, both, an admin and --token with %j', async (method, path, statuses) => {
  const tokens = [READER, WRITER, BOTH, ADMIN, 'secret-of-old'];
  expect(await Promise.all(tokens.map((token) => statusOf(server, method, path, bearer(token))))).toEqual(statuses);
});

test.each([
  ['Basic', (token) => ['', { authorization: `Basic ${btoa(`anyone:${token}`)}` }]],
  ['Token', (token) => ['', { authorization: `Token ${token}` }]],
  ['Token with a user', (token) => ['', { authorization: `token anyone:${token}` }]],
  ['a parameter', (token) => [`?u=anyone&p=${token}`, {}]],
])('a token keeps its scope as %s', async (_, spell) => {
  const write = async (token) => {
    const [query, headers] = spell(token);
    const { status, text } = await ask(server, `/write${query}`, { method: 'POST', headers, body: 'spelled v=1' });
    expect(text).not.toContain('secret');
    return status;
  };
  expect([await write(WRITER), await write(READER), await write('secret-of-nobody')]).toEqual([204, 403, 401]);
});

test("Influx's client is told which scope it lacks", async () => {
  setLogger({ error() {}, warn() {} });
  const writer = new InfluxDB({ url: server.url, token: READER }).getWriteApi('o', 'b');
  writer.writeRecord('lacking v=1');
  await expect(writer.close()).rejects.toMatchObject({
    code: 'forbidden',
    message: expect.stringContaining('scope write'),
  });
});

describe('Redis', () => {
  const ANY = 'multi exec discard hello auth ping echo select client command info module'.split(' ');
  const WRITE = 'ts.create ts.add ts.madd ts.incrby ts.decrby ts.createrule ts.deleterule renamenx persist'.split(' ');
  const READ = COMMANDS.filter(({ kind, name }) => kind === 'read' && name !== 'info').map(({ name }) => name);
  const commands = COMMANDS.filter(({ name }) => name !== 'quit');

  test.each([
    ['no token', 'wrong', ['hello', 'auth']],
    ['a reader', READER, [...ANY, ...READ]],
    ['a writer', WRITER, [...ANY, ...WRITE]],
    ['an admin', ADMIN, commands.map(({ name }) => name)],
  ])('%s may run these commands and no other, inside MULTI too', async (_, token, expected) => {
    const client = await connect(server);
    await client.send(`AUTH ${token}`);
    const isRefused = (reply) => /^-(NOPERM|NOAUTH Authentication)/.test(reply);
    const [alone, queued] = [[], []];
    for (const { name, arity } of commands) {
      const words = [name, ...Array(Math.abs(arity) - 1).fill('x')];
      if (!isRefused((await client.pipeline(words, 'DISCARD'))[0])) alone.push(name);
      if (!isRefused((await client.pipeline('MULTI', words, 'DISCARD'))[1])) queued.push(name);
    }
    expect([alone.sort(), queued.sort()]).toEqual([expected.toSorted(), expected.toSorted()]);
  });

  test('a refusal discards the transaction, and a queued AUTH gives it no more rights', async () => {
    const client = await connect(server);
    const transaction = ['MULTI', 'TS.ADD spoiled 1 1', `AUTH ${ADMIN}`, 'FLUSHALL', 'EXEC'];
    const replies = await client.pipeline(`AUTH ${BOTH}`, ...transaction, 'EXISTS spoiled', 'CLIENT LIST');
    expect(replies.slice(-4)).toEqual([
      "-NOPERM this user has no permissions to run the 'flushall' command: it needs the scope admin",
      expect.stringMatching(/^-EXECABORT/),
      0,
      expect.stringMatching(/^-NOPERM/),
    ]);
  });

  test('each command of a pipeline has the rights of the last AUTH before it', async () => {
    const client = await connect(server);
    const add = (time) => `TS.ADD piped ${time} 1`;
    const replies = await client.pipeline(
      `AUTH ${WRITER}`,
      add(1),
      `AUTH ${READER}`,
      add(2),
      'AUTH no',
      'TS.GET piped',
    );
    expect(replies).toEqual([
      'OK',
      1,
      'OK',
      expect.stringMatching(/^-NOPERM/),
      expect.stringMatching(/^-WRONG/),
      [1, '1'],
    ]);
  });

  test('real clients connect with either scope', async () => {
    const writer = new Redis({ host: '127.0.0.1', port: server.port, password: WRITER });
    onTestFinished(() => writer.disconnect());
    const reader = await createClient({ url: `redis://grafana:${READER}@127.0.0.1:${server.port}`, RESP: 3 }).connect();
    onTestFinished(() => reader.destroy());
    await writer.call('TS.ADD', 'real', 1, 2);
    expect(await reader.ts.get('real')).toEqual({ timestamp: 1, value: 2 });
    await expect(writer.call('TS.GET', 'real')).rejects.toThrow('NOPERM');
    await expect(reader.ts.add('real', 2, 2)).rejects.toThrow('NOPERM');
  });
});

test('no token has reached the log, the metrics or the refusals', async () => {
  const shown = ['/metrics', '/api/v1/admin/refusals'].map((path) => ask(server, path, { headers: bearer(READER) }));
  expect(JSON.stringify([await Promise.all(shown), server.stdout, server.stderr])).not.toContain('secret-of');
});

test.each([
  ['tokens:', 'it should be a list'],
  ['tokens: []', 'it is empty'],
  ['tokens: hunter2', 'it should be a list'],
  ['tokens: [hunter2]', 'item 1: it should be a map'],
  ['tokens: { hunter2: read }', 'it should be a list'],
  ['tokens: [{ hunter2: read }]', 'item 1: it should have a token and a scope'],
  ['tokens: [{ token: hunter2 }]', 'item 1: it should have a token and a scope'],
  ['tokens: [{ token: "", scope: read }]', 'neither of them empty'],
  ['tokens: [{ token: read, scope: hunter2 }]', 'a scope is one of read, write, admin'],
  ['tokens: [{ token: hunter2, scope: [] }]', 'it has no scope'],
  ['tokens: [{ token: hunter2, scope: read }, { token: hunter2, scope: admin }]', 'item 2 repeats'],
  ['{ token: hunter2, tokens: [{ token: hunter2, scope: read }] }', 'item 1 repeats'],
  ['token: *hunter2', 'put it in quotes'],
  ['token: |hunter2', 'put it in quotes'],
  ['token: !hunter2!x y', 'put it in quotes'],
  ['allow-senders:', 'it is empty'],
])('%s is refused without being quoted', (yaml, why) => {
  const start = () => checkTokens(settingsOf({ config: configFile(yaml) }));
  expect(start).toThrow(why);
  expect(start).not.toThrow('hunter2');
});

test('tokens can be JSON in a variable, in any letter case', () => {
  const { tokens } = settingsOf({ tokens: '[{"Token": 007, "SCOPE": "Read, write"}]' });
  expect(tokens).toEqual([{ secret: '007', scopes: ['read', 'write'] }]);
});

test.each([
  ['0.0.0.0', {}, ['http', 'statsd', 'resp']],
  ['::', { token: 'a' }, ['statsd']],
  ['192.0.2.1', { allowSenders: '::1' }, ['http', 'resp']],
  ['0.0.0.0', { config: configFile(blockOf('access.md', 'tokens:')) }, []],
  ...['127.0.0.1', '127.8.9.1', '::1', '::ffff:127.0.0.1'].map((host) => [host, {}, []]),
])('listeners on %s with %j are warned of: %j', (host, options, names) => {
  const bound = ['http', 'statsd', 'resp'].map((name) => [name, { address: { host, port: 1 } }]);
  const warnings = describeExposure(bound, settingsOf(options));
  expect(warnings.map((warning) => /^--(\w+) listens on \S+, beyond loopback/.exec(warning)[1])).toEqual(names);
});
