import { describe, expect, test } from 'vitest';
import { connect } from '../resp/client.js';
import { hasClickHouse, startClickHouse } from '../support/clickhouse.js';
import { eventually, freePort } from '../support/programs.js';
import { remoteWrite } from '../support/remote-write.js';
import { ask, ownMetric, startCommand } from '../support/server.js';
import { openTcp, sendUdp, stored, untilStored } from '../support/sockets.js';
import { serveNode, untilReady } from './nodes.js';

const PASSWORD = 'op3n-s3same';
const write = async (node, time) =>
  (await remoteWrite(node, [{ labels: { __name__: 'up' }, samples: [[time, 1]] }])).status;

describe.runIf(hasClickHouse())('while ClickHouse is away', () => {
  test('nodes hold senders back, whenever they started, and go on by themselves', async () => {
    const clickhouse = await startClickHouse();
    const url = clickhouse.url('outage');
    const early = await serveNode(url, ['graphite', 'influx']);
    expect(await write(early, 1)).toBe(204);
    await (await connect(early)).pipeline('TS.CREATE kept RETENTION 10', 'TS.MADD kept 1 1 kept 100 2');
    await clickhouse.stop('SIGKILL');
    await untilReady(early, 503);
    await eventually(() => expect(early.stderr).toContain('ClickHouse is not available'));

    const late = await serveNode(url, [], ['--retention', '100y']);
    for (const node of [early, late]) {
      const redis = await connect(node);
      const statuses = await Promise.all([
        ask(node, '/-/healthy'),
        ask(node, '/-/ready'),
        ask(node, '/write', { method: 'POST', body: 'm v=1' }),
        ask(node, '/api/v1/query?query=up'),
      ]);
      expect([await write(node, 2), ...statuses.map(({ status }) => status)]).toEqual([503, 200, 503, 503, 503]);
      for (const reply of await redis.pipeline('TS.ADD kept 101 1', 'TS.GET kept'))
        expect(reply).toMatch(/^-.*ClickHouse/);
    }

    // More than the listener and the kernel hold between them.
    await sendUdp(early.ports.influx, 'held udp=1 1000000');
    const socket = await openTcp(early.ports.graphite);
    const padding = ' '.repeat(1 << 16);
    const times = Array.from({ length: 1000 }, (_, i) => i + 1);
    for (const time of times) socket.write(`held_tcp 1 ${time}${padding}\n`);
    await eventually(async () => {
      await sendUdp(early.ports.graphite, 'surplus 1 1');
      expect(await ownMetric(early, 'gaugehouse_datagrams_dropped_total{protocol="graphite"}')).toBeGreaterThan(0);
    });
    expect(socket.writableLength).toBeGreaterThan(0);

    await clickhouse.start();
    await Promise.all([untilReady(early), untilReady(late)]);
    expect([await write(early, 2), await write(late, 3)]).toEqual([204, 204]);
    await untilStored(late, 'held_.*', { held_udp: [[1, 1]], held_tcp: times.map((time) => [time * 1000, 1]) });
    expect(await stored(late, 'up|kept')).toEqual({ up: [1, 2, 3].map((time) => [time, 1]), kept: [[100, 2]] });
    expect((await ask(late, '/api/v1/admin/expire', { method: 'POST' })).status).toBe(200);
    socket.destroy();
    expect(await Promise.all([early.stop(), late.stop()])).toEqual([0, 0]);
  });

  test('what it has lost meanwhile is made again, so that later samples are found', async () => {
    const clickhouse = await startClickHouse();
    const node = await serveNode(clickhouse.url('lossy'));
    const redis = await connect(node);
    expect(await write(node, 1)).toBe(204);
    await redis.pipeline('TS.ADD again 1 1', 'DEL again');

    await clickhouse.sql('DROP DATABASE lossy');
    await eventually(async () => expect(await write(node, 2)).toBe(204));
    await redis.pipeline('TS.ADD again 2 2');
    expect(await stored(node, 'up|again')).toEqual({ up: [[2, 1]], again: [[2, 2]] });

    // As a power cut does to inserts that were not synced.
    for (const table of ['series', 'days']) await clickhouse.sql(`TRUNCATE TABLE lossy.${table}`);
    await clickhouse.stop('SIGKILL');
    await untilReady(node, 503);
    await clickhouse.start();
    await eventually(async () => expect(await write(node, 3)).toBe(204));
    expect(await stored(node, 'up')).toEqual({ up: [2, 3].map((time) => [time, 1]) });
  });
});

describe('a password', () => {
  test('is in nothing that a node says', async () => {
    const node = await serveNode(
      `clickhouse://me:${PASSWORD}@127.0.0.1:${await freePort()}/db`,
      [],
      ['--log-level', 'debug'],
    );
    const paths = [
      '/',
      '/metrics',
      '/-/ready',
      '/health',
      '/api/v1/labels',
      ...['flags', 'config', 'runtimeinfo', 'tsdb'].map((name) => `/api/v1/status/${name}`),
    ];
    const answers = await Promise.all(paths.map((path) => ask(node, path)));
    const replies = await (await connect(node)).pipeline('INFO', 'CONFIG GET *', 'TS.ADD a 1 1');
    expect(await node.stop()).toBe(0);
    expect(node.stdout).toContain('keeps its data in ClickHouse');
    expect(JSON.stringify([answers, replies, node.stdout, node.stderr])).not.toContain(PASSWORD);
  });

  test.each([
    [['serve', '--storage', `clickhouse://me:${PASSWORD}@127.0.0.1:port/db`], {}, '--storage'],
    [['check', 'a:1|c'], { GAUGEHOUSE_STORAGE: `clikhouse://me:${PASSWORD}@127.0.0.1/db` }, 'GAUGEHOUSE_STORAGE'],
    [['migrate', '--from', `me:${PASSWORD}@127.0.0.1/db`, '--to', 'nowhere'], {}, '--from'],
  ])('is not in the refusal of a wrong URL by %j', async (args, env, place) => {
    const program = startCommand(args, { env });
    expect([await program.exited, program.stderr]).toEqual([1, expect.stringContaining(place)]);
    expect(program.stdout + program.stderr).not.toContain(PASSWORD);
  });
});
