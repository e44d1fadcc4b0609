import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { blockOf } from '../support/docs.js';
import { eventually, scratchDirectory } from '../support/programs.js';
import { readMetric, remoteWrite } from '../support/remote-write.js';
import { ask, ownMetric, startCommand } from '../support/server.js';
import { connect, infoOf, serveResp } from './client.js';

let server;
let client;
beforeAll(async () => {
  server = await serveResp();
  client = await connect(server);
});
beforeEach(() => client.send('FLUSHALL'));

const receive = (name, samples, labels = { host: 'a' }) =>
  remoteWrite(server, [{ labels: { __name__: name, ...labels }, samples }]);
const post = (path, body) =>
  ask(server, path, { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(body) });

describe("a receiver's series", () => {
  test('is reached by key and by filter, and is neither listed nor flushed', async () => {
    await receive('up', [
      [-5, 1],
      [10, 2],
    ]);
    const key = 'up{host="a"}';
    expect(
      await client.pipeline('TS.CREATE own', 'KEYS *', 'SCAN 0', 'DBSIZE', 'FLUSHDB', 'FLUSHALL', 'DBSIZE'),
    ).toEqual(['OK', ['own'], ['0', ['own']], 1, 'OK', 'OK', 0]);
    expect(await client.pipeline(`TS.RANGE ${key} - +`, 'TS.MGET WITHLABELS FILTER __name__=up')).toEqual([
      [
        [-5, '1'],
        [10, '2'],
      ],
      [
        [
          key,
          [
            ['__name__', 'up'],
            ['host', 'a'],
          ],
          [10, '2'],
        ],
      ],
    ]);
    for (const command of [`RENAME ${key} other`, `TS.ALTER ${key} LABELS a b`]) {
      expect(await client.send(command)).toMatch(/^-ERR TSDB: up.* comes from a receiver/);
    }
    expect(await client.send(`DEL ${key}`)).toBe(1);
    await receive('up', [[20, 3]]);
    expect(await client.send(`TS.RANGE ${key} - +`)).toEqual([[20, '3']]);
  });

  test('takes turns with TS.* commands, and obeys what they set', async () => {
    const key = 'load{host="a"}';
    await receive('load', [[10, 1]]);
    expect(await client.pipeline(`TS.INCRBY ${key} 1 TIMESTAMP 20`, `TS.ADD ${key} 20 9`)).toEqual([
      20,
      expect.stringContaining('BLOCK'),
    ]);
    await receive('load', [[30, 10]]);
    await client.pipeline(`TS.INCRBY ${key} 1 TIMESTAMP 40`, `TS.ALTER ${key} RETENTION 50 DUPLICATE_POLICY SUM`);
    await client.pipeline('TS.CREATE load:sum', `TS.CREATERULE ${key} load:sum AGGREGATION sum 50`);
    const { status, text } = await receive('load', [
      [40, 1],
      [75, 5],
      [11, 5],
    ]);
    expect([status, text]).toEqual([400, expect.stringContaining('beyond_retention')]);
    expect(await client.send('TS.RANGE load:sum - +')).toEqual([[0, '25']]);
    expect(await readMetric(server, 'load')).toEqual([
      {
        labels: { __name__: 'load', host: 'a' },
        samples: [
          [30, 10],
          [40, 12],
          [75, 5],
        ],
      },
    ]);
    await post('/api/v1/admin/delete', { selector: 'load' });
    expect(await infoOf(client, 'load:sum')).toMatchObject({ sourceKey: null, totalSamples: 1 });
  });

  test('can be made ahead by its key', async () => {
    await client.send('TS.CREATE early{host="a"} LABELS team x');
    await receive('early', [[1, 1]]);
    expect(await readMetric(server, 'early')).toEqual([
      { labels: { __name__: 'early', host: 'a', team: 'x' }, samples: [[1, 1]] },
    ]);
  });
});

test('Prometheus and Grafana see a series by its key, without expired samples or labels of the engine', async () => {
  const taken = () => ownMetric(server, 'gaugehouse_samples_taken_total{protocol="resp"}');
  const before = await taken();
  await client.pipeline(
    'TS.ADD heat 1000 1 RETENTION 1500 LABELS room a',
    'TS.MADD heat 2000 2 heat 3000 3',
    'EXPIRE heat 999',
  );
  expect(await taken()).toBe(before + 3);
  expect(await readMetric(server, 'heat')).toEqual([
    {
      labels: { __name__: 'heat', room: 'a' },
      samples: [
        [2000, 2],
        [3000, 3],
      ],
    },
  ]);
  const range = { from: '1970-01-01T00:00:00Z', to: '1970-01-01T00:01:00Z' };
  const { text } = await post('/grafana/query', { range, targets: [{ refId: 'A', target: 'heat' }] });
  expect(JSON.parse(text)[0].datapoints).toEqual([
    [2, 2000],
    [3, 3000],
  ]);
  expect(text + (await post('/grafana/tag-keys', {})).text).not.toContain('__gaugehouse');
  expect(await client.send('TS.CREATE x LABELS __gaugehouse_database__ 0')).toMatch(/is reserved/);
});

test('expired samples stay expired, and leave the disk', async () => {
  const compact = async () => JSON.parse((await post('/api/v1/admin/compact')).text).diskBytes;
  const noise = (from, count) =>
    Array.from({ length: count }, (_, i) => ['noise', from + i, Math.sin(from + i)]).flat();
  const empty = await compact();
  await client.pipeline('TS.CREATE noise RETENTION 20000', ['TS.MADD', ...noise(0, 20_000)]);
  expect(await compact()).toBeGreaterThan(empty + 100_000);
  await client.send(['TS.MADD', ...noise(90_000, 2)]);
  expect(await compact()).toBeLessThan(empty + 20_000);

  await client.pipeline('TS.CREATE a RETENTION 10', 'TS.MADD a 1 1 a 20 2 a 40 3 a 45 4', 'TS.ALTER a RETENTION 30');
  expect(await client.pipeline('TS.ADD a 72 5', 'TS.DEL a 41 +', 'TS.RANGE a - +')).toEqual([72, 2, []]);
});

test('a key expires by itself, and takes its rule along', async () => {
  await client.pipeline('TS.ADD a 1 1', 'TS.CREATE b', 'TS.CREATERULE a b AGGREGATION sum 10');
  const conditions = [
    'TTL a',
    'TTL c',
    'EXPIRE c 5',
    'EXPIRE a 900 XX',
    'EXPIRE a 900 NX',
    'EXPIRE a 800 GT',
    'EXPIRE a 800 LT',
  ];
  expect(await client.pipeline(...conditions, 'RENAME a c', 'PERSIST c', 'PERSIST c', 'PEXPIRE c 20')).toEqual([
    -1,
    -2,
    0,
    0,
    1,
    0,
    1,
    'OK',
    1,
    0,
    1,
  ]);
  await eventually(async () => expect(await infoOf(client, 'b')).toMatchObject({ sourceKey: null }));
  expect(await client.pipeline('EXPIREAT b 1', 'DBSIZE', 'EXPIRE b x')).toEqual([
    1,
    0,
    '-ERR value is not an integer or out of range',
  ]);
});

test('a flush of one database spares the others', async () => {
  const other = await connect(server);
  await client.send('TS.CREATE kept');
  expect(
    await other.pipeline('SELECT 15', 'TS.CREATE scratch', 'KEYS *', 'FLUSHDB', 'EXISTS scratch kept', 'SELECT 16'),
  ).toEqual(['OK', 'OK', ['scratch'], 'OK', 1, '-ERR DB index is out of range']);
});

test('SCAN gives each key that stays once, whatever else comes and goes', async () => {
  const stay = Array.from({ length: 30 }, (_, i) => `stay:${i}`);
  await client.pipeline(...stay.flatMap((key, i) => [`TS.CREATE ${key}`, `TS.CREATE go:${i}`]));
  const seen = [];
  for (let cursor, i = 0; cursor !== '0'; i++) {
    const [page] = await client.pipeline(
      `SCAN ${cursor ?? 0} COUNT 7 MATCH s*`,
      `DEL go:${i}`,
      `TS.CREATE new:${i}`,
      'SCAN 0',
    );
    cursor = page[0];
    seen.push(...page[1]);
  }
  expect(seen).toEqual(stay);
});

test("no client sees half of another's transaction", async () => {
  const keys = Array.from({ length: 300 }, (_, i) => `part:${i}`);
  await client.pipeline(...keys.map((key) => `TS.ADD ${key} 0 0 LABELS set parts`));
  const reader = await connect(server);
  for (let round = 1; round <= 5; round++) {
    let isDone = false;
    const commands = keys.flatMap((key) => [`TS.ADD ${key} ${round} 0`, `TS.GET ${key}`]);
    const writing = client.pipeline('MULTI', ...commands, 'EXEC').then(() => (isDone = true));
    while (!isDone)
      expect(new Set((await reader.send('TS.MGET FILTER set=parts')).map((row) => row[2][0])).size).toBe(1);
    await writing;
  }
});

describe('a blocked TS.READ', () => {
  async function block(command) {
    const waiter = await connect(server);
    const reply = waiter.send(command);
    await blockedClients(1);
    return { reply, waiter };
  }
  const blockedClients = (count) =>
    eventually(async () => expect(await client.send('INFO clients')).toContain(`blocked_clients:${count}`));

  test.each([
    [
      'enough samples',
      'a $ BLOCK 0 2',
      ['TS.ADD a 2 2', 'TS.ADD a 3 3'],
      [
        [2, '2'],
        [3, '3'],
      ],
    ],
    ['a key that is made later', 'new - BLOCK 0 1', ['TS.ADD new 5 5'], [[5, '5']]],
    ['a key that is renamed to it', 'new - BLOCK 0 1', ['RENAME a new'], [[1, '1']]],
    ['a bucket of a rule', 'b - BLOCK 0 1 MAX_COUNT 1', ['TS.MADD a 12 1 a 22 1'], [[0, '1']]],
    ['the end of its key', 'a - BLOCK 0 2', ['FLUSHALL'], []],
    ['the expiry of its key', 'a - BLOCK 0 2', ['PEXPIRE a 5'], []],
  ])('wakes for %s', async (_cause, read, commands, expected) => {
    await client.pipeline('TS.CREATE a', 'TS.CREATE b', 'TS.CREATERULE a b AGGREGATION sum 10', 'TS.ADD a 1 1');
    const { reply } = await block(`TS.READ ${read}`);
    for (const command of commands) await client.send(command);
    expect(await reply).toEqual(expected);
  });

  test("wakes for a receiver's samples, in a new series and in a known one", async () => {
    for (const time of [1, 2]) {
      const { reply } = await block('TS.READ tail{host="a"} $ BLOCK 0 1');
      await receive('tail', [[time, 7]]);
      expect(await reply).toEqual([[time, '7']]);
    }
  });

  test('answers what came before it first, and ends when its client leaves', async () => {
    const waiter = await connect(server);
    waiter.socket.write('TS.ADD a 1 1\r\nTS.READ a $ BLOCK 0 1\r\n');
    expect(await waiter.next()).toBe(1);
    await blockedClients(1);
    waiter.socket.destroy();
    await blockedClients(0);
  });
});

describe('the points that all queries share', () => {
  // Together, the reads of each test go through more than there are.
  const [SAMPLES, READS] = [80_000, 70];
  let own;
  let writer;
  beforeAll(async () => {
    own = await serveResp(['--max-query-points', '200000']);
    writer = await connect(own);
    const lines = Array.from({ length: SAMPLES }, (_, time) => `long value=1 ${time}`);
    await ask(own, '/write?precision=ms', { method: 'POST', body: lines.join('\n') });
  });

  test('are not kept by the commands of a pipeline that needed them only for a while', async () => {
    const medians = await writer.pipeline(...Array(READS).fill(`TS.RANGE long - + AGGREGATION p50 ${2 * SAMPLES}`));
    expect(medians).toEqual(Array(READS).fill([[0, '1']]));
  });

  test('are not kept by a blocked TS.READ each time that it looks', async () => {
    const waiter = await connect(own);
    waiter.socket.write(`TS.READ long - BLOCK 0 ${SAMPLES + READS + 1}\r\n`);
    const isBlocked = async () => expect(await writer.send('INFO clients')).toContain('blocked_clients:1');
    await eventually(isBlocked);
    for (let i = 0; i < READS; i++) await writer.send(`TS.ADD long ${SAMPLES + i} 1`);
    await isBlocked();
    await writer.send('DEL long');
    expect(await waiter.next()).toEqual([]);
  });
});

test("the manual's server defaults", async () => {
  const config = join(scratchDirectory(), 'gaugehouse.yaml');
  writeFileSync(config, blockOf('redis.md', 'ts-compaction-policy'));
  const own = await connect(await serveResp(['--config', config, '--ts-duplicate-policy', 'LAST']));
  await own.pipeline('TS.CREATE plain RETENTION 0 ENCODING COMPRESSED IGNORE 0 0', 'TS.ADD cpu 1000 1 LABELS host a');
  expect(await own.pipeline('TS.ADD cpu 2000 1.25', 'TS.ADD cpu 61000 2', 'KEYS *', 'TS.GET cpu_MAX_60000')).toEqual([
    1000,
    61000,
    ['plain', 'cpu', 'cpu_MAX_60000', 'cpu_TWA_86400000_21600000'],
    [0, '1'],
  ]);
  expect(await infoOf(own, 'plain')).toMatchObject({ retentionTime: 0, chunkType: 'compressed', ignoreMaxTimeDiff: 0 });
  expect(await infoOf(own, 'cpu')).toMatchObject({
    retentionTime: 30 * 86_400_000,
    chunkType: 'uncompressed',
    duplicatePolicy: 'last',
    rules: [
      ['cpu_MAX_60000', 60_000, 'MAX', 0],
      ['cpu_TWA_86400000_21600000', 86_400_000, 'TWA', 21_600_000],
    ],
  });
  expect(await infoOf(own, 'cpu_MAX_60000')).toMatchObject({
    retentionTime: 3_600_000,
    labels: [
      ['host', 'a'],
      ['aggregation', 'MAX'],
      ['time_bucket', '60000'],
    ],
  });

  const refused = startCommand(['serve', '--ts-compaction-policy', 'max:1w:1h', '--only', 'resp', '--resp', '0'], {
    cwd: scratchDirectory(),
  });
  expect([await refused.exited, refused.stderr]).toEqual([
    1,
    expect.stringContaining('"max:1w:1h" is not aggregator:bucket'),
  ]);
});

test('late writes in no order find what is there, also after deletes and receivers', async () => {
  const model = new Map();
  await client.send('TS.CREATE shuffled DUPLICATE_POLICY SUM');
  for (let round = 0; round < 8; round++) {
    const times = Array.from({ length: 3000 }, (_, i) => (i * 7919 + round * 31) % 9001);
    await client.send(['TS.MADD', ...times.flatMap((time) => ['shuffled', time, 1])]);
    await receive(
      'shuffled',
      times.slice(0, 50).map((time) => [time, 1]),
      {},
    );
    for (const time of [...times, ...times.slice(0, 50)]) model.set(time, (model.get(time) ?? 0) + 1);
    if (round % 3 !== 1) continue;
    await client.send('TS.DEL shuffled 2000 3999');
    for (let time = 2000; time < 4000; time++) model.delete(time);
  }
  const expected = [...model].sort(([a], [b]) => a - b).map(([time, count]) => [time, String(count)]);
  expect(await client.send('TS.RANGE shuffled - +')).toEqual(expected);
});
