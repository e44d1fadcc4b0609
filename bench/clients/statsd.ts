import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import type { Packet } from '../data/statsd-lines.js';
import { waitUntil } from '../servers/waiting.js';

export type Transport = 'udp' | 'tcp';

/** Fits into a socket's default buffer, of 208 KiB. */
const WINDOW_BYTES = 128 << 10;
/** About what Linux charges a datagram besides its bytes. */
const DATAGRAM_OVERHEAD = 900;

/** Sends the packets round and round at a steady rate, a millisecond's worth at a time. Gives how many lines it sent. */
export async function sendSteadily(
  transport: Transport,
  port: number,
  packets: readonly Packet[],
  linesPerSecond: number,
  seconds: number,
): Promise<number> {
  const { send, close } = await open(transport, port);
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

/** Sends the packets round and round as fast as the server reads them. Gives how many lines it sent. */
export async function sendFlatOut(
  transport: Transport,
  port: number,
  packets: readonly Packet[],
  seconds: number,
): Promise<number> {
  const { send, room, close } = await open(transport, port);
  const end = performance.now() + seconds * 1000;
  let sent = 0;
  for (let next = 0; performance.now() < end;) {
    for (let bytes = await room(); bytes > 0; next = (next + 1) % packets.length) {
      send(packets[next].bytes);
      sent += packets[next].lines;
      bytes -= packets[next].bytes.length + DATAGRAM_OVERHEAD;
    }
  }
  await close();
  return sent;
}

export async function sendLine(transport: Transport, port: number, line: string): Promise<void> {
  const { send, close } = await open(transport, port);
  send(Buffer.from(`${line}\n`));
  await close();
}

interface Channel {
  send(bytes: Buffer): void;
  /** How many bytes can be sent now without overrunning the server. */
  room(): Promise<number>;
  /** Resolves once the server has read all that reached it. */
  close(): Promise<void>;
}

function open(transport: Transport, port: number): Promise<Channel> {
  return transport === 'udp' ? openUdp(port) : openTcp(port);
}

async function openUdp(port: number): Promise<Channel> {
  const socket = createSocket('udp4');
  socket.connect(port, '127.0.0.1');
  await once(socket, 'connect');
  // A server that has gone shows in what it fails to count.
  socket.on('error', () => {});
  return {
    send: (bytes) => socket.send(bytes),
    room: () => setImmediate().then(() => WINDOW_BYTES - udpSocket(port).queuedBytes),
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
  return {
    send: (bytes) => socket.write(bytes),
    room: () => (socket.writableNeedDrain ? once(socket, 'drain') : setImmediate()).then(() => WINDOW_BYTES),
    close: () => (socket.end(), closed),
  };
}

/** What Linux has counted of the UDP socket on this port of 127.0.0.1. */
export function udpSocket(port: number): { queuedBytes: number; drops: number } {
  const address = `0100007F:${port.toString(16).toUpperCase().padStart(4, '0')}`;
  const rows = readFileSync('/proc/net/udp', 'utf8').split('\n');
  const fields = rows.map((row) => row.trim().split(/\s+/)).find((row) => row[1] === address);
  if (!fields) throw new Error(`nothing listens on UDP port ${port}`);
  return { queuedBytes: parseInt(fields[4].split(':')[1], 16), drops: Number(fields.at(-1)) };
}
