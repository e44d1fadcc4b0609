import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { blockOf } from '../support/docs.js';
import { eventually, scratchDirectory, startProgram } from '../support/programs.js';
import { readMetric, remoteWrite } from '../support/remote-write.js';
import { MAIN, serve } from '../support/server.js';
import { call, run, valuesOf } from './support.js';

const HOSTS = 100;
/** Bounds what there is to compare. */
const SHORTEST_STEP_MS = 50;
const upTo = (length) => Array.from({ length }, (_, i) => i);
const reading = (writer, host, round) => (writer + host * round) / 7;

test('a backup taken under load restores to the same answers', async () => {
  const server = await serve(['--head-memory', '256KiB']);
  // Each step of each load is numbered, so that a backup of one moment holds the first so many and no other.
  const writeRound = (writer) => async (round) => {
    const series = upTo(HOSTS).map((host) => ({
      labels: { __name__: `load${writer}`, host: `${host}`, epoch: `${round >> 4}` },
      samples: [[round * 1000, reading(writer, host, round)]],
    }));
    expect((await remoteWrite(server, series)).status).toBe(204);
  };
  const loads = [
    writeRound(0),
    writeRound(1),
    (step) => call(server, 'POST', '/api/v1/timelines/steps?namespace=other', [{ timestamp: step, value: step }]),
    () => call(server, 'POST', '/api/v1/timelines/steps/archive?namespace=other&before=1971-01-01T00:00:00Z'),
    () => call(server, 'POST', '/api/v1/admin/compact').then(() => setTimeout(5 * SHORTEST_STEP_MS)),
  ];
  const done = loads.map(() => 0);
  let isLoaded = true;
  const loading = Promise.all(
    loads.map(async (load, i) => {
      for (; isLoaded; done[i]++) await Promise.all([load(done[i]), setTimeout(SHORTEST_STEP_MS)]);
    }),
  );
  await eventually(() => expect(Math.min(...done)).toBeGreaterThan(1));

  const cwd = scratchDirectory();
  const acknowledged = [...done];
  const script = `set -e; gaugehouse() { "${process.execPath}" "${MAIN}" "$@"; }\n${blockOf('backup.md', 'mkdir')}`;
  const shell = startProgram('sh', ['-c', script], {
    cwd,
    env: { PATH: process.env.PATH, GAUGEHOUSE_URL: server.url },
  });
  expect([await shell.exited, shell.stderr]).toEqual([0, '']);
  expect(await run(['verify', server.dataDir])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('no damage'),
  });
  isLoaded = false;
  await loading;
  expect(done[0]).toBeGreaterThan(acknowledged[0] + 1);

  const restored = await serve([], { dataDir: `${cwd}/restored` });
  for (const writer of [0, 1]) {
    const series = await readMetric(restored, `load${writer}`);
    const rounds = series.flatMap(({ samples }) => samples).length / HOSTS;
    expect(rounds).toBeGreaterThanOrEqual(acknowledged[writer]);
    for (const host of upTo(HOSTS)) {
      const samples = series.filter(({ labels }) => labels.host === `${host}`).flatMap((one) => one.samples);
      expect(samples.sort(([a], [b]) => a - b)).toEqual(upTo(rounds).map((i) => [i * 1000, reading(writer, host, i)]));
    }
    const query = `/api/v1/query_range?query=max by (host) (load${writer})&start=0&end=${rounds - 1}&step=1`;
    expect(await call(restored, 'GET', query)).toEqual(await call(server, 'GET', query));
  }
  const steps = await valuesOf(restored, 'steps', '&namespace=other');
  expect(steps).toEqual(upTo(Math.max(steps.length, acknowledged[2])));
  expect((await remoteWrite(restored, [{ labels: { __name__: 'after' }, samples: [[1, 1]] }])).status).toBe(204);
  expect(server.stderr + restored.stderr).not.toMatch(/"level":"(warn|error)"/);
});
