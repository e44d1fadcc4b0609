import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { connect, encodeCommand } from '../resp/client.js';
import { eventually } from '../support/programs.js';
import { encodeRead, HEADERS } from '../support/remote-write.js';
import { MAIN, ownMetric } from '../support/server.js';
import { openTcp, sendUdp, serveWith, stored } from '../support/sockets.js';
import { expectPeakBelow } from './memory.js';
import { call, compress, converse, expectAlive, frameOf, httpPort, serveCapped } from './requests.js';
import { IS_LONG, PATIENCE } from './run.js';

const MIB = 2 ** 20;
/** Each load is enough to fill what its clients share. In a long run it is several times the cap on memory. */
const CROWD = IS_LONG ? 8 : 1;
const FILLER = Buffer.alloc(30 * MIB, 'x');
const FLAGS = '--max-query-points 4e6 --max-series 5000 --statsd-max-keys 2000 --statsd-flush 1h --query-timeout 10m';

const crowd = (size, make) => Promise.all(Array.from({ length: size * CROWD }, (_, i) => make(i)));
const linesOf = (length, make) => Array.from({ length }, (_, i) => `${make(i)}\n`).join('');
const head = (line, length = 0) => `${line} HTTP/1.1\r\nHost: a\r\nContent-Length: ${length}\r\n\r\n`;
const refusalsOf = async (server) => (await call(server, 'GET', '/api/v1/admin/refusals')).text;

const sockets = [];
afterEach(() => sockets.splice(0).forEach((socket) => socket.destroy()));

/** Sends these pieces, and then neither sends nor closes. It takes no more than the start of what comes, as `heard`. */
async function stall(port, ...pieces) {
  const socket = Object.assign(await openTcp(port), { heard: '' });
  sockets.push(socket.on('error', () => {}));
  socket.on('data', (piece) => (socket.heard += piece.toString('latin1')).length > 1000 && socket.pause());
  for (const piece of pieces) socket.write(piece);
  return socket;
}

const untilSome = (stalled, pattern) =>
  eventually(() => expect(stalled.map(({ heard }) => heard.slice(0, 1000)).join()).toMatch(pattern));
const untilAll = (stalled) =>
  eventually(() => expect(stalled.filter(({ heard, closed }) => !heard && !closed)).toHaveLength(0));
const untilSent = (stalled) =>
  eventually(() => expect(stalled.filter((one) => !one.closed && one.writableLength > 0)).toHaveLength(0));

describe('with a heap of 256 MiB', PATIENCE, () => {
  let server;
  beforeEach(async () => {
    if (server?.running) return;
    server = await serveCapped(256, FLAGS.split(' '));
    await call(
      server,
      'POST',
      '/write',
      linesOf(350, (i) => `load,i=${i} value=1 0`),
    );
    await converse(server.ports.resp, 'TS.ADD span 0 1\nTS.ADD span 3000000 1\n');
    await call(server, 'PUT', '/api/v1/values/large/a', `"${FILLER.subarray(0, 4 * MIB - 2)}"`);
  });
  // It runs before the clients leave.
  afterEach(async () => {
    await expectAlive(server);
    expectPeakBelow(server, IS_LONG ? 1800 : 1100);
  });

  const ROUTES = ['/write', '/api/v1/import', '/api/v1/timelines/a', '/api/v1/catalog/apply', '/grafana/query'];

  test('bodies that never end give way', async () => {
    const paths = [...ROUTES.slice(0, 4), '/api/v1/write', '/api/v1/read', '/api/v1/admin/backup/stream'];
    const stalled = await crowd(7, (i) => stall(httpPort(server), head(`POST ${paths[i % 7]}`, 31 * MIB), FILLER));
    await untilSent(stalled);
    await untilSome(stalled, /503 .*the bodies of requests under way fill/s);
    expect((await call(server, 'POST', '/write', `#${FILLER.subarray(0, 2 * MIB)}`)).status).toBe(204);
  });

  test('a body may come a byte at a time', async () => {
    const chunks = `1\r\n#\r\n${'1\r\nx\r\n'.repeat(20_000 * CROWD ** 2)}0\r\n\r\n`;
    const request = 'POST /write HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n';
    await untilSome([await stall(httpPort(server), request, chunks)], /204/);
  });

  test('headers that never end are cut off', async () => {
    const stalled = await crowd(180, () => stall(httpPort(server), 'GET /', FILLER.subarray(0, MIB - 100)));
    await eventually(() => expect(stalled.some(({ closed }) => closed)).toBe(true));
  });

  test('bodies that unpack to much take turns', async () => {
    const text = Buffer.concat([Buffer.from('"'), FILLER.subarray(0, IS_LONG ? 30 * MIB : 12 * MIB)]);
    const [gzip, snappy] = [gzipSync(text, { level: 1 }), compress(text)];
    const replies = await Promise.all([
      crowd(5, (i) => call(server, 'POST', ROUTES[i % 5], gzip)),
      crowd(2, (i) => call(server, 'POST', i % 2 ? '/api/v1/write' : '/api/v1/read', snappy, HEADERS)),
      crowd(2, () => call(server, 'POST', '/grafana/query', `[${'{},'.repeat(700_000)}{}]`)),
    ]);
    expect(replies.flat().filter(({ status }) => ![400, 413, 422, 503].includes(status))).toEqual([]);
  });

  test('heavy queries whose answers are not read leave room for light ones', async () => {
    const query = head('GET /api/v1/query_range?query=load&start=0&end=11&step=0.001');
    const stalled = await Promise.all(Array.from({ length: 5 }, () => stall(httpPort(server), query)));
    await untilAll(stalled);
    await untilSome(stalled, /200 OK/);
    await untilSome(stalled, /503 .*the queries under way hold/s);
    const reads = await crowd(5, () => stall(server.ports.resp, 'TS.RANGE span - + AGGREGATION sum 1 EMPTY\n'));
    await untilSome(reads, /the queries under way hold/);
    expect((await call(server, 'GET', '/api/v1/query?query=count(load)&time=1')).text).toContain('"350"');
  });

  test('exports, remote reads and records wait for readers that are slow', async () => {
    const read = encodeRead(Array(10 * CROWD ** 2).fill({ matchers: [['__name__', '=', 'load']] }), [1]);
    const stalled = await Promise.all([
      crowd(2, () => stall(httpPort(server), head('POST /api/v1/read', read.length), read)),
      crowd(2, () => stall(httpPort(server), head('GET /api/v1/export').repeat(CROWD ** 2))),
      crowd(5 * CROWD, () => stall(httpPort(server), head('GET /api/v1/values/large/a').repeat(2))),
    ]);
    for (const kind of stalled) await untilSome(kind, /200 OK/);
  });

  test('subscribers that read nothing are dropped, and one that reads misses nothing', async () => {
    const subscribe = head('GET /api/v1/subscribe?category=news');
    const stalled = await crowd(15, () => stall(httpPort(server), subscribe));
    await untilAll(stalled);
    const after = /id: (\d+)/.exec(stalled[0].heard)[1];
    for (let i = 0; i < 4; i++)
      await call(server, 'PUT', `/api/v1/values/news/n${i}`, `"${FILLER.subarray(0, 3 * MIB)}"`);

    const names = [];
    for (let position = after; names.length < 4;) {
      const { body } = await fetch(`${server.url}/api/v1/subscribe?category=news&after=${position}`);
      let text = '';
      try {
        for await (const piece of body.pipeThrough(new TextDecoderStream())) {
          text += piece.replace(/x{9,}/g, '');
          if (/"n3".*\n\n/.test(text)) break;
        }
      } catch {
        // It was dropped too, and resumes as a browser does.
      }
      for (const [, id, name] of text.matchAll(/id: (\d+)\ndata: .*"(n\d)".*\n\n/g))
        [position] = [id, names.push(name)];
    }
    expect(names).toEqual(['n0', 'n1', 'n2', 'n3']);
  });

  test.for(['graphite-pickle', ...(IS_LONG ? ['graphite', 'influx', 'statsd'] : [])])(
    'unfinished lines on %s give way',
    async (listener) => {
      const start = listener === 'graphite-pickle' ? frameOf(FILLER.subarray(0, 4 * MIB)).subarray(0, 4) : 'x';
      const stalled = await crowd(20, () => stall(server.ports[listener], start, FILLER.subarray(0, 4 * MIB - 9)));
      await untilSent(stalled);
      const refusal = new RegExp(`"${listener.replace('-', '_')}"[^}]*unfinished lines fill`);
      await eventually(async () => expect(await refusalsOf(server)).toMatch(refusal));
    },
  );

  test('Redis commands and transactions that never end give way', async () => {
    const queued = encodeCommand(['ECHO', FILLER]);
    const stalled = await crowd(8, (i) => stall(server.ports.resp, 'MULTI\n', i % 2 ? queued : queued.subarray(0, -9)));
    await untilSent(stalled);
    await untilSome(stalled, /-ERR the commands under way fill/);
    expect(await converse(server.ports.resp, 'PING\n')).toBe('+PONG\r\n');
  });

  test('a deep pipeline is answered in full beside others that are not read', async () => {
    const labels = linesOf(8, (i) => `l${i} ${'x'.repeat(16_000)}`)
      .trim()
      .split(/\s/);
    await converse(server.ports.resp, encodeCommand(['TS.CREATE', 'wide', 'LABELS', ...labels]));
    await untilAll(await crowd(5, () => stall(server.ports.resp, 'TS.INFO wide\n'.repeat(500))));
    const count = 10_000 * CROWD ** 2;
    expect(
      await converse(
        server.ports.resp,
        linesOf(count, (i) => `TS.ADD deep ${i} 1`),
      ),
    ).toBe(linesOf(count, (i) => `:${i}\r`));
  });

  test('a flood on TCP is stored whole, and one on UDP does no harm', async () => {
    const lines = Buffer.from(linesOf(20_000, (i) => `flood 1 ${i + 1}`));
    const taken = () => ownMetric(server, 'gaugehouse_samples_taken_total{protocol="graphite"}');
    const before = (await taken()) ?? 0;
    const datagrams = Array(50 * CROWD).fill(gzipSync(`#${'x'.repeat(MIB - 1)}`));
    await Promise.all([
      crowd(5 * CROWD, () => converse(server.ports.graphite, lines)),
      ...['influx', 'statsd'].map((listener) => sendUdp(server.ports[listener], ...datagrams)),
    ]);
    await eventually(async () => expect((await taken()) - before).toBe(100_000 * CROWD ** 2));
  });

  test('floods of new StatsD keys and new series meet their limits', async () => {
    await crowd(2, (sender) =>
      converse(
        server.ports.statsd,
        linesOf(1500 * CROWD, (i) => `key${sender}.${i}:1|ms`),
      ),
    );
    await eventually(async () => expect(await refusalsOf(server)).toContain('--statsd-max-keys'));
    const replies = await crowd(6, (sender) =>
      call(
        server,
        'POST',
        '/write',
        linesOf(2000 * CROWD, (i) => `new,s=${sender},i=${i} value=1 1`),
      ),
    );
    expect(replies.map(({ text }) => text).join()).toContain('--max-series');
    await call(server, 'POST', '/api/v1/admin/delete', 'selector=new');
  });
});

test.runIf(IS_LONG)(
  'on the defaults, a small heap outlasts floods of keys, observations and series',
  { timeout: 1_200_000 },
  async () => {
    const server = await serveCapped(256, ['--statsd-flush', '20s']);
    await converse(
      server.ports.statsd,
      linesOf(400_000, (i) => `key${i}:1|c`),
    );
    await eventually(async () => expect(await refusalsOf(server)).toContain('--max-old-space-size'));
    await expectAlive(server);
    await server.stop('SIGKILL');

    const next = await serveCapped(256, ['--statsd-flush', '20s']);
    const octaves = Array.from({ length: 60 }, (_, i) => `1e${i - 30}`).join(':');
    await converse(
      next.ports.statsd,
      linesOf(10_000, (i) => `timer${i}:${octaves}|ms|@0.5\ntimer${i}:1|ms`),
    );
    const labels = 'x'.repeat(1000);
    await crowd(4, async (sender) => {
      const reply = await call(
        next,
        'POST',
        '/write',
        gzipSync(linesOf(10_000, (i) => `new,s=${sender},i=${i}${labels} value=1 1`)),
      );
      expect(reply.status).toBe(204);
    });
    await expectAlive(next);
    expectPeakBelow(next, 1200);
    await next.stop('SIGKILL');
  },
);

describe.concurrent('idle connections', () => {
  const openMany = (port, count) =>
    Promise.all(Array.from({ length: count }, async () => (await openTcp(port)).on('error', () => {}).resume()));

  test('give way to new ones, and a quiet sender does not', async () => {
    const server = await serveWith(['graphite', 'resp'], ['--max-connections', '5']);
    const { graphite, resp } = server.ports;
    const [quiet, client] = [await openTcp(graphite), await connect({ port: resp })];
    quiet.write('quiet 1 1\n');
    await client.send('PING');
    const idle = await Promise.all([graphite, resp, httpPort(server)].map((port) => openMany(port, 8)));
    for (const some of idle)
      await eventually(() => expect(some.filter(({ closed }) => closed).length).toBeGreaterThanOrEqual(3));

    await eventually(async () => expect(await converse(resp, 'PING\n')).toBe('+PONG\r\n'));
    quiet.write('quiet 2 2\n');
    await eventually(async () => {
      await converse(graphite, 'late 1 1\n');
      expect(await stored(server)).toEqual({
        late: [[1000, 1]],
        quiet: [
          [1000, 1],
          [2000, 2],
        ],
      });
    });
    expect(await client.send('PING')).toBe('PONG');
    await server.stop('SIGKILL');
  });

  test.runIf(IS_LONG && process.platform === 'linux')('leave the store its descriptors', async () => {
    const launcher = ['bash', '-c', 'ulimit -n 600; exec "$0" "$@"', process.execPath, MAIN];
    const server = await serveWith(['graphite'], ['--max-subscribers', '2'], { launcher });
    // A request that waits behind another in a pipeline gives up its place when its client leaves.
    const pipelined = await openTcp(httpPort(server));
    await once(pipelined.on('error', () => {}).write(head('GET /api/v1/subscribe').repeat(2)) && pipelined, 'data');
    pipelined.destroy();
    await eventually(async () => {
      const leaving = new AbortController();
      const streams = await Promise.all([1, 2].map(() => fetch(`${server.url}/api/v1/subscribe`, leaving)));
      leaving.abort();
      expect(streams.map(({ status }) => status)).toEqual([200, 200]);
    });

    const idle = await openMany(server.ports.graphite, 650);
    await eventually(() => expect(idle.filter(({ closed }) => closed).length).toBeGreaterThanOrEqual(200));
    await eventually(() => expectAlive(server));
    await eventually(async () =>
      expect(await call(server, 'POST', '/api/v1/admin/compact')).toMatchObject({ status: 200 }),
    );
    await server.stop('SIGKILL');
  });
});
