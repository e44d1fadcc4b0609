import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, expect } from 'vitest';
import { loadSnappy } from '../../src/api/prometheus/snappy.js';
import { readMetric, remoteWrite } from '../support/remote-write.js';
import { openTcp, serveWith } from '../support/sockets.js';

const snappy = await loadSnappy();
/** Quick enough for large messages. */
export const compress = (message) => snappy.compress(Buffer.from(message));

const agent = new Agent({ keepAlive: true });
afterAll(() => agent.destroy());

/** A server with every listener, and a heap of so many MiB. */
export function serveCapped(heapMib, flags = []) {
  const env = { NODE_OPTIONS: `--max-old-space-size=${heapMib}` };
  return serveWith(['influx', 'graphite', 'graphite-pickle', 'statsd', 'resp'], flags, { env });
}

/** Unlike `fetch`, it sends any path as it is, and one body to many without a copy for each. */
export async function call({ url }, method, path, body = '', headers = {}) {
  const options = { method, path, agent, headers: { ...headers, 'Content-Length': Buffer.byteLength(body) } };
  const sent = request(url, options)
    .on('error', () => {})
    .end(body);
  const [response] = await once(sent, 'response');
  return { status: response.statusCode, text: await text(response) };
}

/** Sends bytes on a connection of their own, and gives all that comes back until the server closes it. */
export async function converse(port, bytes) {
  const socket = await openTcp(port);
  let heard = '';
  socket.on('error', () => {}).on('data', (piece) => (heard += piece.toString('latin1')));
  await new Promise((resolve) => socket.on('close', resolve).end(bytes));
  return heard;
}

export function frameOf(pickle) {
  const header = Buffer.alloc(4);
  header.writeUInt32BE(pickle.length);
  return Buffer.concat([header, pickle]);
}

export const httpPort = ({ url }) => Number(new URL(url).port);

let checks = 0;

/** The server has logged no error, and a write and a read work. */
export async function expectAlive(server) {
  const complaints = server.stderr.split('\n').filter((line) => /"level":"(error|fatal)"|FATAL|Warning/.test(line));
  server.stderr = '';
  expect(complaints.map((line) => line.slice(0, 700)).slice(0, 5)).toEqual([]);
  const series = [{ labels: { __name__: `alive_${++checks}` }, samples: [[1000, checks]] }];
  expect(await remoteWrite(server, series)).toEqual({ status: 204, text: '' });
  expect(await readMetric(server, `alive_${checks}`)).toEqual(series);
}
