import { promisify } from 'node:util';
import StatsD from 'hot-shots';
import { expect, test } from 'vitest';
import { blockOf } from '../support/docs.js';
import { eventually, startProgram } from '../support/programs.js';
import { ask, ownMetric, ROOT, serve } from '../support/server.js';
import { sendTcp, sendUdp, serveWith, stored } from '../support/sockets.js';

const latest = (series) => Object.fromEntries(Object.entries(series).map(([key, samples]) => [key, samples.at(-1)[1]]));
const untilLatest = (server, expected) =>
  eventually(async () => expect(latest(await stored(server))).toMatchObject(expected));

test("the page's example works, and a bad line is listed and not logged", async () => {
  const server = await serveWith(['statsd'], ['--statsd-flush', '50ms']);
  const script = blockOf('statsd.md', 'hot-shots').replace('8125', server.ports.statsd);
  expect(await startProgram(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT }).exited).toBe(0);
  await untilLatest(server, { 'shop.orders_total{env="prod"}': 1, 'shop.checkout{env="prod",quantile="0.99"}': 120 });

  await sendUdp(server.ports.statsd, 'a:1|g\nb:lots|c\nc:3|g');
  await untilLatest(server, { a: 1, c: 3 });
  expect(JSON.parse((await ask(server, '/api/v1/admin/refusals')).text).refusals).toMatchObject([
    { protocol: 'statsd', reason: 'invalid_value', message: '"b:lots|c": a value is not a finite number' },
  ]);
  expect(await ownMetric(server, 'gaugehouse_samples_refused_total{protocol="statsd",reason="invalid_value"}')).toBe(1);
  expect(server.stderr).toBe('');
});

test.each([
  ['UDP', {}],
  ['UDP, many lines to a datagram', { maxBufferSize: 1432 }],
  ['TCP', { protocol: 'tcp' }],
  ["Telegraf's tags", { telegraf: true }],
])('hot-shots over %s', async (_, options) => {
  const server = await serveWith(['statsd'], ['--statsd-flush', '50ms']);
  const client = new StatsD({ host: '127.0.0.1', port: server.ports.statsd, globalTags: { env: 'a' }, ...options });
  client.increment('hits', 5);
  client.decrement('hits', 2);
  client.gauge('depth', 10);
  client.gaugeDelta('depth', -3);
  client.timing('wait', 1.5);
  client.histogram('size', 4);
  client.distribution('size', 6);
  client.set('users', 'ann');
  if (!options.telegraf) {
    client.event('Deployed', 'one|two\nthree', { alert_type: 'info' });
    client.check('db', client.CHECKS.CRITICAL, { hostname: 'db1', message: 'no answer' });
  }
  client.gauge('last', 1, { k: 'é' });
  await untilLatest(server, { 'last{env="a",k="é"}': 1 });
  await promisify(client.close).call(client);

  await untilLatest(server, {
    ...{ 'hits_total{env="a"}': 5, 'depth{env="a"}': 7, 'wait_sum{env="a"}': 1.5, 'size_sum{env="a"}': 10 },
    ...(options.telegraf ? {} : { 'db{env="a",host="db1"}': 2 }),
  });
  const sums = Object.values(await stored(server, 'hits|users')).map((samples) =>
    samples.reduce((sum, [, value]) => sum + value, 0),
  );
  expect(sums).toEqual([3, 1]);
  expect(JSON.parse((await ask(server, '/api/v1/admin/refusals')).text).refusals).toEqual([]);
});

test('a stop stores the interval that has begun', async () => {
  const server = await serveWith(['statsd'], ['--statsd-flush', '24h']);
  await sendTcp(server.ports.statsd, 'hits:1|c\n'.repeat(50_000));
  await sendUdp(server.ports.statsd, 'hits:7|c');
  expect(await server.stop()).toBe(0);
  expect(latest(await stored(await serve([], { dataDir: server.dataDir })))).toEqual({
    hits: 50_007,
    hits_total: 50_007,
  });
});

test('a series that is deleted comes back with the next flush', async () => {
  const server = await serveWith(['statsd'], ['--statsd-flush', '5ms']);
  await sendUdp(server.ports.statsd, 'depth:4|g');
  await untilLatest(server, { depth: 4 });
  const deleted = await ask(server, '/api/v1/admin/delete?selector=depth', { method: 'POST' });
  expect(JSON.parse(deleted.text)).toEqual({ matchedSeries: 1 });
  await untilLatest(server, { depth: 4 });
});
