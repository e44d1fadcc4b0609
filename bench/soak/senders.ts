import { createSocket } from 'node:dgram';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import snappy from 'snappyjs';
import { sendOverTcp } from '../../src/cli/demo/sockets.js';
import { keyOf, NAME_LABEL } from '../../src/model/labels.js';
import { graphitePath, pickleFrame } from '../../src/receivers/graphite/encoder.js';
import { influxSeries } from '../../src/receivers/influx/encoder.js';
import { encodeLabels, WRITE_HEADERS, WriteEncoder } from '../../src/receivers/prometheus/write-encoder.js';
import { sendShards } from '../clients/remote-write.js';
import { encodeScrapesV2 } from '../clients/remote-write-v2.js';
import type { Series } from '../data/series.js';
import { withHttp, withRedis, type Ports } from './ports.js';
import type { Reading } from './readings.js';

const HOST = '127.0.0.1';
const LINES_PER_DATAGRAM = 20;

interface Sender {
  readonly name: string;
  readonly series: number;
  /** On a new connection each time, so that one that the server fails to close shows in its descriptors. */
  send(ports: Ports, readings: readonly Reading[]): Promise<unknown>;
}

const encoder = new WriteEncoder();

export const SENDERS: readonly Sender[] = [
  {
    name: 'Remote write 1.0',
    series: 10_000,
    send(ports, readings) {
      for (const reading of readings) encoder.add(encodeLabels(reading.labels), asSeries(reading));
      const body = snappy.compress(encoder.take());
      return withHttp(ports, (http) => http.post('/api/v1/write', WRITE_HEADERS, body));
    },
  },
  {
    name: 'Remote write 2.0',
    series: 2000,
    send: (ports, readings) => sendShards(ports.http, encodeScrapesV2(readings.map(asSeries), 1)),
  },
  {
    name: 'Influx, HTTP',
    series: 2000,
    send: (ports, readings) =>
      withHttp(ports, (http) =>
        http.post('/write', { 'Content-Encoding': 'gzip' }, gzipSync(readings.map(influxLine).join(''))),
      ),
  },
  { name: 'Influx, TCP', series: 1000, send: ({ influx }, readings) => overTcp(influx, readings.map(influxLine)) },
  { name: 'Influx, UDP', series: 200, send: ({ influx }, readings) => overUdp(influx, readings.map(influxLine)) },
  {
    name: 'Graphite, TCP',
    series: 2000,
    send: ({ graphite }, readings) => overTcp(graphite, readings.map(graphiteLine)),
  },
  {
    name: 'Graphite, UDP',
    series: 200,
    send: ({ graphite }, readings) => overUdp(graphite, readings.map(graphiteLine)),
  },
  {
    name: 'Graphite, pickle',
    series: 1000,
    send: (ports, readings) =>
      sendOverTcp(
        { host: HOST, port: ports['graphite-pickle'] },
        pickleFrame(readings.map(({ labels, time, value }) => [graphitePath(labels), time / 1000, value])),
      ),
  },
  { name: 'StatsD, TCP', series: 500, send: ({ statsd }, readings) => overTcp(statsd, readings.map(statsdLines)) },
  { name: 'StatsD, UDP', series: 200, send: ({ statsd }, readings) => overUdp(statsd, readings.map(statsdLines)) },
  {
    name: 'Redis',
    series: 500,
    send: (ports, readings) => withRedis(ports, (send) => Promise.all(readings.map(redisCommand).map(send))),
  },
  {
    name: 'JSON lines',
    series: 400,
    send: (ports, readings) =>
      withHttp(ports, (http) => http.post('/api/v1/import', {}, readings.map(jsonLine).join(''))),
  },
];

function asSeries({ labels, time, value }: Reading): Series {
  return { labels, timestamps: Float64Array.of(time), values: Float64Array.of(value) };
}

function influxLine({ labels, time, value }: Reading): string {
  return `${influxSeries(labels.get(NAME_LABEL)!, labels)} value=${value} ${time}000000\n`;
}

function graphiteLine({ labels, time, value }: Reading): string {
  return `${graphitePath(labels)} ${value} ${time / 1000}\n`;
}

/** A gauge with a time is stored as it is. A counter, a timer and a set beside it are aggregated. */
function statsdLines({ labels, time, value }: Reading): string {
  const tags = `#instance:${labels.get('instance')}`;
  return (
    `${graphitePath(labels)}:${value}|g|T${time / 1000}\n` +
    `lines:1|c|${tags}\ntimer:${value}|ms|${tags}\nmembers:${value}|s|${tags}\n`
  );
}

function redisCommand({ labels, time, value }: Reading): string[] {
  return ['TS.ADD', keyOf(labels).replace('{', ':{'), String(time), String(value), 'LABELS', ...[...labels].flat()];
}

function jsonLine({ labels, time, value }: Reading): string {
  return `${JSON.stringify({ metric: Object.fromEntries(labels), timestamps: [time], values: [value] })}\n`;
}

function overTcp(port: number, lines: readonly string[]): Promise<void> {
  return sendOverTcp({ host: HOST, port }, lines.join(''));
}

async function overUdp(port: number, lines: readonly string[]): Promise<void> {
  const socket = createSocket('udp4');
  const send = promisify<string, number, string, number>(socket.send.bind(socket));
  try {
    for (let at = 0; at < lines.length; at += LINES_PER_DATAGRAM)
      await send(lines.slice(at, at + LINES_PER_DATAGRAM).join(''), port, HOST);
  } finally {
    socket.close();
  }
}
