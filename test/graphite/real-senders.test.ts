import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { blockOf } from '../support/docs.js';
import { eventually, scratchDirectory, startProgram } from '../support/programs.js';
import { hasProgram } from '../support/requirements.js';
import { ask, serve } from '../support/server.js';
import { openTcp, sendTcp, serveWith, stored, untilStored } from '../support/sockets.js';

const LATELY = expect.closeTo(Date.now(), -7);

test.runIf(hasProgram('collectd', 'collectd-core')).each([
  ['tcp', '', 'web_1.load.load.shortterm'],
  ['udp', '', 'web_1.load.load.shortterm'],
  ['tcp', 'UseTags true', 'load.load.shortterm{ds_name="shortterm",host="web.1",plugin="load",type="load"}'],
])('collectd writes over %s %s', async (protocol, option, key) => {
  const server = await serveWith(['graphite']);
  const directory = scratchDirectory();
  const output = blockOf('graphite.md', 'write_graphite')
    .replace('2003', server.ports.graphite)
    .replace('"tcp"', `"${protocol}"\n${option}`);
  const inputs = ['load', 'memory', 'cpu'].map((plugin) => `LoadPlugin ${plugin}\n`).join('');
  const config = join(directory, 'collectd.conf');
  writeFileSync(config, `Hostname "web.1"\nBaseDir "${directory}"\nInterval 0.2\n${inputs}${output}`);
  const collectd = startProgram('collectd', ['-f', '-C', config]);

  const series = await eventually(async () => {
    const all = await stored(server);
    expect(Object.keys(all), collectd.stderr).toContain(key);
    expect(Object.keys(all).join()).toMatch(/cpu.*idle/);
    return all;
  });
  expect(series[key][0]).toEqual([LATELY, expect.toSatisfy((load) => load >= 0)]);
  expect((await ask(server, '/api/v1/admin/refusals')).text).toBe('{"refusals":[]}');
  await collectd.stop();
});

test.runIf(hasProgram('python3', 'python3')).each([
  ['bash', '/dev/tcp', 'graphite', '2003'],
  ['python3', 'pickle.dumps', 'graphite-pickle', '2004'],
])('the documented %s program writes', async (interpreter, marker, listener, port) => {
  const server = await serveWith([listener]);
  const program = startProgram(interpreter, [
    '-c',
    blockOf('graphite.md', marker).replace(port, server.ports[listener]),
  ]);
  expect(await program.exited, program.stderr).toBe(0);
  await untilStored(server, '.+', { 'shop.bags{till="3"}': [[LATELY, 9]] });
});

test('what was sent just before a stop is there after it', async () => {
  const server = await serveWith(['graphite']);
  const samples = Array.from({ length: 50_000 }, (_, i) => [i * 1000, i]);
  const socket = await openTcp(server.ports.graphite);
  await new Promise((resolve) => socket.resume().write(samples.map(([, i]) => `a.b ${i} ${i}\n`).join(''), resolve));
  expect(await server.stop()).toBe(0);
  expect(await stored(await serve([], { dataDir: server.dataDir }))).toEqual({ 'a.b': samples });
});

test('a known path follows the mapping file after a SIGHUP', async () => {
  const file = join(scratchDirectory(), 'mapping.yml');
  const nameIt = (name) => writeFileSync(file, `mappings: [{match: "till.*", name: ${name}, labels: {till: $1}}]`);
  nameIt('bags');
  const server = await serveWith(['graphite'], ['--mapping', file]);
  await sendTcp(server.ports.graphite, 'till.3 1 1\n');
  await untilStored(server, '.+', { 'bags{till="3"}': [[1000, 1]] });

  nameIt('sales');
  server.signal('SIGHUP');
  await eventually(() => expect(server.stderr.match(/loaded the mapping file/g)).toHaveLength(2));
  await sendTcp(server.ports.graphite, 'till.3 2 2\n');
  await untilStored(server, '.+', { 'bags{till="3"}': [[1000, 1]], 'sales{till="3"}': [[2000, 2]] });
});
