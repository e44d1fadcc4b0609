import { createSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { connect } from 'node:net';
import { finished } from 'node:stream/promises';
import type { Address } from '../../model/address.js';

const SILENCE_MS = 60_000;

/** Resolves once the server has closed its side too, and so has read everything. */
export async function sendOverTcp(address: Address, bytes: Buffer | string): Promise<void> {
  const socket = connect({ ...address, timeout: SILENCE_MS });
  socket.on('timeout', () => socket.destroy(new Error('it has fallen silent')));
  await finished(socket.end(bytes).resume());
}

export async function sendOverUdp({ host, port }: Address, text: string): Promise<void> {
  const { address, family } = await lookup(host);
  const socket = createSocket(family === 6 ? 'udp6' : 'udp4');
  await new Promise<void>((resolve, reject) => {
    socket.on('error', reject).send(text, port, address, (error) => (error ? reject(error) : resolve()));
  }).finally(() => socket.close());
}
