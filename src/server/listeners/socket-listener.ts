import { createSocket, type Socket as DatagramSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, isIPv6, type Socket } from 'node:net';
import { setImmediate, setTimeout } from 'node:timers/promises';
import type { Intake } from '../../engine/intake.js';
import type { Address } from '../../model/address.js';
import { noteDatagram } from '../../model/pace.js';
import { Room } from '../../model/room.js';
import { BrowserScreen, isStun } from '../../receivers/lines/browser-traffic.js';
import { Connection } from '../../receivers/lines/connection.js';
import { decodeDatagram } from '../../receivers/lines/encodings.js';
import { withNewlines } from '../../receivers/lines/line-ends.js';
import { LineSplitter } from '../../receivers/lines/line-splitter.js';
import type { Sink } from '../../receivers/lines/sink.js';
import type { Splitter, SplitterOptions } from '../../receivers/lines/splitter.js';
import { bindTcp, GRACE_MS, type Listener, type ListenerContext } from './listener.js';
import { Networks, plainAddress } from '../settings/networks.js';
import { Roster } from './roster.js';

/** A protocol without replies: senders write, and nothing is ever written back. */
export interface SocketProtocol {
  /** Counts what the listener itself refuses or drops. */
  readonly intake: Intake;
  /** Is closed with the listener, also if that fails to open. */
  readonly sink: Sink;
  /** By default, every newline ends a line. */
  readonly split?: (options: SplitterOptions) => Splitter;
  readonly tcpOnly?: boolean;
}

/** Holds a burst while the event loop is busy. Linux grants no more than `net.core.rmem_max`. */
const UDP_BUFFER_BYTES = 16 << 20;
/** Finds the connections of senders that have vanished, which would otherwise count against the limit for good. */
const KEEP_ALIVE_MS = 60_000;
/** What the unfinished lines of all a listener's connections share. */
const MIN_UNFINISHED_BYTES = 64 << 20;
const FREE_PORT_ATTEMPTS = 20;
/** At a stop, senders that have been silent for this long have nothing more on its way. */
const QUIET_MS = 50;

/** Listens on TCP and UDP, on one port number. */
export async function openSockets(
  address: Address,
  context: ListenerContext,
  protocol: SocketProtocol,
): Promise<Listener> {
  for (let attempt = 1; ; attempt++) {
    const sockets = new Sockets(context, protocol);
    try {
      return { address: await sockets.bind(address), close: () => sockets.close() };
    } catch (error) {
      await sockets.unbind();
      // The free port that TCP was given may be taken on UDP.
      const inUse = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
      if (inUse && address.port === 0 && attempt < FREE_PORT_ATTEMPTS) continue;
      await protocol.sink.close();
      throw error;
    }
  }
}

class Sockets {
  private readonly tcp = createServer({ keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS });
  private udp: DatagramSocket | undefined;
  private readonly connections = new Set<Connection>();
  private readonly splitting: SplitterOptions;
  private readonly senders: Networks | undefined;
  private readonly unfinished: Room;
  private reads = 0;

  constructor(
    private readonly context: ListenerContext,
    private readonly protocol: SocketProtocol,
  ) {
    const { intake, sink } = protocol;
    const { maxLineBytes, maxConnections, allowSenders } = context.settings;
    this.senders = allowSenders && new Networks(allowSenders);
    this.splitting = { maxLineBytes, take: (bytes) => sink.take(bytes), refuse: intake.refuse.bind(intake) };
    this.unfinished = new Room(Math.max(MIN_UNFINISHED_BYTES, 4 * maxLineBytes));
    new Roster(this.tcp, { limit: maxConnections, onRefusal: () => intake.tally('connections_refused') });
    this.tcp.on('connection', (socket) => socket.destroyed || this.accept(socket));
  }

  async bind(address: Address): Promise<Address> {
    const { log } = this.context;
    const bound = await bindTcp(this.tcp, address, log);
    if (this.protocol.tcpOnly) return bound;
    const udp = (this.udp = createSocket(isIPv6(bound.host) ? 'udp6' : 'udp4'));
    udp.on('message', (datagram, peer) => this.admits(peer.address, 'datagram') && this.receive(datagram));
    const listening = once(udp, 'listening');
    udp.bind(bound.port, bound.host);
    await listening;
    udp.on('error', (error) => log.error(error));
    enlargeBuffer(udp);
    return bound;
  }

  /** Reads on until the senders fall silent or the time is up, so that what they have sent is stored. */
  async close(): Promise<void> {
    const { sink } = this.protocol;
    const deadline = performance.now() + GRACE_MS;
    for (let reads = -1; reads !== this.reads && performance.now() < deadline;) {
      reads = sink.crowded ? -1 : this.reads;
      await setTimeout(QUIET_MS);
      // Timers run before the sockets are polled.
      await setImmediate();
    }
    await this.unbind();
    await sink.close();
  }

  async unbind(): Promise<void> {
    const { tcp, udp } = this;
    for (const connection of this.connections) connection.cut();
    await Promise.all([new Promise((resolve) => tcp.close(resolve)), udp && once(udp.close(), 'close')]);
  }

  private admits(peer: string, what: 'connection' | 'datagram'): boolean {
    if (!this.senders || this.senders.has(peer)) return true;
    const explain = (): string => `a ${what} from ${plainAddress(peer)}, which is not in --allow-senders`;
    this.protocol.intake.refuse('sender_not_allowed', explain);
    return false;
  }

  private accept(socket: Socket): void {
    // A sender that has reset its connection already has no address any more.
    if (!this.admits(socket.remoteAddress ?? 'an unknown address', 'connection')) return void socket.destroy();
    this.reads++;
    const connection: Connection = new Connection(socket, {
      splitter: new BrowserScreen(this.makeSplitter(), this.splitting.refuse),
      sink: this.protocol.sink,
      refuse: this.splitting.refuse,
      unfinished: this.unfinished,
      onRead: () => this.reads++,
      onClose: () => this.connections.delete(connection),
    });
    this.connections.add(connection);
  }

  private receive(datagram: Buffer): void {
    const { sink, intake } = this.protocol;
    this.reads++;
    noteDatagram();
    if (sink.crowded) return intake.tally('datagrams_dropped');
    if (isStun(datagram)) return intake.refuse('malformed', () => 'a datagram is STUN, as web pages send it');
    const bytes = decodeDatagram(datagram);
    if (!bytes) return intake.refuse('malformed', () => 'a gzip datagram is damaged, or holds more than 1 MiB');
    if (bytes.length <= this.splitting.maxLineBytes) return sink.take(withNewlines(bytes));
    const splitter = this.makeSplitter();
    splitter.push(bytes);
    splitter.end();
  }

  private makeSplitter(): Splitter {
    return this.protocol.split?.(this.splitting) ?? new LineSplitter(this.splitting);
  }
}

function enlargeBuffer(udp: DatagramSocket): void {
  for (let bytes = UDP_BUFFER_BYTES; bytes > udp.getRecvBufferSize(); bytes /= 2) {
    try {
      return udp.setRecvBufferSize(bytes);
    } catch {
      // Where Linux grants less, BSD and macOS refuse.
    }
  }
}
