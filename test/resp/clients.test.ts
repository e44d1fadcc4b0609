import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Redis } from 'ioredis';
import { createClient } from 'redis';
import { beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { blockOf } from '../support/docs.js';
import { scratchDirectory } from '../support/programs.js';
import { hasProgram } from '../support/requirements.js';
import { ROOT } from '../support/server.js';
import { connect, infoOf, serveResp } from './client.js';

const run = promisify(execFile);

let server;
let bare;
beforeAll(async () => {
  server = await serveResp();
  bare = await connect(server);
});
beforeEach(() => bare.send('FLUSHALL'));

const pasted = (marker) => blockOf('redis.md', marker).replaceAll('6380', server.port);
const sample = (timestamp, value) => ({ timestamp, value });

describe.each([2, 3])("npm's redis in RESP%i", (RESP) => {
  async function open() {
    const client = await createClient({ url: `redis://127.0.0.1:${server.port}`, RESP, name: 'tests' }).connect();
    onTestFinished(() => client.destroy());
    return client;
  }

  test('writes and reads one series', async () => {
    const { ts } = await open();
    const IGNORE = { maxTimeDiff: 5, maxValDiff: 0.5 };
    const options = { RETENTION: 5000, ENCODING: 'UNCOMPRESSED', CHUNK_SIZE: 128, DUPLICATE_POLICY: 'LAST', IGNORE };
    await ts.create('a', { ...options, LABELS: { zone: 'eu', encoding: 'utf8' } });
    await ts.create('a:max');
    await ts.createRule('a', 'a:max', 'MAX', 100);
    expect(await ts.add('a', 10, 0.25)).toBe(10);
    expect(await ts.add('a', 12, 0.5)).toBe(10);
    expect(await ts.add('a', 10, 1, { LABELS: { zone: 'eu' }, ON_DUPLICATE: 'SUM' })).toBe(10);
    expect(await ts.mAdd([{ key: 'a', ...sample(120, 3) }])).toEqual([120]);
    await ts.incrBy('a', 5, { TIMESTAMP: 130 });
    await ts.decrBy('a', 1, { TIMESTAMP: 140 });
    expect(await ts.del('a', 120, 120)).toBe(1);

    expect(await ts.range('a', '-', '+')).toEqual([sample(10, 1.25), sample(130, 8), sample(140, 7)]);
    const AGGREGATION = { type: 'SUM', timeBucket: 50, BUCKETTIMESTAMP: '+', EMPTY: true };
    expect(await ts.revRange('a', 0, 200, { COUNT: 2, ALIGN: 0, AGGREGATION })).toEqual([
      sample(150, 15),
      sample(100, 0),
    ]);
    expect(await ts.get('a:max')).toEqual(sample(0, 1.25));
    expect(await ts.get('a:max', { LATEST: true })).toEqual(sample(100, 8));
    expect(await ts.read('a', '+')).toEqual([sample(140, 7)]);
    expect(await ts.infoDebug('a')).toMatchObject({
      totalSamples: 3,
      retentionTime: 5000,
      chunkSize: 128,
      chunkType: 'uncompressed',
      duplicatePolicy: 'last',
      labels: [
        { name: 'zone', value: 'eu' },
        { name: 'encoding', value: 'utf8' },
      ],
      rules: [{ key: 'a:max', timeBucket: 100, aggregationType: 'MAX' }],
      ignoreMaxTimeDiff: 5,
      keySelfName: 'a',
      chunks: [{ startTimestamp: 10, endTimestamp: 140, samples: 3 }],
    });
    await ts.deleteRule('a', 'a:max');
    await ts.alter('a', { RETENTION: 1 });
    expect(await ts.range('a', '-', '+')).toEqual([sample(140, 7)]);
    await expect(ts.create('a')).rejects.toThrow('ERR TSDB: key already exists');
  });

  test('reads several series, and runs a transaction', async () => {
    const client = await open();
    const { ts } = client;
    const replies = await client
      .multi()
      .ts.add('a', 1, 1, { LABELS: { zone: 'eu', host: 'a' } })
      .ts.add('b', 1, 3, { LABELS: { zone: 'eu' } })
      .ts.get('b')
      .exec();
    expect(replies).toEqual([1, 1, sample(1, 3)]);
    expect(await ts.queryIndex('zone=eu')).toEqual(['a', 'b']);
    expect(await ts.queryLabels()).toEqual(['host', 'zone']);
    expect(await ts.mGetWithLabels('host=a')).toEqual({
      a: { labels: { zone: 'eu', host: 'a' }, sample: sample(1, 1) },
    });
    expect(await ts.mRevRangeSelectedLabels('-', '+', ['host'], ['zone=eu', 'host='])).toEqual({
      b: { labels: { host: null }, samples: [sample(1, 3)] },
    });
    expect(await ts.mRangeWithLabelsGroupBy('-', '+', 'zone=eu', { label: 'zone', REDUCE: 'AVG' })).toEqual({
      'zone=eu': { labels: { zone: 'eu' }, sources: ['a', 'b'], samples: [sample(1, 2)] },
    });
    expect(await ts.nRange(['a', 'b'], '-', '+')).toEqual([{ timestamp: 1, values: [1, 3] }]);
    expect(await client.clientGetName()).toBe('tests');
    expect(await client.moduleList()).toMatchObject([{ name: 'timeseries', ver: 81000 }]);
    expect(await client.command()).toContainEqual(expect.objectContaining({ name: 'ts.madd', arity: -4, step: 3 }));
  });
});

test("the manual's program", async () => {
  const { stdout } = await run(process.execPath, ['--input-type=module', '-e', pasted('createClient')], { cwd: ROOT });
  expect(stdout.replace(/\W+/g, ' ')).toMatch(/timestamp .*1000.* value .*40/);
});

test('ioredis', async () => {
  const client = new Redis({ host: '127.0.0.1', port: server.port, db: 3, connectionName: 'io' });
  onTestFinished(() => client.disconnect());
  const keys = Array.from({ length: 25 }, (_, i) => `key:${i}`);
  const written = await client.pipeline(keys.map((key, i) => ['call', 'TS.ADD', key, i, 1.5])).exec();
  expect(written).toEqual(keys.map((_, i) => [null, i]));
  expect(
    await client.multi().call('TS.INCRBY', 'key:0', 1, 'TIMESTAMP', 5).expire('key:0', 100).dbsize().exec(),
  ).toEqual([
    [null, 5],
    [null, 1],
    [null, 25],
  ]);
  expect((await client.call('TS.GET', 'key:0')).map(Number)).toEqual([5, 2.5]);
  expect((await client.scanStream({ match: 'key:1*', count: 4 }).toArray()).flat()).toEqual(
    keys.filter((key) => /:1/.test(key)),
  );
  expect(await client.info('keyspace')).toContain('db3:keys=25,expires=1');
  expect(await client.quit()).toBe('OK');
});

describe.runIf(hasProgram('redis-cli', 'redis-tools'))('redis-cli', () => {
  const shell = async (script) => (await run('bash', ['-ec', script])).stdout;

  test("the manual's commands", async () => {
    expect(await shell(pasted('redis-cli'))).toBe('OK\n1000\n2000\ntemperature\n\n0\n21\n');
  });

  test('bulk loading, scanning and RESP3', async () => {
    const cli = `redis-cli -p ${server.port}`;
    expect(await shell(`seq 20000 | sed 's/.*/TS.ADD bulk & 0.5/' | ${cli} --pipe`)).toContain(
      'errors: 0, replies: 20000',
    );
    expect(await shell(`${cli} --scan`)).toBe('bulk\n');
    expect(await shell(`echo TS.RANGE bulk - + AGGREGATION sum,p50 99999 | ${cli} -3 --json`)).toBe(
      '[[0,10000,0.5]]\n',
    );
  });
});

test("Telegraf's output, with the manual's policy, a token, a database and expiry", async () => {
  const config = join(scratchDirectory(), 'gaugehouse.yaml');
  writeFileSync(config, blockOf('redis.md', 'ts-duplicate-policy: last'));
  const client = await connect(await serveResp(['--config', config, '--token', 'secret']));
  expect(await client.send('hello 3 auth default secret')).toMatchObject({ server: 'redis', proto: 3 });
  expect(await client.send('select 2')).toBe('OK');
  expect(await client.send('client maint_notifications on moving-endpoint-type internal-ip')).toMatch(/^-ERR /);
  expect(
    await client.pipeline('client setinfo LIB-NAME go-redis(,go1.25.0)', 'client setinfo LIB-VER 9.22.0', 'ping'),
  ).toEqual(['OK', 'OK', 'PONG']);

  const batch = [
    'TS.ADD cpu_usage 1000 1.5 LABELS host a cpu cpu0',
    'TS.ADD cpu_usage 1000 2.5 LABELS cpu cpu1 host a',
    'TS.ADD cpu_usage 2000 3 LABELS cpu cpu0 host a',
    'TS.ADD system_uptime 1000 7 LABELS',
  ];
  for (const command of [...batch, ...batch]) {
    const [, key, time] = command.split(' ');
    expect(await client.pipeline(command, `expire ${key} 600`)).toEqual([Number(time), 1]);
  }
  expect(await client.send('TS.RANGE cpu_usage - +')).toEqual([
    [1000, '2.5'],
    [2000, '3'],
  ]);
  expect(await client.send('TTL system_uptime')).toBeGreaterThan(400);
});

// As sent by pkg/redis-time-series.go of the plugin, which takes keys and labels as bulk strings and times as integers.
test("the queries of Grafana's Redis Data Source", async () => {
  await bare.pipeline('TS.ADD t 1000 1.5 LABELS room a', 'TS.ADD t 2000 2.5');
  const labels = { array: [{ array: [{ bulk: 'room' }, { bulk: 'a' }] }] };
  const row = (time, value) => ({ array: [{ int: time }, { simple: value }] });
  const raw = { array: [row('1000', '1.5'), row('2000', '2.5')] };
  const averaged = { array: [row('0', '2')] };
  const listed = (samples) => ({ array: [{ array: [{ bulk: 't' }, labels, samples] }] });
  const exchanges = [
    ['PING', { simple: 'PONG' }],
    ['ts.range t 0 5000', raw],
    ['ts.range t 0 5000 AGGREGATION avg 5000', averaged],
    ['ts.mrange 0 5000 WITHLABELS FILTER room=a', listed(raw)],
    ['ts.mrange 0 5000 AGGREGATION avg 5000 WITHLABELS FILTER room=a', listed(averaged)],
    ['ts.get t', row('2000', '2.5')],
    ['ts.mget WITHLABELS FILTER room=a', listed(row('2000', '2.5'))],
    ['ts.queryindex room=a', { array: [{ bulk: 't' }] }],
  ];
  expect(await bare.exchange(exchanges.map(([command]) => command))).toEqual(exchanges.map(([, reply]) => reply));
  expect(await infoOf(bare, 't')).toMatchObject({ firstTimestamp: 1000, lastTimestamp: 2000, retentionTime: 0 });
});
