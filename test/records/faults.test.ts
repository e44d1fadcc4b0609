import { describe, expect, test } from 'vitest';
import { UnavailableError } from '../../src/model/errors.js';
import { hasPostgres, hasRedis, sharedPostgres, sharedRedis, startRedis, withCache } from '../support/databases.js';
import { eventually } from '../support/programs.js';
import { startRelay } from '../support/relay.js';
import { listen } from './conformance/subscriptions.js';
import { openForTest, times } from './support.js';

const INCREMENT = [{ item: 'n', op: 'add', value: 1 }];
const valueOf = async (records) => (await records.values.get('c', 'n'))?.value;

const SERVERS = [
  {
    name: 'PostgreSQL',
    available: hasPostgres(),
    shared: sharedPostgres,
    commitMark: 'COMMIT',
    setVersion: (server, url, version) => server.query(url, `UPDATE gaugehouse_head SET version = ${version}`),
  },
  {
    name: 'Redis',
    available: hasRedis(),
    shared: sharedRedis,
    commitMark: 'state event',
    setVersion: (server, url, version) => server.command(url, 'HSET', 'gaugehouse:head', 'version', `${version}`),
  },
];

for (const { name, available, shared, commitMark, setVersion } of SERVERS) {
  describe.runIf(available)(name, () => {
    const freshUrl = async () => (await shared()).freshUrl();

    test('may be down at the start or later, and subscriptions go on', async () => {
      const [server, url] = [await shared(), await freshUrl()];
      const records = openForTest(url);
      await records.values.set('c', 'n', 1);
      const { hears } = await listen(records, { after: 0 });

      await server.stop();
      const late = openForTest(url);
      for (const { values, state } of [records, late]) {
        const calls = [
          values.get('c', 'n'),
          values.set('c', 'n', 0),
          values.subscribe({}, () => {}),
          state.apply('s', INCREMENT),
        ];
        await Promise.all(calls.map((call) => expect(call).rejects.toThrow(UnavailableError)));
      }

      await server.start();
      await late.values.set('c', 'n', 2);
      await hears([1, 2]);
    });

    test('may hang at the start or later', async () => {
      const relay = await startRelay(await freshUrl());
      const records = openForTest(relay.url, { timeout: 400 });
      for (const value of [1, 2]) {
        relay.mode = 'hang';
        const writes = times(20, () => records.values.set('c', 'lost', 0));
        const calls = [records.ping(), records.state.apply('s', INCREMENT), ...writes];
        await Promise.all(calls.map((call) => expect(call).rejects.toThrow(UnavailableError)));
        relay.mode = 'pass';
        await eventually(() => records.values.set('c', 'n', value));
      }
      expect(await eventually(() => records.values.keys('c'))).toEqual(['n']);
      relay.mode = 'hang';
      await records.close();
    });

    test('applies a commit whose answer is lost only once', async () => {
      const relay = await startRelay(await freshUrl());
      const { state } = openForTest(relay.url);
      await state.apply('s', INCREMENT);
      relay.losesAnswerTo = commitMark;
      await expect(state.apply('s', INCREMENT)).rejects.toThrow('the write is not confirmed');
      expect((await state.get('s')).value).toEqual({ n: 2 });
    });

    test('refuses a newer schema, also one that comes while it runs', async () => {
      const [server, url] = [await shared(), await freshUrl()];
      const running = openForTest(url);
      await running.values.set('c', 'n', 1);
      await setVersion(server, url, 99);
      const message = /schema has version 99.*use a newer Gaugehouse/;
      await expect(openForTest(url).ping()).rejects.toThrow(message);
      await expect(running.values.set('c', 'n', 2)).rejects.toThrow(message);
      await setVersion(server, url, 1);
      expect(await valueOf(running)).toBe(1);
    });

    test('is set up by many at once', async () => {
      const url = await freshUrl();
      await Promise.all(times(6, (i) => openForTest(url).values.set('c', 'n', i)));
      expect(await openForTest(url).values.count('c', 'n')).toBe(6);
    });

    test('keeps the password out of errors', async () => {
      const url = Object.assign(new URL(await freshUrl()), { username: 'stranger', password: 'hunter2' });
      const error = await openForTest(url.href)
        .ping()
        .catch((error) => error);
      expect(error.message).toContain(`127.0.0.1:${url.port}`);
      expect(JSON.stringify(error, Object.getOwnPropertyNames(error))).not.toContain('hunter2');
    });
  });
}

test.runIf(hasRedis())('warns of a Redis that is not durable, and takes nothing in part when it is full', async () => {
  const redis = await startRedis(['--rename-command', 'AUTH', '']);
  const warnings = [];
  const records = openForTest(redis.url, { onWarning: (message) => warnings.push(message) });
  await records.state.apply('s', INCREMENT);
  expect(warnings).toEqual([expect.stringContaining('appendonly no, appendfsync everysec')]);

  await redis.command(redis.url, 'CONFIG', 'SET', 'maxmemory', '1');
  await expect(records.state.apply('s', INCREMENT)).rejects.toThrow('OOM');
  expect((await records.state.get('s')).value).toEqual({ n: 1 });
  expect(await records.state.remove('s')).toBe(true);

  const withPassword = openForTest(redis.url.replace('//', '//:hunter2@'));
  await expect(withPassword.ping()).rejects.toThrow(/unknown command .AUTH.$/);
});

test.runIf(hasRedis())('a subscriber hears what is written after Redis was emptied', async () => {
  const redis = await sharedRedis();
  const url = await redis.freshUrl();
  const records = openForTest(url);
  const { hears } = await listen(records);
  await records.values.set('c', 'n', 1);
  await hears([1]);
  await redis.command(url, 'FLUSHDB');
  await records.values.set('c', 'n', 2);
  await hears([1, 2]);
});

describe.runIf(hasPostgres() && hasRedis())('the cache', () => {
  async function setUp() {
    const redis = await sharedRedis();
    const [url, cacheUrl] = [await (await sharedPostgres()).freshUrl(), await redis.freshUrl()];
    const command = (...words) => redis.command(cacheUrl, ...words);
    /** Reads until the cache holds the value, and gives the name and the content of the copy. */
    const warm = (records, value) =>
      eventually(async () => {
        expect(await valueOf(records)).toBe(value);
        const [name] = await command('KEYS', '*');
        const copy = await command('GET', name ?? '');
        expect(copy).toContain(value);
        return [name, copy];
      });
    return { url, cacheUrl, command, warm };
  }

  test('spares PostgreSQL the bytes, and forgets what is deleted', async () => {
    const { url, cacheUrl, command, warm } = await setUp();
    const relay = await startRelay(url);
    const records = openForTest(withCache(relay.url, cacheUrl));
    const value = 'x'.repeat(100_000);
    await records.values.set('c', 'n', value);
    await warm(records, value);
    await eventually(async () => {
      relay.answered = 0;
      expect(await valueOf(records)).toBe(value);
      expect(relay.answered).toBeLessThan(5000);
    });
    await records.values.delete('c', 'n');
    await eventually(async () => expect([await valueOf(records), await command('DBSIZE')]).toEqual([undefined, 0]));
  });

  test.each(['cut', 'hang'])('is not stale after a writer found the way to it %s', async (mode) => {
    const { url, cacheUrl, warm } = await setUp();
    const relay = Object.assign(await startRelay(cacheUrl), { mode });
    const warnings = [];
    const writer = openForTest(`${url}&cache=${relay.url}`, { onWarning: (message) => warnings.push(message) });
    const reader = openForTest(withCache(url, cacheUrl));
    await writer.values.set('c', 'n', 'old');
    await warm(reader, 'old');
    await writer.values.set('c', 'n', 'new');
    expect([await valueOf(reader), await valueOf(writer)]).toEqual(['new', 'new']);
    await writer.values.delete('c', 'n');
    expect([await valueOf(reader), await valueOf(writer)]).toEqual([undefined, undefined]);
    expect(warnings).toEqual([expect.stringContaining('cache is passed over')]);

    relay.mode = 'pass';
    await writer.values.set('c', 'n', 'mended');
    await warm(writer, 'mended');
  });

  test('is not wrong with an old copy, rubbish, nothing, or the copy of a twin database', async () => {
    const { url, cacheUrl, command, warm } = await setUp();
    const records = openForTest(withCache(url, cacheUrl));
    await records.values.set('c', 'n', 'old', { at: 1 });
    const [name, old] = await warm(records, 'old');
    await records.values.set('c', 'n', 'new', { at: 1 });
    const [, copy] = await warm(records, 'new');
    const twin = copy.replace(/:-?\d+ /, ':1 ').replace('new', 'twin');
    for (const words of [...[old, twin, '', '\0 x'].map((content) => ['SET', name, content]), ['FLUSHDB']]) {
      await command(...words);
      expect(await valueOf(records)).toBe('new');
    }
  });
});
