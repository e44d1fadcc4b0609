import { readFileSync } from 'node:fs';
import type { Server, Socket } from 'node:net';

export interface RosterOptions {
  readonly limit: number;
  /** How long a connection that has spoken must have been silent before it gives its place to a new one. */
  readonly patienceMs?: (socket: Socket) => number;
  readonly onRefusal: () => void;
}

interface Place {
  traffic: number;
  silentSince: number;
}

/** The patience with a connection that has never sent a byte. */
export const MUTE_MS = 5000;
/** Twice the longest interval that is common among senders. */
const QUIET_MS = 120_000;
const ROLL_CALL_MS = 1000;

/** All listeners draw on the descriptors of the process, and must leave the store enough for its files. */
const rosters = new Set<Roster>();
const MAX_PLACES = Math.floor(descriptorLimit() * 0.75);

/** Bounds the connections of a listener. Only when it is full, and another wants in, is a silent one closed. */
export class Roster {
  private readonly places = new Map<Socket, Place>();
  /** Those that may be closed, as of the last roll call, the longest silent last. */
  private idle: Socket[] = [];

  constructor(
    server: Server,
    private readonly options: RosterOptions,
  ) {
    server.prependListener('connection', (socket) => this.admit(socket));
    server.once('listening', () => {
      const timer = setInterval(() => this.callRoll(), ROLL_CALL_MS).unref();
      rosters.add(this);
      server.once('close', () => rosters.delete(this) && clearInterval(timer));
    });
  }

  private admit(socket: Socket): void {
    if (!this.makeRoom()) {
      socket.destroy();
      return this.options.onRefusal();
    }
    this.places.set(socket, { traffic: 0, silentSince: performance.now() });
    socket.once('close', () => this.places.delete(socket));
  }

  private makeRoom(): boolean {
    if (this.places.size >= this.options.limit) return this.dismissOne();
    const fullestFirst = [...rosters].sort((a, b) => b.places.size - a.places.size);
    const taken = fullestFirst.reduce((sum, { places }) => sum + places.size, 0);
    return taken < MAX_PLACES || fullestFirst.some((roster) => roster.dismissOne());
  }

  private dismissOne(): boolean {
    for (let socket; (socket = this.idle.pop());) {
      if (this.places.get(socket)?.traffic !== trafficOf(socket)) continue;
      this.places.delete(socket.destroy());
      return true;
    }
    return false;
  }

  /** Looking at counters once a second costs the reading of a socket nothing. */
  private callRoll(): void {
    const { patienceMs = ordinaryPatience } = this.options;
    const now = performance.now();
    const idle: [Socket, number][] = [];
    for (const [socket, place] of this.places) {
      const traffic = trafficOf(socket);
      if (traffic !== place.traffic) Object.assign(place, { traffic, silentSince: now });
      const overdue = now - place.silentSince - (traffic === 0 ? MUTE_MS : patienceMs(socket));
      if (overdue >= 0) idle.push([socket, overdue]);
    }
    this.idle = idle.sort((a, b) => a[1] - b[1]).map(([socket]) => socket);
  }
}

/** One that is paused is silent because it is held back. */
function ordinaryPatience(socket: Socket): number {
  return socket.isPaused() ? Infinity : QUIET_MS;
}

function trafficOf(socket: Socket): number {
  return socket.bytesRead + (socket.bytesWritten ?? 0);
}

/** Where the system does not tell, only each listener's own limit holds. */
function descriptorLimit(): number {
  try {
    return Number(/^Max open files +(\d+)/m.exec(readFileSync('/proc/self/limits', 'latin1'))?.[1] ?? Infinity);
  } catch {
    return Infinity;
  }
}
