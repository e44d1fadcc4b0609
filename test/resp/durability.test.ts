import { createServer } from 'node:net';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { COMMANDS } from '../../src/api/resp/command-table.js';
import { Connection } from '../../src/api/resp/connection.js';
import { Service } from '../../src/api/resp/session/service.js';
import { Tokens } from '../../src/api/tokens.js';
import { copyOfFixture } from '../support/fixtures.js';
import { diskFull, memoryDirectory } from '../support/memory-directory.js';
import { eventually } from '../support/programs.js';
import { engineOn, openStore } from '../support/store.js';
import { connect, infoOf, serveResp } from './client.js';

/** What made `test/fixtures/redis`, on a server that was then stopped. It uses every stored setting. */
const EVERY_SETTING = [
  'SELECT 2',
  'TS.CREATE raw RETENTION 100 ENCODING UNCOMPRESSED CHUNK_SIZE 128 DUPLICATE_POLICY SUM IGNORE 3 0.5 LABELS z 1 a 2',
  'TS.CREATE old',
  'TS.ADD raw 1 100',
  'TS.CREATERULE raw old AGGREGATION sum 10 5',
  'RENAME old sums',
  'TS.MADD raw 2 1 raw 12 8 raw 31 4 raw 22 1 raw 22 1',
  'TS.INCRBY raw 1 TIMESTAMP 32',
  ['TS.ADD', Buffer.of(0xff), 1, 1],
  'PEXPIREAT sums 9000000000000000',
];

async function expectEverySetting(server) {
  const client = await connect(server, 'latin1');
  expect(await infoOf(client, 'raw')).toMatchObject({
    totalSamples: 6,
    retentionTime: 100,
    chunkSize: 128,
    chunkType: 'uncompressed',
    duplicatePolicy: 'sum',
    labels: [
      ['z', '1'],
      ['a', '2'],
    ],
    rules: [['sums', 10, 'SUM', 5]],
    ignoreMaxTimeDiff: 3,
    ignoreMaxValDiff: '0.5',
  });
  expect(await client.pipeline('SELECT 2', 'KEYS *', 'TS.GET sums', 'TS.GET sums LATEST', 'PERSIST sums')).toEqual([
    'OK',
    ['raw', 'sums', '\xff'],
    [5, '8'],
    [25, '9'],
    1,
  ]);
  expect(await client.pipeline('TS.ADD raw 132 1', 'TS.RANGE sums - +', 'TS.RANGE raw - +')).toEqual([
    132,
    [
      [0, '1'],
      [5, '8'],
      [15, '2'],
      [25, '9'],
    ],
    [
      [32, '5'],
      [132, '1'],
    ],
  ]);
}

test('settings, labels, rules and open buckets survive a SIGKILL, and a key expires across it', async () => {
  const server = await serveResp();
  await (await connect(server)).pipeline(...EVERY_SETTING, 'SELECT 0', 'TS.CREATE brief', 'PEXPIRE brief 200');
  await server.stop('SIGKILL');
  const restarted = await serveResp([], { dataDir: server.dataDir });
  await expectEverySetting(restarted);
  const client = await connect(restarted);
  await eventually(async () => expect(await client.send('DBSIZE')).toBe(0));

  const blocked = client.send('TS.READ raw $ BLOCK 0 1');
  const watcher = await connect(restarted);
  await eventually(async () => expect(await watcher.send('CLIENT LIST')).toContain('flags=b'));
  expect(await Promise.all([restarted.stop(), blocked])).toEqual([0, []]);
});

test('a data directory of the first release opens', async () => {
  await expectEverySetting(await serveResp([], { dataDir: copyOfFixture('redis') }));
});

/** The Redis port in this process, on files in memory. */
async function serveFrom(directory, { syncsEagerly = false } = {}) {
  const store = await openStore(directory, { headBytes: 1 << 16 });
  const append = store.append.bind(store);
  // As if another writer's sync found the disk idle at the worst moment, every time.
  if (syncsEagerly) store.append = (batch) => append(batch).then(() => store.sync());
  const engine = engineOn(store);
  const limits = {
    maxRequestBytes: 1e6,
    maxUnreadBytes: 1e6,
    maxQuerySeries: 1e3,
    maxQueryPoints: 1e6,
    queryTimeoutMs: 6e4,
  };
  const defaults = { duplicatePolicy: 'block', settings: {}, compactionPolicy: [] };
  const service = new Service(engine, COMMANDS, {
    defaults,
    limits,
    tokens: new Tokens([]),
    report: (error) => expect.unreachable(error),
  });
  const server = createServer((socket) => new Connection(socket, service)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  onTestFinished(() => engine.close());
  return server.address();
}

test('a power cut at any write keeps what was answered, once, and whole transactions with their buckets', async () => {
  const directory = memoryDirectory();
  const address = await serveFrom(directory, { syncsEagerly: true });
  const clients = await Promise.all([0, 1, 2].map(() => connect(address)));
  await clients[0].pipeline('TS.CREATE raw', 'TS.CREATE out', 'TS.CREATERULE raw out AGGREGATION count 3');
  await clients[0].pipeline('TS.ADD sum 0 0 DUPLICATE_POLICY SUM', 'TS.ADD counter 0 0');
  let [sent, answered] = [0, 0];
  const cuts = [];
  directory.intercept = () =>
    cuts.push({ files: directory.filesAfterPowerCut(cuts.length % 2 ? 0 : 1), answered, sent });
  const work = async (client) => {
    while (sent < 24) {
      const time = ++sent;
      const steps = ['TS.ADD sum 0 1', 'TS.GET sum', `TS.ADD raw ${time} 1`, `TS.DEL raw ${time - 4} ${time - 4}`];
      await client.pipeline('MULTI', ...steps, 'TS.INCRBY counter 1 TIMESTAMP 0', 'EXEC');
      answered++;
    }
  };
  await Promise.all(clients.map(work));
  directory.intercept = () => {};

  expect(cuts.length).toBeGreaterThan(15);
  for (const cut of cuts) {
    const client = await connect(await serveFrom(memoryDirectory(cut.files)));
    const reads = ['TS.GET sum', 'TS.GET counter', 'TS.RANGE out - + LATEST', 'TS.RANGE raw - + AGGREGATION count 3'];
    const [sum, counter, compacted, aggregated] = await client.pipeline(...reads);
    expect(counter).toEqual(sum);
    expect(Number(sum[1])).toBeGreaterThanOrEqual(cut.answered);
    expect(Number(sum[1])).toBeLessThanOrEqual(cut.sent);
    expect(compacted).toEqual(aggregated);
  }
});

test('a pipeline shares its sync, and no write is answered with success while the disk is full', async () => {
  const directory = memoryDirectory();
  const client = await connect(await serveFrom(directory));
  await client.send('TS.CREATE a');
  let syncs = 0;
  directory.intercept = (operation, name) => void (syncs += Number(operation === 'sync' && name.includes('log')));
  const commands = Array.from({ length: 100 }, (_, i) => [`TS.ADD a ${i} 1`, 'TS.GET a']).flat();
  expect(await client.pipeline(...commands)).toEqual(commands.map((_, i) => (i % 2 ? [i >> 1, '1'] : i >> 1)));
  expect(syncs).toBeOneOf([1, 2, 3, 4]);

  directory.intercept = diskFull;
  const refused = expect.stringMatching(/^-ERR cannot .*ENOSPC/);
  expect(await client.pipeline('TS.ADD a 200 1', 'PING')).toEqual([refused, 'PONG']);
  expect(await client.pipeline('TS.ADD a 201 1', 'MULTI', 'DEL a', 'EXEC')).toEqual([refused, 'OK', 'QUEUED', refused]);
  directory.intercept = () => {};
  await eventually(async () => expect(await client.send('TS.ADD a 201 2')).toBe(201));
});
