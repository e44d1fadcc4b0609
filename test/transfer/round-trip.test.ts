import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { connect, infoOf, serveResp } from '../resp/client.js';
import { growingHistograms, hugeHistogram, STALE_HISTOGRAM } from '../support/histograms.js';
import { eventually, scratchDirectory } from '../support/programs.js';
import { readMetric, remoteWrite } from '../support/remote-write.js';
import { ask, MAIN, ROOT, serve } from '../support/server.js';
import { exported, fileOf, post, run, shell } from './commands.js';

const BITS = [
  0x7ff0000000000002n,
  0x7ff8000000000001n,
  0x7ff8000000000000n,
  0x8000000000000000n,
  0xfff0000000000000n,
  1n,
];
let source, target, from, into;

beforeAll(async () => {
  // Under these policies, a second import would double a sample or be refused, if it obeyed them.
  const strict = ['--duplicate-policy', 'sum', '--max-request-bytes', '20KB', '--max-labels', '5'];
  [source, target] = await Promise.all([serveResp(), serveResp(strict)]);
  [from, into] = await Promise.all([connect(source), connect(target)]);
  const histograms = [...growingHistograms(3), hugeHistogram(2n ** 60n + 1n), STALE_HISTOGRAM];
  const odd = {
    labels: { __name__: 'odd', näme: '=1+1\n"😀"' },
    samples: BITS.map((bits, i) => [i * 1000 - 3000, bits]),
  };
  await remoteWrite(source, [{ ...odd, histograms: histograms.map((one, i) => [5000 + i, one]) }], { bits: true });
  await remoteWrite(source, [
    { labels: { __name__: 'long' }, samples: Array.from({ length: 12_000 }, (_, i) => [i * 1000, i / 7]) },
  ]);
  await from.pipeline(
    'TS.CREATE raw RETENTION 100000 DUPLICATE_POLICY sum ENCODING uncompressed LABELS z 1 a 2',
    'TS.MADD raw 1 100 raw 11 1',
    'TS.CREATE sums',
    'TS.CREATE empty',
    'TS.CREATERULE raw sums AGGREGATION sum 10 1',
    'TS.MADD raw 12 2 raw 21 3 raw 22 4',
    'PEXPIREAT raw 9000000000000',
  );
});

test('JSON lines carry everything through a pipe, and a second import changes nothing', async () => {
  const { code, stderr } = await shell(source, `gaugehouse export --gzip | gaugehouse import --url ${target.url}`);
  expect([code, stderr]).toEqual([
    0,
    expect.stringMatching(/^Exported 12,017 samples in .*\nImported 12,017 samples in .*\n$/),
  ]);
  const again = await run(target, ['import'], { input: (await run(source, ['export'])).stdout });
  expect([again.code, again.stderr]).toEqual([0, expect.stringMatching(/^Imported 12,017 samples/)]);
  for (const name of ['odd', 'long']) {
    expect(await readMetric(target, name, { bits: true })).toEqual(await readMetric(source, name, { bits: true }));
  }
  // The bucket from before the rule stays out, and the open one closes with all its samples.
  for (const client of [from, into]) {
    expect(await client.pipeline('TS.ADD raw 31 5', 'TS.RANGE sums - +')).toEqual([
      31,
      [
        [11, '2'],
        [21, '7'],
      ],
    ]);
  }
  for (const key of ['raw', 'sums', 'empty'])
    expect({ ...(await infoOf(into, key)), memoryUsage: 0 }).toEqual({ ...(await infoOf(from, key)), memoryUsage: 0 });
  expect(JSON.parse((await exported(target, 'raw'))[0]).settings.expiresAt).toBe(9000000000000);
});

test('a file of the first release is read whole', async () => {
  const lines = readFileSync(`${ROOT}test/fixtures/export-1.jsonl`, 'utf8').trim().split('\n');
  expect(await post(target, ...lines)).toMatchObject({ status: 200, refused: 0 });
  expect(await exported(target, '{release="1"}')).toEqual(lines.sort());
});

test('CSV counts what it cannot hold, even when quiet, and keys come back as keys', async () => {
  const cwd = scratchDirectory();
  const { code, stderr } = await run(source, ['export', 'all.csv.gz', '--quiet', '--to', '1970-01-01T00:00:06Z'], {
    cwd,
  });
  expect(stderr.replaceAll(', which only JSON lines hold', '').trim().split('\n')).toEqual([
    'warning: left out stale markers: 1 sample',
    'warning: wrote NaN without its particular bits: 1 sample',
    'warning: left out native histograms: 5 samples',
    'warning: left out settings: 1 series',
    'warning: left out keys without samples: 1 series',
    'warning: left out compaction rules: 1 rule',
  ]);
  expect([code, readdirSync(cwd)]).toEqual([0, ['all.csv.gz']]);
  await into.send('DEL raw sums');
  expect((await run(target, ['import', 'all.csv.gz'], { cwd })).code).toBe(0);
  expect(await into.send('TS.MRANGE - + WITHLABELS FILTER z=1 a=2')).toMatchObject([
    [
      'raw',
      [
        ['a', '2'],
        ['z', '1'],
      ],
      await from.send('TS.RANGE raw - +'),
    ],
  ]);
  expect((await run(source, ['export', 'all.csv.gz'], { cwd })).stderr).toContain('exists: replace it with --force');
  expect((await run(source, ['export', 'all.tsv'], { cwd })).stderr).toContain('end the name in .csv');
});

test("the server's refusals are traced to their lines, and make the command fail", async () => {
  await into.pipeline('TS.CREATE brief RETENTION 1000', 'TS.ADD brief 9000 1');
  const input = 'fine 1 1\nwide{a="1",b="1",c="1",d="1",e="1"} 1 1\nbrief 1 8.5\nbrief 1 2\nfine 2 1\nbad{ 1\n';
  const { code, stderr } = await run(target, ['import'], { input });
  expect(stderr).toMatch(/standard input, line 2: wide\{.*: it has 6 labels, and --max-labels is 5/);
  expect(stderr).toContain('standard input, line 4: brief: the sample at 2000 is older than its retention');
  expect(stderr).toContain('standard input, line 6: ');
  expect(stderr).toContain('the same series and time, and another value: 1 sample');
  expect(stderr).toContain('error: there were 3 problems, and the server refused 2 samples');
  expect([code, await exported(target, 'fine')]).toEqual([
    1,
    ['{"metric":{"__name__":"fine"},"timestamps":[1000],"values":[2]}'],
  ]);
});

test('the route names bad lines and rules, and stores the rest', async () => {
  const rule = { destinationKey: 'absent', aggregator: 'avg', bucketMs: 10 };
  const answer = await post(
    target,
    { metric: {}, key: 'kept', timestamps: [1], values: [1], rules: [rule] },
    '',
    '[',
    { metric: { a: 'b' }, key: 'fine' },
    { metric: {}, key: 'x', settings: { retension: 1 } },
  );
  expect(answer).toMatchObject({ status: 422, samples: 1, refused: 2 });
  expect(answer.problems).toEqual([
    "fine: a receiver's series with other labels has this key",
    expect.stringContaining('line 3: it is not a whole JSON object'),
    expect.stringContaining('line 5: "retension" is not a field; did you mean retentionMs?'),
    'kept: the rule into absent is not made: one of the two has not been imported',
  ]);
  expect(await ask(target, '/api/v1/export?match=a')).toMatchObject({
    status: 400,
    text: expect.stringContaining('did you mean match[]?'),
  });
  expect((await ask(target, '/api/v1/export?from=1&from=2')).text).toContain('from is given more than once');
  expect((await ask(target, '/api/v1/import?extra_label=a=b', { method: 'POST' })).status).toBe(400);
});

test("the catalog's series are exported, and an import neither writes nor takes their keys", async () => {
  const put = (path, value) => ask(source, `/api/v1/catalog/${path}`, { method: 'PUT', body: JSON.stringify(value) });
  await put('schemas/stock', { series: { price: { type: 'number', calendar: 'daily' } } });
  await put('entries/ko', { schema: 'stock', series: { price: { '2024-06-07': 63.9 } } });
  const [line] = await exported(source, 'price');
  expect(JSON.parse(line).values).toEqual([63.9]);
  const { code, stderr } = await run(target, ['import'], { input: line });
  expect([code, stderr]).toEqual([0, expect.stringMatching(/left out the catalog's series.*: 1 sample/)]);
  const problems = [expect.stringContaining('it belongs to the catalog')];
  expect(await post(target, line)).toMatchObject({ samples: 0, problems });
  expect(await post(source, { ...JSON.parse(line), settings: undefined })).toMatchObject({ samples: 0, problems });
});

async function mock(handle) {
  const server = createServer(handle).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}` };
}

test('a 503 is tried again, and a pipe of CSV is judged as a whole', async () => {
  let refusals = 2;
  const busy = await mock(async (request, response) => {
    const body = await buffer(request);
    if (body.length > 0 && refusals-- > 0) return response.writeHead(503).end('the disk is full');
    const { status, text } = await ask(target, request.url, { method: 'POST', body });
    response.writeHead(status).end(text);
  });
  const { code, stderr } = await run(busy, ['import'], {
    input: `time;piped\n${'01.02.2026;1.234\n'.repeat(20_000)}13.02.2026;0,5`,
  });
  expect([code, stderr.match(/trying again: .* 503: the disk is full/g).length]).toEqual([0, 2]);
  expect((await exported(target, 'piped')).map(JSON.parse)).toMatchObject([
    { timestamps: [Date.UTC(2026, 1, 1), Date.UTC(2026, 1, 13)], values: [1234, 0.5] },
  ]);
});

test('an export that breaks off fails, and leaves the old file as it was', async () => {
  const broken = await mock((_, response) => response.write('{"metric":{"a":"b"}}\n', () => response.destroy()));
  const path = fileOf('old.jsonl', 'old');
  const { code, stderr } = await run(broken, ['export', path, '--force']);
  expect(stderr).toContain('closed the connection before it had answered in full');
  expect([code, readFileSync(path, 'utf8'), existsSync(`${path}.partial`)]).toEqual([1, 'old', false]);
});

test('an export that is interrupted leaves no file', async () => {
  const cwd = scratchDirectory();
  const endless = await mock((_, response) => response.write('{"metric":{"a":"b"}}\n'));
  const child = spawn(process.execPath, [MAIN, 'export', 'a.jsonl', '--url', endless.url], { cwd, stdio: 'ignore' });
  onTestFinished(() => void child.kill('SIGKILL'));
  await eventually(() => expect(readFileSync(`${cwd}/a.jsonl.partial`, 'utf8')).not.toBe(''));
  child.kill('SIGINT');
  expect([await once(child, 'close'), readdirSync(cwd)]).toEqual([[null, 'SIGINT'], []]);
});

test('a closed pipe is no error, and a full disk is one', async () => {
  expect(await shell(source, 'gaugehouse export --format influx --match long | head -n 2')).toMatchObject({
    code: 0,
    stderr: '',
    stdout: '# precision: ns\nlong value=0 0\n',
  });
  if (!existsSync('/dev/full')) return;
  expect(await shell(source, 'gaugehouse export > /dev/full')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('ENOSPC'),
  });
});

test("an export says where a tier's samples stand for raw ones", async () => {
  const start = Math.floor(Date.now() / 3_600_000 - 100) * 3_600_000;
  await post(source, { metric: { __name__: 'old' }, timestamps: [start, start + 1, Date.now()], values: [1, 2, 3] });
  await source.stop();
  const server = await serve(['--retention', '1d', '--tiers', '[{step: 1h, keep: forever}]'], {
    dataDir: source.dataDir,
  });
  await ask(server, '/api/v1/admin/expire?clock=trusted', { method: 'POST' });
  expect((await run(server, ['export', '--match', 'old'])).stderr).toContain(
    "the last of each of a tier's buckets stands for them: 1 sample",
  );
});
