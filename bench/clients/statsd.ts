import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Packet } from '../data/statsd-lines.js';
import { waitUntil } from '../servers/waiting.js';

export type Transport = 'udp' | 'tcp';

/** Sends the packets round and round at a steady rate, a millisecond's worth at a time. Gives how many lines it sent. */
export async function sendSteadily(
  transport: Transport,
  port: number,
  packets: readonly Packet[],
  linesPerSecond: number,
  seconds: number,
): Promise<number> {
  const { send, close } = await (transport === 'udp' ? openUdp(port) : openTcp(port));
  const start = performance.now();
  const elapsed = (): number => (performance.now() - start) / 1000;
  let sent = 0;
  for (let next = 0; elapsed() < seconds; await sleep(1)) {
    const due = elapsed() * linesPerSecond;
    for (; sent < due && elapsed() < seconds; next = (next + 1) % packets.length) {
      send(packets[next].bytes);
      sent += packets[next].lines;
    }
  }
  await close();
  return sent;
}

export async function sendLine(transport: Transport, port: number, line: string): Promise<void> {
  const { send, close } = await (transport === 'udp' ? openUdp(port) : openTcp(port));
  send(Buffer.from(`${line}\n`));
  await close();
}

interface Channel {
  send(bytes: Buffer): void;
  /** Resolves once the server has read all that reached it. */
  close(): Promise<void>;
}

async function openUdp(port: number): Promise<Channel> {
  const socket = createSocket('udp4');
  socket.connect(port, '127.0.0.1');
  await once(socket, 'connect');
  // A server that has gone shows in what it fails to count.
  socket.on('error', () => {});
  return {
    send: (bytes) => socket.send(bytes),
    async close() {
      await waitUntil('it to read its datagrams', 10, () => udpSocket(port).queuedBytes === 0);
      socket.close();
    },
  };
}

async function openTcp(port: number): Promise<Channel> {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true }).resume();
  await once(socket, 'connect');
  const closed = new Promise<void>((resolve) => socket.on('error', () => {}).on('close', () => resolve()));
  return { send: (bytes) => socket.write(bytes), close: () => (socket.end(), closed) };
}

/** What Linux has counted of the UDP socket on this port of 127.0.0.1. */
export function udpSocket(port: number): { queuedBytes: number; drops: number } {
  const address = `0100007F:${port.toString(16).toUpperCase().padStart(4, '0')}`;
  const rows = readFileSync('/proc/net/udp', 'utf8').split('\n');
  const fields = rows.map((row) => row.trim().split(/\s+/)).find((row) => row[1] === address);
  if (!fields) throw new Error(`nothing listens on UDP port ${port}`);
  return { queuedBytes: parseInt(fields[4].split(':')[1], 16), drops: Number(fields.at(-1)) };
}
