import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { blockOf } from '../support/docs.js';
import { eventually } from '../support/programs.js';
import { remoteWrite } from '../support/remote-write.js';
import { ask, serve } from '../support/server.js';
import { client, RANGE, START } from './datasource.js';

const MINUTE = 60_000;

/** A counter that rises by `rate` each second, scraped every 15 seconds from ten minutes before the range. */
function counter(host, dc, rate, offset) {
  const samples = Array.from({ length: 300 }, (_, i) => [START - 10 * MINUTE + offset + i * 15_000, i * 15 * rate]);
  return { labels: { __name__: 'requests', host, dc }, samples };
}

test('the documented datasource and payload answer from remote-written samples, before and after compaction', async () => {
  const [{ url }] = parse(blockOf('grafana.md', 'datasources:')).datasources;
  const { basicAuthUser, secureJsonData } = parse(blockOf('grafana.md', 'basicAuth:'));
  const token = secureJsonData.basicAuthPassword;
  const headers = { Authorization: `Basic ${btoa(`${basicAuthUser}:${token}`)}` };
  const server = await serve(['--token', token]);
  const grafana = client(server.url + new URL(url).pathname, headers);
  const series = [counter('a.1', 'eu', 1, 0), counter('b', 'eu', 2, 7000), counter('c', 'us', 4, 0)];
  expect((await remoteWrite(server, series, { headers })).status).toBeLessThan(300);

  const expectAnswers = async () => {
    const datapoints = Array.from({ length: 60 }, (_, i) => [3, START + i * MINUTE]);
    const range = { from: START, to: START + 60 * MINUTE - 1 };
    const payload = JSON.parse(blockOf('grafana.md', '"groupBy"'));
    expect(await grafana.query('requests', payload, { range })).toMatchObject([{ target: 'eu', datapoints }]);

    const summed = { filter: 'host=(a\\.1|b)', transform: 'rate', reduce: 'sum' };
    const [total] = await grafana.query('requests', summed, { range, intervalMs: 1000, maxDataPoints: 4000 });
    expect(total.datapoints.map(([value]) => value)).toEqual(Array(240).fill(3));

    const variable = { payload: { target: 'label_values(requests dc=eu, host)' }, range: RANGE };
    expect(await grafana.get('/variable', variable)).toEqual(['a.1', 'b']);
    expect(await grafana.get('/search', {})).toEqual(['requests']);
  };
  await expectAnswers();
  expect((await ask(server, '/api/v1/admin/compact', { method: 'POST', headers })).status).toBeLessThan(300);
  await expectAnswers();
  expect(await client(grafana.url).post('/query', {})).toEqual({
    status: 401,
    body: { message: expect.stringContaining('--token') },
  });
});

test('a query that fails by a fault of the server is logged', async () => {
  const server = await serve();
  await remoteWrite(server, [counter('a', 'eu', 1, 0)]);
  await ask(server, '/api/v1/admin/compact', { method: 'POST' });
  const part = readdirSync(server.dataDir).find((name) => name.endsWith('.part'));
  rmSync(join(server.dataDir, part));
  await expect(client(`${server.url}/grafana`).query('requests')).rejects.toThrow(`500 ${part} is damaged`);
  await eventually(() => expect(server.stderr).toContain('"type":"DamageError"'));
});
