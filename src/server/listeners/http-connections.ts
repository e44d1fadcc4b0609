import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Server as TlsServer } from 'node:tls';
import { Claim, Room } from '../../model/room.js';
import { MUTE_MS, Roster, type RosterOptions } from './roster.js';

/** For headers that are not yet whole or still in use, and for answers that are made but not yet read. */
const ROOM_BYTES = 128 << 20;
const WEIGH_MS = 100;
/** The patience with a request whose body has stopped coming, or whose answer is not read. */
const STALLED_MS = 30_000;
/** How long the end of an answer may stay unread, after its route is done with it. */
const UNREAD_MS = 300_000;

interface Exchanges {
  readonly socket: Socket;
  readonly claim: Claim;
  /** The requests that are not yet answered, with the size of their headers. */
  readonly open: Map<ServerResponse, number>;
  /** The latest request, until its body is seen to be whole. */
  arriving?: IncomingMessage;
  /** How much had been read by then. */
  accounted: number;
  /** For how long the answer that is being sent has been whole. */
  unreadMs: number;
}

/** Bounds the connections of an HTTP server, and the memory that Node holds for them outside any route. */
export function watchConnections(server: Server, options: RosterOptions): void {
  const room = new Room(ROOM_BYTES);
  // Under TLS a connection has two sockets, which have only their endpoints in common.
  const byEndpoint = new Map<string, Exchanges>();
  const bySocket = new Map<Socket, Exchanges>();

  server.on(server instanceof TlsServer ? 'secureConnection' : 'connection', (socket: Socket) => {
    if (socket.destroyed) return;
    const endpoint = endpointOf(socket);
    const exchanges = {
      socket,
      claim: new Claim(room, () => socket.destroy()),
      open: new Map(),
      accounted: 0,
      unreadMs: 0,
    };
    byEndpoint.set(endpoint, exchanges);
    bySocket.set(socket, exchanges);
    socket.once('close', () => {
      if (byEndpoint.get(endpoint) === exchanges) byEndpoint.delete(endpoint);
      bySocket.delete(socket);
      end(exchanges);
    });
  });
  server.prependListener('request', (request, response) => {
    const exchanges = bySocket.get(request.socket);
    if (!exchanges) return;
    exchanges.arriving = request;
    exchanges.open.set(response, headerBytes(request));
    response.once('close', () => {
      exchanges.open.delete(response);
      exchanges.unreadMs = 0;
    });
  });
  server.once('listening', () => {
    const timer = setInterval(() => bySocket.forEach(weigh), WEIGH_MS).unref();
    server.once('close', () => clearInterval(timer));
  });
  new Roster(server, { ...options, patienceMs: (socket) => patienceWith(byEndpoint.get(endpointOf(socket))) });
}

function endpointOf({ localAddress, remoteAddress, remotePort }: Socket): string {
  return `${localAddress} ${remoteAddress} ${remotePort}`;
}

function headerBytes({ url = '', rawHeaders }: IncomingMessage): number {
  return rawHeaders.reduce((bytes, text) => bytes + text.length, url.length);
}

/** Node tells of no header until all have come, so what is read between requests is taken for headers. */
function weigh(exchanges: Exchanges): void {
  const { socket, claim, open } = exchanges;
  if (exchanges.arriving) exchanges.accounted = socket.bytesRead;
  if (exchanges.arriving?.complete) exchanges.arriving = undefined;
  let held = socket.bytesRead - exchanges.accounted;
  for (const [response, bytes] of open) held += bytes + response.writableLength;
  const [sending] = open.keys();
  if (sending?.writableEnded) exchanges.unreadMs += WEIGH_MS;
  if (exchanges.unreadMs > UNREAD_MS || !claim.resize(held)) socket.destroy();
}

/** Clients expect that a connection may be closed between two requests. */
function patienceWith(exchanges: Exchanges | undefined): number {
  const [response] = exchanges?.open.keys() ?? [];
  if (!response) return MUTE_MS;
  return response.req.complete && response.writableLength === 0 ? Infinity : STALLED_MS;
}

/** Node does not tell the answers that wait behind another in a pipeline that their connection has ended. */
function end({ claim, open }: Exchanges): void {
  claim.release();
  for (const response of open.keys())
    if (!response.socket && !response.writableFinished) response.destroy().emit('close');
}
