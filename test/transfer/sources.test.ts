import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { readInfo, readRange } from '../../src/cli/transfer/sources/redis-replies.js';
import { connect, infoOf, serveResp } from '../resp/client.js';
import { blockOf } from '../support/docs.js';
import { growingHistograms, histogramOf } from '../support/histograms.js';
import { eventually, freePort, scratchDirectory, startProgram } from '../support/programs.js';
import { startPrometheus } from '../support/prometheus.js';
import { readMetric, remoteWrite } from '../support/remote-write.js';
import { hasProgram, hasShared, sharedPath } from '../support/requirements.js';
import { ask } from '../support/server.js';
import { exported, post, run, shell } from './commands.js';

const MINUTE = 60_000;
let target;

beforeAll(async () => {
  target = await serveResp();
});

test.runIf(hasProgram('prometheus', 'prometheus'))(
  'a real Prometheus is copied whole, in slices within its sample limit',
  async () => {
    const prometheus = await startPrometheus('', [
      '--web.enable-remote-write-receiver',
      '--enable-feature=native-histograms',
      '--storage.remote.read-sample-limit=100',
    ]);
    const start = Date.now() - 40 * 24 * 60 * MINUTE;
    const bitsAt = (i) => [0x7ff0000000000002n, 0x7ff8000000000001n][i] ?? 0x3ff0000000000000n + BigInt(i);
    const samples = Array.from({ length: 600 }, (_, i) => [start + i * 5000, bitsAt(i)]);
    const series = ['a', 'ü'].map((job) => ({ labels: { __name__: 'copied', job }, samples }));
    await remoteWrite(prometheus, [...series, { labels: { __name__: 'other' }, samples }], { bits: true });

    const chosen = await run(target, [
      'import',
      '--prometheus',
      prometheus.url,
      '--match',
      'other',
      '--from',
      `${start + 5000}`,
      '--to',
      `${start + 10_000}`,
    ]);
    expect(chosen.stderr).toMatch(/^Imported 2 samples/);
    const all = await run(target, ['import', '--prometheus', `${prometheus.url}/api/v1/read`]);
    expect([all.code, all.stderr]).toEqual([0, expect.stringMatching(/^Imported 1,800 samples/)]);
    expect(await readMetric(target, 'copied', { bits: true })).toMatchObject(series);

    // Whether they come depends on its version, but they are never lost in silence.
    const histograms = [[start + 60 * MINUTE, histogramOf({ positive: [[0, [1, 2]]] })]];
    await remoteWrite(prometheus, [{ labels: { __name__: 'sparse' }, histograms }]);
    const { stderr } = await run(target, ['import', '--prometheus', prometheus.url, '--match', 'sparse']);
    expect(stderr).toMatch(/Imported 1 sample |came without samples.*: 1 series/);
  },
);

test.runIf(hasProgram('promtool', 'prometheus'))('promtool takes an export in OpenMetrics', async () => {
  await post(target, {
    metric: { __name__: 'shown', path: 'a\\"b\n' },
    timestamps: [1767607200000, 1767607200500],
    values: [1, '-Infinity'],
  });
  const script =
    'gaugehouse export a.om --match shown; promtool tsdb create-blocks-from openmetrics a.om db; mkdir -p db/wal; promtool tsdb dump db';
  expect((await shell(target, script)).stdout).toContain('{__name__="shown", path="a\\\\\\"b\\n"} -Inf 1767607200500');
});

test.runIf(hasProgram('victoria-metrics', 'victoria-metrics'))(
  "VictoriaMetrics and Gaugehouse read each other's JSON lines",
  async () => {
    const address = `127.0.0.1:${await freePort()}`;
    startProgram('victoria-metrics', [`-httpListenAddr=${address}`, `-storageDataPath=${scratchDirectory()}`]);
    const victoria = { url: `http://${address}` };
    await post(target, { metric: { __name__: 'swapped', a: 'ü' }, timestamps: [Date.now() - MINUTE], values: [1.5] });
    const lines = await exported(target, 'swapped');
    await eventually(async () =>
      expect((await ask(victoria, '/api/v1/import', { method: 'POST', body: lines[0] })).status).toBe(204),
    );
    const input = await eventually(async () => {
      await ask(victoria, '/internal/force_flush');
      const { text } = await ask(victoria, '/api/v1/export?match[]=swapped');
      expect(text).toContain('swapped');
      return text;
    });
    expect((await run(target, ['import'], { input: input.replace('swapped', 'back') })).code).toBe(0);
    expect(await exported(target, 'back')).toEqual([lines[0].replace('swapped', 'back')]);
  },
);

// Neither Debian nor conda-forge ships the RedisTimeSeries module. Gaugehouse's own port stands in for it, and the
// replies that were recorded from the module check the reading of them.
describe('from another server with a token', () => {
  let source, from, into;
  const env = { GAUGEHOUSE_SOURCE_TOKEN: 'hidden' };

  beforeAll(async () => {
    source = await serveResp(['--token', 'hidden']);
    [from, into] = await Promise.all([connect(source, 'latin1'), connect(target, 'latin1')]);
    await from.send('AUTH hidden');
  });

  test('keys keep their settings, and rules neither double nor recompute their destinations', async () => {
    const binary = Buffer.from([0x6b, 0xff]);
    await from.pipeline(
      'TS.CREATE raw RETENTION 50000 DUPLICATE_POLICY sum CHUNK_SIZE 128 IGNORE 1 0.5 LABELS z 1 a 2',
      'TS.CREATE sums DUPLICATE_POLICY sum',
      'TS.CREATERULE raw sums AGGREGATION sum 30000 5',
      ['TS.MADD', ...Array.from({ length: 12_000 }, (_, i) => ['raw', 10 * i, 1]).flat()],
      'TS.ADD sums 60005 0.5',
      ['TS.ADD', binary, 1, 'nan', 'LABELS', 'b', binary],
      ['TS.MADD', binary, 2, '-0', binary, 3, '0.1'],
      'TS.CREATE long',
      ['TS.MADD', ...Array.from({ length: 20_000 }, (_, i) => ['long', i, i]).flat()],
      'EXPIRE long 100000',
    );
    // An application that has moved already made the key, without labels.
    await into.send('TS.ADD raw 119990 1');
    for (let round = 0; round < 2; round++) {
      expect(await run(target, ['import', '--redis', `127.0.0.1:${source.port}`, '-q'], { env })).toMatchObject({
        code: 0,
        stderr: '',
      });
    }
    for (const client of [from, into]) await client.send('TS.ADD raw 120005 1');
    for (const key of ['raw', 'sums', 'long', binary]) {
      const sizes = { memoryUsage: 0, chunkCount: 0 };
      expect({ ...(await infoOf(into, key)), ...sizes }).toEqual({ ...(await infoOf(from, key)), ...sizes });
      expect(String(await into.send(['TS.RANGE', key, '-', '+']))).toBe(
        String(await from.send(['TS.RANGE', key, '-', '+'])),
      );
    }
    expect((await into.send('TS.RANGE sums 60005 +')).flat()).toEqual([60005, '3000.5', 90005, '2999']);
    expect(await into.send('TTL long')).toBeGreaterThan(99_000);
  });

  test('the examples of the manual', async () => {
    await from.pipeline('TS.ADD sensor:1 1767607200000 1 LABELS job node', 'TS.ADD sensed 1 1 LABELS job node');
    const script = (marker, address, own) => blockOf('import-export.md', marker).replace(address, own);
    const redis = script('--redis', 'localhost:6379', `127.0.0.1:${source.port}`);
    const prometheus = script('--prometheus', 'http://localhost:9090', source.url);
    expect((await shell(target, redis + prometheus, { env })).stderr).toMatch(/^(Imported 1 sample in .*\n){2}$/);
  });

  test('a wrong password names the flag, and is not shown', async () => {
    const { code, stderr } = await run(target, ['import', '--redis', `redis://:mistaken@127.0.0.1:${source.port}`]);
    expect([code, stderr.includes('--source-token'), stderr.includes('mistaken')]).toEqual([1, true, false]);
  });

  test('remote read brings native histograms, and jumps over empty decades', async () => {
    const native = {
      labels: { __name__: 'native' },
      samples: [[-1e12, 1]],
      histograms: growingHistograms(3).map((one, i) => [1e12 + i, one]),
    };
    await remoteWrite(source, [native], { headers: { Authorization: 'Bearer hidden' } });
    await ask(source, '/api/v1/admin/compact', { method: 'POST', headers: { Authorization: 'Bearer hidden' } });
    expect((await run(target, ['import', '--prometheus', source.url, '--match', 'native'], { env })).code).toBe(0);
    expect(await readMetric(target, 'native')).toMatchObject([native]);
  });
});

test.runIf(hasShared('vectors/redistimeseries'))('the replies recorded from RedisTimeSeries are read', () => {
  const asClient = ({ array, bulk, int, simple }) =>
    array?.map(asClient) ?? (bulk === undefined ? (int ? Number(int) : (simple ?? null)) : Buffer.from(bulk));
  const steps = ['create', 'compaction', 'numbers', 'write']
    .flatMap((name) =>
      readFileSync(sharedPath(`vectors/redistimeseries/${name}.jsonl`), 'utf8')
        .trim()
        .split('\n'),
    )
    .map((line) => JSON.parse(line))
    .flatMap(({ protocol, steps }) => (protocol === 2 ? steps : []));
  const replies = (command) =>
    steps.filter(({ send, reply }) => send[0] === command && reply.array).map(({ reply }) => asClient(reply));
  const infos = replies('TS.INFO').map(readInfo);
  expect(infos.flatMap(({ rules }) => rules)).toContainEqual({
    destinationKey: 'q:2',
    aggregator: 'std.s',
    bucketMs: 300,
    alignment: 35,
  });
  const names = new Set(infos.flatMap(({ settings }) => Object.keys(JSON.parse(JSON.stringify(settings)))));
  expect([...names].sort().join()).toBe(
    'chunkSize,duplicatePolicy,encoding,ignoreMaxTimeDiff,ignoreMaxValueDiff,labelOrder,retentionMs',
  );
  const ranges = replies('TS.RANGE');
  expect(ranges.length).toBeGreaterThan(50);
  for (const range of ranges) expect([...readRange(range).values]).toEqual(range.map(([, value]) => Number(value)));
});
