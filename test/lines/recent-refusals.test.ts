import { expect, test } from 'vitest';
import { eventually } from '../support/programs.js';
import { remoteWrite } from '../support/remote-write.js';
import { ask, ownMetric } from '../support/server.js';
import { sendTcp, serveWith, untilStored } from '../support/sockets.js';

test('refusals of every protocol are counted and listed, a flood hides none, and nothing is logged', async () => {
  const server = await serveWith(['graphite']);
  const logBefore = server.stderr;
  await remoteWrite(server, [{ labels: {}, samples: [[1, 1]] }]);
  await ask(server, '/write', { method: 'POST', body: 'cpu idle=much' });
  await sendTcp(server.ports.graphite, `a 1 soon\n${'noise\n'.repeat(50_000)}b 2 1\n`);
  await untilStored(server, '.+', { b: [[1000, 2]] });
  const malformed = 'gaugehouse_samples_refused_total{protocol="graphite",reason="malformed"}';
  await eventually(async () => expect(await ownMetric(server, malformed)).toBe(50_000));

  const { refusals } = JSON.parse((await ask(server, '/api/v1/admin/refusals')).text);
  expect(refusals.map(({ protocol, reason }) => `${protocol} ${reason}`).sort()).toEqual([
    'graphite invalid_timestamp',
    ...Array(10).fill('graphite malformed'),
    'influx invalid_value',
    'remote_write invalid_labels',
  ]);
  const times = refusals.map(({ time }) => Date.parse(time));
  expect(times).toEqual(times.toSorted((a, b) => b - a));
  expect(refusals.map(({ message }) => message)).toContain('"a 1 soon": the timestamp is not a number of seconds');
  expect(server.stderr).toBe(logBefore);
});
