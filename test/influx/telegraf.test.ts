import { once } from 'node:events';
import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { pino } from 'pino';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { UnavailableError } from '../../src/model/errors.js';
import { resolveSettings } from '../../src/server/settings/configuration.js';
import { makeHttpApp } from '../../src/server/listeners/http-app.js';
import { blockOf } from '../support/docs.js';
import { eventually } from '../support/programs.js';
import { recordingIntake } from '../support/recording-intake.js';
import { compress, encodeWrite } from '../support/remote-write.js';
import { ask } from '../support/server.js';
import { sendTcp, serveWith, stored } from '../support/sockets.js';

// Telegraf is in no registry that the tests can use, so these replay what version 1.40 sends and how it reads answers.

const TEXT = { 'Content-Type': 'text/plain; charset=utf-8', 'User-Agent': 'Telegraf/1.40.0 Go/1.26.0' };
const WITH_TOKEN = { headers: { Authorization: 'Bearer my-secret' } };

/** The settings of an output on the Telegraf page, whose values are also JSON. */
function documented(output) {
  const lines = [...blockOf('telegraf.md', `[[outputs.${output}]]`).matchAll(/^ +(\w+) = (.*)$/gm)];
  return Object.fromEntries(lines.map(([, key, value]) => [key, JSON.parse(value)]));
}

const OUTPUTS = {
  influxdb: ({ database }) => [`/write?db=${database}`, `Basic ${btoa('telegraf:my-secret')}`],
  influxdb_v2: ({ bucket, token }) => [`/api/v2/write?bucket=${bucket}&org=`, `Token ${token}`],
  influxdb_v3: ({ database, token }) => [`/api/v3/write_lp?db=${database}`, `Bearer ${token}`],
};

/** Sends a batch chunked and in gzip, and gives what Telegraf would then do with it. */
async function flush(server, output, lines) {
  const [path, Authorization] = OUTPUTS[output](documented(output));
  const headers = { ...TEXT, Authorization, 'Content-Encoding': 'gzip' };
  const body = Readable.from([gzipSync(lines)]);
  const { status, text } = await ask(server, path, { method: 'POST', headers, body, duplex: 'half' });
  if (status === 204) return 'done';
  if (output !== 'influxdb') return status >= 500 || [401, 403, 413, 429].includes(status) ? 'retry' : 'drop';
  const { error } = JSON.parse(text);
  if (error.includes('database not found')) return 'retry';
  return status < 500 || /partial write|unable to parse/.test(error) ? 'drop' : 'retry';
}

let server;
beforeAll(async () => void (server = await serveWith(['influx', 'graphite'], ['--token', 'my-secret'])));

test('outputs.influxdb creates its database', async () => {
  const body = new URLSearchParams({ q: `CREATE DATABASE "${documented('influxdb').database}"` });
  const headers = { Authorization: OUTPUTS.influxdb({})[1] };
  expect(await ask(server, '/query', { method: 'POST', headers, body })).toEqual({
    status: 200,
    text: '{"results":[{"statement_id":0}]}',
  });
});

test.each(Object.keys(OUTPUTS))('outputs.%s is stored, and never held up by a bad line', async (output) => {
  expect(documented(output).urls).toEqual([`http://127.0.0.1:${resolveSettings().http.port}`]);
  const line = `${output},host=a load1=0.25,n_cpus=2i,uptime_format="3 days,  4:05" 1735689600000000000\n`;
  expect(await flush(server, output, line)).toBe('done');
  expect(await stored(server, `${output}_(load1|n_cpus|uptime.*)`, WITH_TOKEN)).toEqual({
    [`${output}_load1{db="telegraf",host="a"}`]: [[1735689600000, 0.25]],
    [`${output}_n_cpus{db="telegraf",host="a"}`]: [[1735689600000, 2]],
  });
  expect(await flush(server, output, 'log,a=1,a=2 text="database not found",n=1i 1\n')).toBe('drop');
  expect(await flush(server, output, `log,a=${'x'.repeat(20_000)} n=1i 1\n`)).toBe('drop');
});

test('every output tries again while the store cannot write, and /health fails', async () => {
  const intake = recordingIntake(() => Promise.reject(new UnavailableError('the disk is full')));
  const engine = { intake: () => intake, status: () => ({ fault: 'the disk is full' }) };
  const http = createServer(await makeHttpApp({ engine, settings: resolveSettings(), log: pino({ level: 'silent' }) }));
  await once(http.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void http.close().closeAllConnections());
  const failing = { url: `http://127.0.0.1:${http.address().port}` };
  for (const output of Object.keys(OUTPUTS)) expect(await flush(failing, output, 'bad\nm n=1 1\n')).toBe('retry');
  expect(await ask(failing, '/health')).toEqual({ status: 503, text: expect.stringContaining('"status":"fail"') });
});

test('outputs.http needs no remote-write headers, and does not retry a refusal', async () => {
  const { url, non_retryable_statuscodes } = documented('http');
  const send = async (labels) => {
    const body = compress(encodeWrite([{ labels, samples: [[1000, 1]] }]));
    const headers = { ...TEXT, ...WITH_TOKEN.headers };
    return (await ask(server, new URL(url).pathname, { method: 'POST', headers, body })).status;
  };
  expect(await send({ __name__: 'mem_used' })).toBe(204);
  expect(await stored(server, 'mem_used', WITH_TOKEN)).toEqual({ mem_used: [[1000, 1]] });
  expect(non_retryable_statuscodes).toContain(await send({ __name__: 'x'.repeat(20_000) }));
});

test('outputs.socket_writer and outputs.graphite are stored', async () => {
  const { influx, graphite } = resolveSettings();
  expect(documented('socket_writer').address).toBe(`tcp://127.0.0.1:${influx.port}`);
  expect(documented('graphite').servers).toEqual([`127.0.0.1:${graphite.port}`]);
  await sendTcp(server.ports.influx, 'cpu,cpu=cpu0 usage_idle=97.5 1700000000000000000\n');
  await sendTcp(server.ports.graphite, 'cpu.usage_idle;cpu=cpu0;host=web.1 97.5 1700000000\n');
  await eventually(async () =>
    expect(await stored(server, 'cpu.*', WITH_TOKEN)).toEqual({
      'cpu_usage_idle{cpu="cpu0"}': [[1700000000000, 97.5]],
      'cpu.usage_idle{cpu="cpu0",host="web.1"}': [[1700000000000, 97.5]],
    }),
  );
});
