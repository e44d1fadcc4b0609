import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { expect, test } from 'vitest';
import { resolveLibrarySettings, resolveSettings } from '../../src/server/settings/configuration.js';
import { copyOfFixture } from '../support/fixtures.js';
import { eventually, scratchDirectory } from '../support/programs.js';
import { ask, serve } from '../support/server.js';

const OFTEN = ['--self-metrics', '100ms'];
const json = async (server, path) => JSON.parse((await ask(server, path)).text);
const query = async (server, text) =>
  (await json(server, `/api/v1/query?${new URLSearchParams({ query: text })}`)).data.result;
const write = (server, body) => ask(server, '/write', { method: 'POST', body });
const stored = (server) => eventually(async () => expect(await query(server, 'gaugehouse_series')).toHaveLength(1));

test('the command stores them unasked, and the library only when asked', () => {
  const config = `${scratchDirectory()}/gaugehouse.yaml`;
  writeFileSync(config, 'self-metrics: 1m');
  expect(resolveSettings().selfMetrics).toBe(10_000);
  const chosen = [{}, { selfMetrics: '5s' }, { config }, { config, selfMetrics: 'OFF' }];
  expect(chosen.map((options) => resolveLibrarySettings(options).selfMetrics)).toEqual(['off', 5000, 60_000, 'off']);
  expect(() => resolveLibrarySettings({ selfMetrics: 'often' })).toThrow('selfMetrics: "often" is not a duration');
});

test('they are stored under the instance, and do not pass for something that was sent', async () => {
  const server = await serve(OFTEN);
  await stored(server);
  const instance = `${hostname()}:${new URL(server.url).port}`;
  const [{ metric, value }] = await query(server, 'process_resident_memory_bytes');
  expect(metric).toEqual({ __name__: 'process_resident_memory_bytes', job: 'gaugehouse-self', instance });
  expect(Number(value[1])).toBeGreaterThan(2 ** 20);
  expect((await json(server, '/api/v1/metadata')).data.gaugehouse_series[0].type).toBe('gauge');
  expect(await json(server, '/api/v1/status/server')).toMatchObject({
    instance,
    empty: true,
    protocols: [
      { name: 'influx', taken: 0 },
      { name: 'remote_write', taken: 0 },
      { name: 'import', taken: 0 },
    ],
  });

  await write(server, 'cpu value=1');
  expect(await json(server, '/api/v1/status/server')).toMatchObject({ empty: false });
  await eventually(async () => {
    expect((await query(server, 'sum(gaugehouse_samples_taken_total)'))[0].value[1]).toBe('1');
    const writes = await query(server, 'gaugehouse_http_request_duration_seconds_bucket{route="/write",le="+Inf"}');
    expect(writes[0].value[1]).toBe('1');
  });
});

test('disk use has the records and their archives', async () => {
  const dataDir = copyOfFixture('timelines');
  const files = readdirSync(dataDir, { recursive: true }).map((name) => statSync(`${dataDir}/${name}`));
  const bytes = files.filter((file) => file.isFile()).reduce((sum, { size }) => sum + size, 0);
  const server = await serve(['--data-dir', dataDir]);
  const { diskBytes: ofSamples } = JSON.parse((await ask(server, '/api/v1/admin/compact', { method: 'POST' })).text);
  expect((await json(server, '/api/v1/status/server')).diskBytes).toBe(ofSamples + bytes);
  expect((await ask(server, '/metrics')).text).toContain(`\ngaugehouse_disk_bytes ${ofSamples + bytes}\n`);
});

test('limits neither refuse them nor count them against senders, also after a restart', async () => {
  const limits = ['--max-labels', '2', '--max-series-per-metric', '1'];
  const first = await serve([...OFTEN, ...limits, '--max-series', '2']);
  await stored(first);
  expect((await query(first, 'gaugehouse_samples_refused_total')).length).toBeGreaterThan(10);
  expect((await write(first, 'gaugehouse_series value=1\nb,job=gaugehouse-self value=1')).status).toBe(204);
  expect((await write(first, 'c value=1')).text).toContain('--max-series, which is 2');
  await first.stop();

  const second = await serve([...limits, '--max-series', '3'], { dataDir: first.dataDir });
  expect((await write(second, 'c value=1')).status).toBe(204);
  expect((await write(second, 'gaugehouse_series,x=y value=1')).text).toContain('--max-series-per-metric');
});
