import { setTimeout as sleep } from 'node:timers/promises';
import { formatAddress, type Address } from '../../model/address.js';
import { messageOf } from '../../model/errors.js';
import { formatDuration } from '../../model/time.js';
import { connect, credentialsOf } from '../client/connection.js';
import { printable } from '../terminal/printable.js';
import { countOf } from '../terminal/progress.js';
import type { DemoFlags, PortName } from './command.js';
import { findPorts } from './ports.js';
import { recordSender, toldUntil } from './records.js';
import * as senders from './senders.js';
import { INTERVAL } from './shop.js';

/** An hour of history. */
const TIMES_AT_ONCE = 720;
const WARNING_PAUSE_MS = 60_000;

interface Channel {
  readonly name: string;
  readonly send: senders.Sender;
  /** Set once it has failed. */
  warnedAt?: number;
}

const say = (line: string): void => void process.stdout.write(`${line}\n`);

/** Sends the history, and then the present until the time is up or `stop` aborts. A protocol that fails stops no other. */
export async function runDemo(flags: DemoFlags, stop: AbortSignal): Promise<void> {
  const channels = await openChannels(flags);
  let next = Math.floor((Date.now() - flags.history) / INTERVAL) * INTERVAL;
  let samples = 0;
  const catchUp = async (): Promise<void> => {
    for (const now = Date.now(); next <= now && !stop.aborted;) {
      const length = Math.min(Math.floor((now - next) / INTERVAL) + 1, TIMES_AT_ONCE);
      const times = Array.from({ length }, (_, i) => next + i * INTERVAL);
      next += length * INTERVAL;
      for (const sent of await Promise.all(channels.map((channel) => attempt(channel, times)))) samples += sent;
    }
  };

  await catchUp();
  const working = channels.filter(({ warnedAt }) => warnedAt === undefined);
  if (samples === 0 && !stop.aborted) throw new Error('no sample could be sent');
  say(`Sending by ${working.map(({ name }) => name).join(', ')}.`);
  say(
    `The last ${formatDuration(flags.history)} has been sent. See it at ${connect(flags).name}/?q=shop_cpu_percent&live=on`,
  );
  if (flags.duration > 0) say(`More follows for ${formatDuration(flags.duration)}, or until Ctrl-C.`);
  for (const end = Date.now() + flags.duration; Date.now() < end && !stop.aborted; await catchUp()) {
    await sleep(Math.max(Math.min(next, end) - Date.now(), 0), undefined, { signal: stop }).catch(() => {});
  }
  say(`Sent ${countOf(samples, 'sample')}.`);
  const failing = channels.filter(({ warnedAt }) => warnedAt !== undefined);
  if (failing.length > 0) throw new Error(`not everything was sent by ${failing.map(({ name }) => name).join(', ')}`);
}

async function openChannels(flags: DemoFlags): Promise<Channel[]> {
  const client = connect(flags);
  const ports = await findPorts(client, flags);
  const known = await toldUntil(client);
  if (known === undefined) say('Past records and alerts are left out: those of an earlier run cannot be read.');
  const told = known ?? Date.now();
  const credentials = { ...credentialsOf(flags), tls: client.name.startsWith('https:') };
  const on = (port: PortName, name: string, open: (address: Address) => senders.Sender): Channel[] => {
    const address = ports[port];
    if (typeof address !== 'string') return [{ name: `${name} (${formatAddress(address)})`, send: open(address) }];
    say(`${name} is left out: ${address}.`);
    return [];
  };
  return [
    { name: 'remote write', send: senders.remoteWriteSender(client) },
    { name: 'Influx', send: senders.influxSender(client) },
    ...on('graphite', 'Graphite', senders.graphiteSender),
    ...on('graphitePickle', 'Graphite pickle', senders.pickleSender),
    ...on('statsd', 'StatsD', (address) => senders.statsdSender(address, told)),
    ...on('resp', 'Redis', (address) => senders.redisSender(address, credentials)),
    { name: 'records', send: recordSender(client, told) },
  ];
}

async function attempt(channel: Channel, times: readonly number[]): Promise<number> {
  try {
    return await channel.send(times);
  } catch (error) {
    if (Date.now() - (channel.warnedAt ?? 0) < WARNING_PAUSE_MS) return 0;
    channel.warnedAt = Date.now();
    process.stderr.write(`warning: ${channel.name}: ${printable(messageOf(error) || 'it cannot be reached')}\n`);
    return 0;
  }
}
