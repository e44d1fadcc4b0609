import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { scheduleExpiry } from '../../src/server/schedules/expiry-schedule.js';
import { client } from '../grafana/datasource.js';
import { connect, serveResp } from '../resp/client.js';
import { blockOf } from '../support/docs.js';
import { copyOfFixture } from '../support/fixtures.js';
import { eventually, scratchDirectory } from '../support/programs.js';
import { readMetric, remoteWrite } from '../support/remote-write.js';
import { ask, ownMetric, serve, startCommand } from '../support/server.js';
import { DAY, HOUR, MINUTE } from './rig.js';

const TODAY = Math.floor(Date.now() / DAY) * DAY;
const post = (server, path) => ask(server, `/api/v1/admin/${path}`, { method: 'POST' });
const samplesOf = (from, length, every) => Array.from({ length }, (_, i) => [from + i * every, i % 7]);

async function aggregate(server, target, aggregation, bucket, from, to) {
  const range = { from: new Date(from), to: new Date(to - 1) };
  const frames = await client(`${server.url}/grafana`).query(target, { aggregation, bucket }, { range });
  return frames.map(({ datapoints }) => datapoints.map(([value]) => value));
}

test("the manual's configuration serves every client from its tiers", async () => {
  const first = await serve();
  const from = TODAY - 200 * DAY;
  const samples = samplesOf(from, 200 * 48, 30 * MINUTE);
  await remoteWrite(
    first,
    ['cpu', 'debug_queue', 'billing_total'].map((__name__) => ({ labels: { __name__ }, samples })),
  );
  const sums = await aggregate(first, 'cpu', 'sum', '1d', from, TODAY);
  await first.stop();

  const config = join(scratchDirectory(), 'gaugehouse.yml');
  writeFileSync(config, blockOf('retention.md', 'retention-overrides'));
  const server = await serveResp(['--config', config, '--only', 'http'], { dataDir: first.dataDir });
  expect(await post(server, 'expire')).toEqual({ status: 200, text: '{"series":3,"lagSeconds":0}' });
  expect((await post(server, 'expire?clock=yes')).status).toBe(400);

  expect(await aggregate(server, 'cpu', 'sum', '1d', from, TODAY)).toEqual(sums);
  expect((await readMetric(server, 'cpu'))[0].samples.slice(0, 2)).toEqual([samples[1], samples[3]]);
  expect((await readMetric(server, 'billing_total'))[0].samples).toEqual(samples);
  expect((await readMetric(server, 'debug_queue'))[0].samples.length).toBeLessThanOrEqual(2 * 48);
  const answer = await ask(server, `/api/v1/query?query=count_over_time(cpu[1d])&time=${(from + DAY) / 1000}`);
  expect(JSON.parse(answer.text).data.result[0].value[1]).toBe('48');

  const redis = await connect(server);
  const rows = await redis.send(`TS.RANGE cpu ${from} ${from + 2 * DAY - 1} AGGREGATION sum ${DAY}`);
  expect(rows.map(([, value]) => Number(value))).toEqual(sums[0].slice(0, 2));
  expect(await redis.send(`TS.ADD cpu ${from + 1} 1`)).toMatch(/older than retention/);
  expect((await remoteWrite(server, [{ labels: { __name__: 'cpu' }, samples: [[from + 1, 1]] }])).text).toMatch(
    /beyond_retention/,
  );
  await post(server, `delete?selector=cpu&from=${from + 1}&to=${from + 2}`);
  await redis.send(`TS.DEL cpu ${from + HOUR} ${from + HOUR + 1}`);
  expect(await aggregate(server, 'cpu', 'count', '1d', from, from + DAY)).toEqual([[44]]);
  expect([await server.stop(), server.stderr]).toEqual([0, '']);
});

test('expiry runs by itself, and a start that fails deletes nothing', async () => {
  const first = await serve();
  await remoteWrite(first, [{ labels: { __name__: 'old' }, samples: samplesOf(TODAY - 9 * DAY, 9, HOUR) }]);
  await first.stop();
  const other = await serve();
  for (const [flags, message] of [
    [['--http', new URL(other.url).port], 'the port is in use'],
    [['--http', '0', '--tiers', '[{step: 5m, keep: 6m}]'], 'the tier of 5m is kept for 6m'],
  ]) {
    const failed = startCommand([
      'serve',
      '--only',
      'http',
      '--data-dir',
      first.dataDir,
      '--retention',
      '1d',
      ...flags,
    ]);
    expect([await failed.exited, failed.stderr]).toEqual([1, expect.stringContaining(message)]);
  }
  const unharmed = await serve([], first);
  expect((await readMetric(unharmed, 'old'))[0].samples).toHaveLength(9);
  await unharmed.stop();

  const server = await serve(['--retention', '3s'], first);
  await remoteWrite(server, [{ labels: { __name__: 'new' }, samples: [[Date.now() + 1000, 1]] }]);
  await eventually(async () => expect(await ownMetric(server, 'gaugehouse_series')).toBe(0));
});

test('SIGKILL amid roll-up and expiry loses nothing', async () => {
  const first = await serve();
  const from = TODAY - 20 * DAY;
  for (let i = 0; i < 4; i++) {
    await remoteWrite(first, [
      { labels: { __name__: 'load', i: `${i}` }, samples: samplesOf(from + i, 20 * 1440, MINUTE) },
    ]);
  }
  const sums = await aggregate(first, 'load', 'sum', '1h', from, TODAY);
  await first.stop();

  const flags = ['--retention', '2d', '--tiers', '[{step: 5m, keep: 7d}, {step: 1h, keep: forever}]'];
  const parts = () => readdirSync(first.dataDir).filter((name) => name.endsWith('.part'));
  const [rawPart] = parts();
  // Each is killed as soon as it has begun one more file than the last: a tier, the next, the purged samples.
  for (let begun = 1; parts().includes(rawPart); begun++) {
    expect(begun).toBeLessThan(10);
    const seen = new Set(parts());
    const known = seen.size;
    const doomed = startCommand(['serve', '--only', 'http', '--http', '0', '--data-dir', first.dataDir, ...flags]);
    const hasBegun = () =>
      parts().reduce((all, name) => all.add(name), seen).size >= known + begun || !parts().includes(rawPart);
    await vi.waitUntil(hasBegun, { timeout: 90_000, interval: 2 });
    await doomed.stop('SIGKILL');
    const witness = await serve([], first);
    expect(await aggregate(witness, 'load', 'sum', '1h', from, TODAY)).toEqual(sums);
    await witness.stop();
    expect(witness.stderr).toBe('');
  }
});

test.each([10 * 365 * DAY, -DAY])('the schedule outlives a leap of the clock by %d ms', async (leap) => {
  const run = vi.fn(async () => {});
  await import('node-cron');
  vi.useFakeTimers({ now: Date.UTC(2026, 0, 5) });
  try {
    const end = await scheduleExpiry({ isConfigured: true, run }, console);
    await vi.advanceTimersByTimeAsync(11_000);
    expect(run).toHaveBeenCalledTimes(3);
    vi.setSystemTime(Date.now() + leap);
    await vi.advanceTimersByTimeAsync(2 * MINUTE);
    expect(run.mock.calls.length).toBeGreaterThan(12);
    end();
    expect(vi.getTimerCount()).toBe(0);
  } finally {
    vi.useRealTimers();
  }
});

test('a directory with tiers opens whole, and stays so through a compaction', async () => {
  const server = await serve([], { dataDir: copyOfFixture('tiers') });
  const from = Date.UTC(2026, 11, 21, 10);
  const hourly = (name, aggregation) => aggregate(server, name, aggregation, '1h', from, from + 6 * HOUR);
  for (let compactions = 0; compactions < 2; compactions++) {
    expect(await hourly('minutes', 'count')).toEqual([[60, 60, 55, 60, 61, 60]]);
    expect(await hourly('minutes', 'sum')).toEqual([[1770, 5370, 8360, 12_570, 17_170, 19_770]]);
    expect(await hourly('minutes', 'last')).toEqual([[59, 119, 179, 239, 299, 359]]);
    expect((await hourly('minutes', 'var.p'))[0][0]).toBeCloseTo((60 ** 2 - 1) / 12, 10);
    expect(await hourly('brief', 'count')).toEqual([[31, 60]]);
    const [{ samples }] = await readMetric(server, 'minutes');
    expect([samples.length, samples[0], samples[2]]).toEqual([
      2 + 23 + 121,
      [from + 59 * MINUTE, 59],
      [from + 129 * MINUTE, 129],
    ]);
    expect((await readMetric(server, 'latency'))[0].histograms).toHaveLength(2 + 24 + 120);
    await post(server, 'compact');
  }
  expect([await server.stop(), server.stderr]).toEqual([0, '']);
});
