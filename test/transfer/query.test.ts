import { beforeAll, expect, test } from 'vitest';
import { readMoment } from '../../src/cli/terminal/flag-values.js';
import { serve } from '../support/server.js';
import { post, run, shell } from './commands.js';

const AT = ['--time', '2026-01-05T10:00:00Z'];
let server;

beforeAll(async () => {
  server = await serve();
  const at = { timestamps: [1767607200000] };
  const histogram = { count: 2, sum: 3, schema: 0, zeroCount: 2 };
  await post(
    server,
    { metric: { __name__: 'cpu', host: '\x1b[2J\u009b\u202e\n' }, ...at, values: [-1.5] },
    { metric: { __name__: 'cpu', host: '=東京' }, ...at, values: ['-Infinity'] },
    { metric: { __name__: 'native' }, ...at, histograms: [histogram] },
    { metric: { __name__: 'recent' }, timestamps: [Date.now() - 1_800_000], values: [7] },
  );
});

test('a table lines up, and label text cannot drive the terminal', async () => {
  expect((await run(server, ['query', 'cpu or native', ...AT])).stdout).toBe(
    String.raw`metric  host                     time                          value
cpu     \u001b[2J\u009b\u202e\n  2026-01-05T10:00:00Z           -1.5
cpu     =東京                    2026-01-05T10:00:00Z           -Inf
native                           2026-01-05T10:00:00Z  count 2 sum 3
`,
  );
});

test('CSV and JSON are as safe, and hold the same', async () => {
  expect((await run(server, ['query', 'cpu', '--format', 'csv', ...AT])).stdout).toBe(
    String.raw`time,metric,host,value
2026-01-05T10:00:00.000Z,"cpu{host=""\u001b[2J\u009b\u202e\n""}",,-1.5
2026-01-05T10:00:00.000Z,cpu,'=東京,'-Inf
`,
  );
  const { stdout } = await run(server, ['query', 'cpu', '--format', 'JSON', ...AT]);
  expect(stdout.trimEnd()).not.toMatch(/[\p{Cc}\u202e]/u);
  expect(JSON.parse(stdout).result[0]).toEqual({
    metric: { __name__: 'cpu', host: '\x1b[2J\u009b\u202e\n' },
    value: [1767607200, '-1.5'],
  });
});

test('a range takes friendly times and picks its step, and a closed pipe is no error', async () => {
  const { stdout } = await run(server, ['query', 'recent or on() vector(0)', '--from', '-1h', '--format', 'csv']);
  expect(stdout.trim().split('\n')).toHaveLength(1 + 121);
  expect(stdout).toMatch(/Z,recent,7\n/);
  const cut = await shell(server, 'gaugehouse query 1 --from -3h --step 1s | head -n 1');
  expect(cut).toMatchObject({ code: 0, stderr: '', stdout: expect.stringMatching(/^time +value\n$/) });
});

test('a wrong query fails with its cause', async () => {
  expect(await shell(server, `gaugehouse query 'rate(cpu)'`)).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/^error: .*range/),
  });
});

test('times', () => {
  const now = 1767607200000;
  const hourAgo = [
    '-1h',
    'now-1h',
    'NOW - 60m',
    '1h ago',
    '2026-01-05 09:00',
    '2026-01-05T10:00+01:00',
    '1767603600',
    '1767603600000',
  ];
  expect(hourAgo.map((text) => now - readMoment(text, now))).toEqual(hourAgo.map(() => 3_600_000));
  expect(['now', '+1s', '0'].map((text) => readMoment(text, now))).toEqual([now, now + 1000, 0]);
  for (const text of ['', '1h', '2026', '-5', '05/01/2026'])
    expect(() => readMoment(text, now)).toThrow('is not a time');
});
