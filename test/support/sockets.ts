import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from 'node:net';
import { expect } from 'vitest';
import { keyOf, makeLabels } from '../../src/model/labels.js';
import { eventually } from './programs.js';
import { remoteRead } from './remote-write.js';
import { serve } from './server.js';

/** A server with these listeners besides HTTP. Their free ports are in its `ports`. */
export async function serveWith(listeners, flags = [], options = {}) {
  const server = await serve([...listeners.flatMap((name) => ['--only', name, `--${name}`, '0']), ...flags], options);
  const portOf = (name) => Number(new RegExp(`^${name} listens on \\S+:(\\d+)$`, 'm').exec(server.stdout)[1]);
  const ports = await eventually(() => Object.fromEntries(listeners.map((name) => [name, portOf(name)])));
  return Object.assign(server, { ports });
}

export async function openTcp(port) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true });
  await once(socket, 'connect');
  return socket;
}

/** Resolves once the server has read it all and closed its side. */
export async function sendTcp(port, bytes) {
  const socket = await openTcp(port);
  await once(socket.resume().end(bytes), 'close');
}

export async function sendUdp(port, ...datagrams) {
  const socket = createSocket('udp4');
  for (const datagram of datagrams) await new Promise((resolve) => socket.send(datagram, port, '127.0.0.1', resolve));
  socket.close();
}

/** The samples of the series whose names match, by key. */
export async function stored(server, namePattern = '.+', options = {}) {
  const [series] = await remoteRead(server, [{ matchers: [['__name__', '=~', namePattern]] }], options);
  return Object.fromEntries(series.map(({ labels, samples }) => [keyOf(makeLabels(Object.entries(labels))), samples]));
}

export function untilStored(server, namePattern, expected) {
  return eventually(async () => expect(await stored(server, namePattern)).toEqual(expected));
}
