import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { UnavailableError } from '../../src/model/errors.js';
import { ClickHouseStore } from '../../src/storage/clickhouse/clickhouse-store.js';
import { makeCertificate } from '../access/support.js';
import { hasClickHouse, PASSWORD, startClickHouse } from '../support/clickhouse.js';
import { eventually } from '../support/programs.js';
import { readSamples } from '../support/store.js';
import { openClickHouseStore } from '../support/stores.js';
import { idOf, put } from './rows.js';

describe.runIf(hasClickHouse())('between a store and ClickHouse', () => {
  let server;
  beforeAll(async () => void (server = await startClickHouse()));

  /** Passes requests on. `front.answer(sql, forward, response)` may do otherwise, and then gives true. */
  async function startFront(tls) {
    const front = { answer: () => false };
    const listener = (tls ? createSecureServer : createServer)(tls ?? {}, async (request, response) => {
      const body = await buffer(request);
      const forward = async () => {
        const headers = Object.entries(request.headers).filter(([name]) => /^(authorization|x-clickhouse)/.test(name));
        const reply = await fetch(`http://${server.host}${request.url}`, {
          method: 'POST',
          body,
          headers,
        });
        response.statusCode = reply.status;
        return Buffer.from(await reply.arrayBuffer());
      };
      const sql = new URL(request.url, 'http://localhost').searchParams.get('query') ?? body.toString();
      if (!(await front.answer(sql, forward, response))) response.end(await forward());
    });
    await once(listener.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => listener.close().closeAllConnections());
    return Object.assign(front, { host: `127.0.0.1:${listener.address().port}` });
  }

  async function open(url) {
    const store = await openClickHouseStore(url);
    onTestFinished(() => store.close());
    return store;
  }

  const isSampleInsert = (sql) => /^INSERT INTO \S+samples/.test(sql);

  test('an insert whose answer is lost goes to the next host, and shows once', async () => {
    const front = await startFront();
    const store = await open(`clickhouse://${front.host},${server.host}/lost`);
    front.answer = async (sql, forward, response) => isSampleInsert(sql) && (await forward()) && response.destroy();
    await server.sql('SYSTEM STOP MERGES lost.samples');
    await put(store, [[await idOf(store, 'up'), 1, 1]]);
    expect(Number(await server.sql('SELECT count() FROM lost.samples'))).toBeGreaterThan(1);
    expect(await readSamples(store)).toEqual({ up: [[1, 1]] });
  });

  test('"too many parts" is waited out, and writes that come meanwhile share an insert', async () => {
    const front = await startFront();
    const store = await open(`clickhouse://${front.host}/parts`);
    const id = await idOf(store, 'up');
    let inserts = 0;
    front.answer = (sql, _, response) =>
      isSampleInsert(sql) &&
      ++inserts <= 2 &&
      response.writeHead(500).end('Code: 252, e.displayText() = DB::Exception: Too many parts');
    await Promise.all(Array.from({ length: 100 }, (_, i) => put(store, [[id, i, i]])));
    expect((await readSamples(store)).up).toHaveLength(100);
    expect(inserts).toBeLessThanOrEqual(4);
  });

  test('while inserts fail nothing is acknowledged and reads go on, and then the new series has its row', async () => {
    const front = await startFront();
    const store = await open(`clickhouse://${front.host}/full`);
    await put(store, [[await idOf(store, 'old'), 1, 1]]);
    front.answer = (sql, _, response) => sql.startsWith('INSERT') && response.writeHead(500).end('Code: 243. No space');
    const id = await idOf(store, 'new');
    for (const attempt of [() => put(store, [[id, 1, 1]]), () => store.sync(), () => put(store, [[id, 2, 2]])]) {
      await expect(attempt()).rejects.toThrow(UnavailableError);
    }
    await store.readNews();
    expect([await readSamples(store), store.status().fault]).toEqual([
      { old: [[1, 1]] },
      expect.stringContaining('No space'),
    ]);
    front.answer = () => false;
    await eventually(() => store.readNews().then(() => expect(store.status().fault).toBeUndefined()));
    await put(store, [[id, 3, 3]]);
    expect((await readSamples(store)).new).toEqual([
      [1, 1],
      [3, 3],
    ]);
  });

  test.each([
    [
      'an error after its data',
      (reply, response) => response.end(Buffer.concat([reply, Buffer.from('Code: 241. Memory')])),
    ],
    ['half its data', (reply, response) => response.end(reply.subarray(0, reply.length - 4))],
    ['a broken connection', (reply, response) => response.write(reply, () => response.destroy())],
  ])('a reply with %s does not pass', async (_, spoil) => {
    const front = await startFront();
    const store = await open(`clickhouse://${front.host}/spoilt`);
    await put(store, [[await idOf(store, 'up'), 1, 1]]);
    front.answer = async (sql, forward, response) =>
      sql.includes('.samples') && (spoil(await forward(), response), true);
    await expect(readSamples(store)).rejects.toThrow(UnavailableError);
  });

  test('a read that is given up ends with its own reason', async () => {
    const front = await startFront();
    const store = await open(`clickhouse://${front.host}/spoilt`);
    const stop = new AbortController();
    front.answer = () => (stop.abort(new Error('no longer wanted')), true);
    await expect(store.select([], { signal: stop.signal })).rejects.toThrow(/^no longer wanted$/);
  });

  test('TLS works with a certificate that is trusted, and with no other', async () => {
    const { cert, key, ca } = makeCertificate('clickhouse');
    const { host } = await startFront({ cert: ca, key: readFileSync(key) });
    const url = `clickhouses://writer:${encodeURIComponent(PASSWORD)}@${host}/secure`;
    const store = await open(`${url}?ca=${cert}`);
    await put(store, [[await idOf(store, 'up'), 1, 1]]);
    expect(await readSamples(store)).toEqual({ up: [[1, 1]] });
    await expect(open(url)).rejects.toThrow(/self.signed certificate/);
  });

  test('no error tells the password, even if the server repeats it', async () => {
    const front = await startFront();
    front.answer = (sql, _, response) => response.writeHead(403).end('hunter2 is wrong');
    const error = await open(`clickhouse://writer:hunter2@${server.host},${front.host}/x`).catch((error) => error);
    expect(error.message).toMatch(/Wrong password.*\*\*\* is wrong/);
    expect(inspect(error)).not.toContain('hunter2');
  });

  test('a store can be made while ClickHouse is away, and sets itself up once it is there', async () => {
    const front = await startFront();
    front.answer = (sql, _, response) => response.destroy();
    const store = new ClickHouseStore({ url: `clickhouse://${front.host}/late`, log: console });
    onTestFinished(() => store.close());
    await expect(store.readNews()).rejects.toThrow(UnavailableError);
    front.answer = () => false;
    await store.readNews();
    expect([store.status().fault, await store.select([])]).toEqual([undefined, []]);
  });

  test('a cluster that the server does not know is named', async () => {
    await expect(open(`${server.url('x')}?cluster=nowhere`)).rejects.toThrow('knows no cluster named "nowhere"');
  });
});
