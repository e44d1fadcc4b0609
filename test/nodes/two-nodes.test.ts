import { readdirSync, readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { STALE_SUM_BITS } from '../../src/model/histogram.js';
import { check } from '../promql/runner.js';
import { parseScript } from '../promql/script.js';
import { connect, infoOf } from '../resp/client.js';
import { asPipeline, checkScenario, FOLDER, oneByOne, readScenarios } from '../resp/scenarios.js';
import { hasClickHouse, startClickHouse } from '../support/clickhouse.js';
import { histogramOf } from '../support/histograms.js';
import { STALE } from '../support/memory-reader.js';
import { eventually } from '../support/programs.js';
import { readMetric, remoteWrite } from '../support/remote-write.js';
import { hasShared, sharedPath } from '../support/requirements.js';
import { ask } from '../support/server.js';
import { sendTcp, sendUdp, stored, untilStored } from '../support/sockets.js';
import { deleteMatching, writeRows } from '../support/store.js';
import { openEngine, serveNode } from './nodes.js';

/** ALL_CASES=1 plays every recorded case, and not just every so many. */
const sampled = (cases, stride) => cases.filter((_, i) => process.env.ALL_CASES || i % stride === 0);
const PATIENCE = process.env.ALL_CASES ? 1_800_000 : undefined;

const write = async (node, name, ...samples) =>
  (await remoteWrite(node, [{ labels: { __name__: name }, samples }])).status;
const admin = (node, path) => ask(node, `/api/v1/admin/${path}`, { method: 'POST' });

describe.runIf(hasClickHouse())('two nodes', () => {
  let clickhouse, a, b, redisA, redisB;
  beforeAll(async () => {
    clickhouse = await startClickHouse();
    const start = () =>
      serveNode(clickhouse.url('pair'), ['graphite', 'influx', 'statsd'], ['--statsd-flush', '200ms']);
    [a, b] = await Promise.all([start(), start()]);
    [redisA, redisB] = await Promise.all([connect(a), connect(b)]);
  });

  test('need no data directory, and keep no records of their own', async () => {
    const put = { method: 'PUT', headers: { 'Content-Type': 'application/json' }, body: '1' };
    const answers = [
      ask(a, '/api/v1/values/a/b', put),
      ...['values/a/b', 'timelines', 'subscribe'].map((path) => ask(a, `/api/v1/${path}`)),
    ];
    for (const answer of await Promise.all(answers))
      expect(answer).toEqual({ status: 503, text: expect.stringContaining('--records') });
    expect([a, b].flatMap(({ dataDir }) => readdirSync(dataDir))).toEqual([]);
  });

  test('show through one what each receiver of the other took', async () => {
    const histograms = [[5, histogramOf({ positive: [[1, [2, 3]]], sum: 1.5 })]];
    const series = {
      labels: { __name__: 'sent', room: "süd \\'1'" },
      samples: [[-1, 0x7ff8000000000123n]],
      histograms,
    };
    await remoteWrite(a, [series], { bits: true });
    expect(await readMetric(b, 'sent', { bits: true })).toEqual([series]);
    await ask(b, '/write?precision=ms', { method: 'POST', body: 'by http=1 1000' });
    expect((await ask(a, '/api/v1/query?query=by_http&time=1')).text).toContain('[1,"1"]');

    await sendTcp(a.ports.graphite, 'by_graphite 2 1\n');
    await sendUdp(a.ports.influx, 'by udp=3 1000000000');
    await sendUdp(a.ports.statsd, 'by_statsd:4|g');
    await untilStored(b, 'by_(graphite|udp)', { by_graphite: [[1000, 2]], by_udp: [[1000, 3]] });
    await eventually(async () => expect((await redisB.send('TS.GET by_statsd'))[1]).toBe('4'));
  });

  test('make one series of one that both meet at once, and store a retry once', async () => {
    await Promise.all([write(a, 'twice', [1, 1], [2, 2]), write(b, 'twice', [2, 2], [3, 3])]);
    expect((await readMetric(a, 'twice')).map(({ samples }) => samples.flat())).toEqual([[1, 1, 2, 2, 3, 3]]);
  });

  test.each([
    ['del', () => redisA.send('DEL gone_del')],
    ['admin', () => admin(a, 'delete?selector=gone_admin')],
    ['expiry', () => redisA.send('PEXPIREAT gone_expiry 1')],
  ])('start a series anew that the other has removed: %s', async (way, remove) => {
    const name = `gone_${way}`;
    await write(b, name, [1, 1]);
    await remove();
    expect(await write(b, name, [2, 2])).toBe(204);
    expect(await stored(a, name)).toEqual({ [name]: [[2, 2]] });
  });

  test("follow a key that the other renames away from a receiver's series", async () => {
    await redisA.send('TS.CREATE moving');
    await write(b, 'moving', [1, 1]);
    await redisB.send('TS.ADD moving 2 2');
    await redisA.send('RENAME moving moved');
    await write(b, 'moving', [3, 3]);
    await redisB.send('TS.ADD moving 4 4');
    const times = async (key) => (await redisA.send(`TS.RANGE ${key} - +`)).map(([time]) => time);
    expect([await times('moved'), await times('moving')]).toEqual([
      [1, 2],
      [3, 4],
    ]);
  });

  test("apply to a receiver's series the policy, rule and retention that the other gave it", async () => {
    await write(b, 'ruled', [1, 1]);
    await redisA.pipeline(
      'TS.ALTER ruled DUPLICATE_POLICY max RETENTION 100',
      'TS.CREATE sums',
      'TS.CREATERULE ruled sums AGGREGATION sum 10',
    );
    for (const [i, sample] of [
      [11, 5],
      [11, 2],
      [12, 1],
      [21, 7],
      [115, 0],
    ].entries())
      await write(i % 2 ? b : a, 'ruled', sample);
    expect(await redisB.send('TS.RANGE sums - +')).toEqual([
      [10, '6'],
      [20, '7'],
    ]);
    expect((await stored(b, 'ruled')).ruled).toEqual([
      [21, 7],
      [115, 0],
    ]);
    expect(await write(b, 'ruled', [3, 3])).toBe(400);
  });

  test('count on from what the other wrote or deleted, by key or as a receiver', async () => {
    for (let i = 1; i <= 4; i++) await (i % 2 ? redisA : redisB).send(`TS.INCRBY count 1 TIMESTAMP ${i}`);
    expect(await redisA.send('TS.ADD count 4 9')).toContain('BLOCK');
    await redisB.send('TS.DEL count 3 4');
    expect(await redisA.pipeline('TS.INCRBY count 1 TIMESTAMP 3', 'TS.GET count')).toEqual([3, [3, '3']]);

    await write(a, 'plain', [1, 1]);
    await redisA.send('TS.INCRBY plain 1 TIMESTAMP 2');
    await write(b, 'plain', [3, 10]);
    expect(await redisA.pipeline('TS.INCRBY plain 1 TIMESTAMP 4', 'TS.GET plain')).toEqual([4, [4, '11']]);
  });

  test('wake a reader that waits on the other', async () => {
    await write(a, 'awaited', [1, 1]);
    const reader = await connect(b);
    const reading = reader.send('TS.READ awaited 2 BLOCK 0 1');
    await eventually(async () => expect(await redisB.send('INFO clients')).toContain('blocked_clients:1'));
    await write(a, 'awaited', [2, 2]);
    expect(await reading).toEqual([[2, '2']]);
  });

  test('delete a key in time whose node has gone', async () => {
    const third = await serveNode(clickhouse.url('pair'));
    await (await connect(third)).pipeline('TS.CREATE brief LABELS life brief', 'PEXPIRE brief 1000');
    await third.stop('SIGKILL');
    await eventually(async () => expect((await ask(b, '/api/v1/label/life/values')).text).not.toContain('brief'));
  });

  test('read and write many keys together as they do one by one', async () => {
    const keys = Array.from({ length: 12 }, (_, i) => `many${i.toString(16)}`);
    await redisA.pipeline(...keys.map((key, i) => `TS.CREATE ${key} RETENTION ${i % 3 ? 5 : 0} LABELS set many`));
    await redisB.pipeline(
      ...keys.slice(1).flatMap((key, i) => [1, 2 + i].map((time) => `TS.INCRBY ${key} ${i} TIMESTAMP ${time}`)),
    );
    for (const [all, one] of [
      ['TS.MGET', 'TS.GET $'],
      ['TS.MRANGE - +', 'TS.RANGE $ - +'],
    ]) {
      const together = (await redisA.send(`${all} FILTER set=many`)).map(([, , rows]) => rows);
      expect(together).toEqual(await redisA.pipeline(...keys.map((key) => one.replace('$', key))));
    }
    expect(await infoOf(redisA, 'manyb')).toMatchObject({ totalSamples: 1, lastTimestamp: 12 });
  });

  test.runIf(hasShared(FOLDER)).each([
    ['taking turns', oneByOne, 0],
    ['as one pipeline', asPipeline, 7],
  ])(
    'answer the scenarios of RedisTimeSeries %s',
    async (_manner, play, offset) => {
      const scenarios = readScenarios();
      for (const scenario of sampled([...scenarios.slice(offset), ...scenarios.slice(0, offset)], 16)) {
        await checkScenario(scenario, await Promise.all([connect(a), connect(b)]), play);
      }
    },
    PATIENCE,
  );

  test.runIf(hasShared('vectors/promql'))(
    "answer Prometheus's PromQL cases from what the other wrote",
    async () => {
      const [writer, reader] = await Promise.all([0, 1].map(() => openEngine(clickhouse.url('promql'))));
      const files = readdirSync(sharedPath('vectors/promql')).filter((name) => name.endsWith('.test'));
      const cases = files.flatMap((file) => parseScript(readFileSync(sharedPath(`vectors/promql/${file}`), 'utf8')));
      const failures = [];
      let loaded;
      for (const evaluation of sampled(cases, 80)) {
        if (loaded !== evaluation.data) {
          await deleteMatching(writer, []);
          const rowsOf = ({ labels, samples }) =>
            samples.map(([time, value]) => [labels, time, value === STALE ? STALE_SUM_BITS : value]);
          await writeRows(writer, (loaded = evaluation.data).flatMap(rowsOf));
        }
        await check(evaluation, reader.reader).catch((error) => failures.push(`${evaluation.query}: ${error.message}`));
      }
      await Promise.all([writer.close(), reader.close()]);
      expect(failures.join('\n')).toBe('');
    },
    PATIENCE,
  );

  test('have logged nothing', () => expect(a.stderr + b.stderr).toBe(''));
});
