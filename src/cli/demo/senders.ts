import snappy from 'snappyjs';
import type { Address } from '../../model/address.js';
import { NAME_LABEL } from '../../model/labels.js';
import { graphitePath, pickleFrame } from '../../receivers/graphite/encoder.js';
import { influxSeries } from '../../receivers/influx/encoder.js';
import { encodeLabels, WRITE_HEADERS, WriteEncoder } from '../../receivers/prometheus/write-encoder.js';
import type { HttpClient } from '../client/http-client.js';
import * as shop from './shop.js';
import { sendOverTcp, sendOverUdp } from './sockets.js';
import { happeningAt } from './story.js';

/** Sends one protocol's part of the shop for these times, which rise from call to call. Gives how many samples. */
export type Sender = (times: readonly number[]) => Promise<number>;

/** How to reach the Redis listener, which is guarded as HTTP is. */
interface Credentials {
  readonly token?: string;
  readonly tls: boolean;
  readonly ca?: Buffer;
}

function readAll<Point>(
  instruments: readonly shop.Instrument[],
  times: readonly number[],
  spell: (one: shop.Instrument, time: number, value: number) => Point,
): Point[] {
  return times.flatMap((time) => instruments.map((one) => spell(one, time, one.read(time))));
}

export function remoteWriteSender(client: HttpClient): Sender {
  const [instruments, encoder] = [shop.services(), new WriteEncoder()];
  return async (times) => {
    const timestamps = Float64Array.from(times);
    for (const { labels, read } of instruments)
      encoder.add(encodeLabels(labels), { timestamps, values: timestamps.map(read) });
    await client.bytes('/api/v1/write', { headers: WRITE_HEADERS, body: snappy.compress(encoder.take()) });
    return instruments.length * times.length;
  };
}

export function influxSender(client: HttpClient): Sender {
  const instruments = shop.hosts();
  return async (times) => {
    const lines = readAll(instruments, times, ({ labels }, time, value) => {
      const field = labels.get(NAME_LABEL)!.replace('shop_', '');
      return `${influxSeries('shop', labels)} ${field}=${value} ${time}\n`;
    });
    await client.bytes('/write', { query: { precision: 'ms' }, body: lines.join('') });
    return lines.length;
  };
}

export function graphiteSender(address: Address): Sender {
  const instruments = shop.queues();
  return async (times) => {
    const lines = readAll(
      instruments,
      times,
      ({ labels }, time, value) => `${graphitePath(labels)} ${value} ${time / 1000}\n`,
    );
    await sendOverTcp(address, lines.join(''));
    return lines.length;
  };
}

export function pickleSender(address: Address): Sender {
  const instruments = shop.caches();
  return async (times) => {
    const points = readAll(
      instruments,
      times,
      ({ labels }, time, value) => [graphitePath(labels), time / 1000, value] as const,
    );
    await sendOverTcp(address, pickleFrame(points));
    return points.length;
  };
}

/** Counters and events can bear a time, and go by TCP. Timers cannot, so they have no history, and go by UDP. */
export function statsdSender(address: Address, eventsAfter: number): Sender {
  const instruments = shop.orders();
  return async (times) => {
    const counts = readAll(instruments, times, ({ labels }, time, value) => {
      return `shop.orders:${value}|c|#demo:shop,payment:${labels.get('payment')}|T${time / 1000}\n`;
    });
    const alerts = times.filter((time) => time > eventsAfter && happeningAt(time)?.kind === 'alert').map(alertLine);
    const timings = shop.checkoutTimes(times.at(-1)!);
    await sendOverTcp(address, [...counts, ...alerts].join(''));
    await sendOverUdp(address, `shop.checkout.time:${timings.join(':')}|ms|#demo:shop`);
    return counts.length + timings.length;
  };
}

function alertLine(time: number): string {
  const [title, text] = ['Checkout is failing', 'More than a fifth of its requests end in an error'];
  return `_e{${title.length},${text.length}}:${title}|${text}|d:${time / 1000}|t:error|#demo:shop\n`;
}

export function redisSender(address: Address, { token, tls, ca }: Credentials): Sender {
  const instruments = shop.coldRooms();
  const socket = { ...address, reconnectStrategy: false as const, ...(tls ? { tls, ca } : { tls }) };
  return async (times) => {
    const commands = readAll(instruments, times, ({ labels }, time, value) => {
      const sample = [`shop:cold-room:${labels.get('room')}`, String(time), String(value)];
      return ['TS.ADD', ...sample, 'ON_DUPLICATE', 'LAST', 'LABELS', ...[...labels].flat()];
    });
    const { createClient } = await import('redis');
    // A failure also rejects the commands, which is where it is reported.
    const client = await createClient({ socket, password: token })
      .on('error', () => {})
      .connect();
    await Promise.all(commands.map((command) => client.sendCommand(command))).finally(
      () => client.isOpen && client.destroy(),
    );
    return commands.length;
  };
}
