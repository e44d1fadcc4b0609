import { once } from 'node:events';
import { connect as connectSocket } from 'node:net';
import { afterAll } from 'vitest';
import { serve } from '../support/server.js';
import { eventually } from '../support/programs.js';

const sockets = new Set();
afterAll(() => sockets.forEach((socket) => socket.destroy()));

/** A server with HTTP and the Redis port, which is its `port`. */
export async function serveResp(flags = [], options = {}) {
  const server = await serve(['--only', 'resp', '--resp', '0', ...flags], options);
  const port = await eventually(() => Number(/resp listens on \S+:(\d+)\n/.exec(server.stdout)[1]));
  return Object.assign(server, { port });
}

export function encodeCommand(words) {
  const bulks = words.map((word) => (Buffer.isBuffer(word) ? word : Buffer.from(String(word))));
  const parts = bulks.flatMap((bulk) => [Buffer.from(`$${bulk.length}\r\n`), bulk, Buffer.from('\r\n')]);
  return Buffer.concat([Buffer.from(`*${words.length}\r\n`), ...parts]);
}

const LINES = { '+': 'simple', '-': 'error', ':': 'int', ',': 'double' };

/** The reply at `start` in the form of the recorded scenarios, and where it ends; or nothing if it is incomplete. */
function decode(bytes, start, encoding) {
  const lineEnd = bytes.indexOf('\r\n', start);
  if (lineEnd < 0) return undefined;
  const mark = String.fromCharCode(bytes[start]);
  const line = bytes.toString(encoding, start + 1, lineEnd);
  let end = lineEnd + 2;
  if (LINES[mark]) return [{ [LINES[mark]]: line }, end];
  if (mark === '_' || line === '-1') return [{ null: true }, end];
  if (mark === '$' || mark === '=') {
    const textEnd = end + Number(line);
    return textEnd + 2 > bytes.length ? undefined : [{ bulk: bytes.toString(encoding, end, textEnd) }, textEnd + 2];
  }
  const items = [];
  while (items.length < Number(line) * (mark === '%' ? 2 : 1)) {
    const item = decode(bytes, end, encoding);
    if (!item) return undefined;
    items.push(item[0]);
    end = item[1];
  }
  if (mark === '%') return [{ map: items.flatMap((item, i) => (i % 2 ? [] : [[item, items[i + 1]]])) }, end];
  return [{ [{ '*': 'array', '~': 'set' }[mark]]: items }, end];
}

/** A reply as plain values, with an error as its text behind a minus. */
function plain(reply) {
  if (reply.map) return Object.fromEntries(reply.map.map((entry) => entry.map(plain)));
  if (reply.array || reply.set) return (reply.array ?? reply.set).map(plain);
  if (reply.error) return `-${reply.error}`;
  return reply.int ? Number(reply.int) : (reply.simple ?? reply.bulk ?? reply.double ?? null);
}

/** A bare connection, which shows replies as they are on the wire. A command is a list of words, or a line of them. */
export async function connect({ port }, encoding = 'utf8') {
  const socket = connectSocket({ port, host: '127.0.0.1', noDelay: true });
  const waiting = [];
  const replies = [];
  let unread = Buffer.alloc(0);
  const handOut = () => {
    while (waiting.length > 0 && (replies.length > 0 || socket.closed)) {
      const { resolve, reject } = waiting.shift();
      if (replies.length > 0) resolve(replies.shift());
      else reject(new Error('the connection is closed'));
    }
  };
  socket.on('data', (chunk) => {
    unread = Buffer.concat([unread, chunk]);
    for (let found; (found = decode(unread, 0, encoding)); unread = unread.subarray(found[1])) replies.push(found[0]);
    handOut();
  });
  sockets.add(socket.on('error', () => {}).on('close', handOut));
  await once(socket, 'connect');

  const next = () => new Promise((resolve, reject) => handOut(waiting.push({ resolve, reject })));
  const exchange = (commands) => {
    socket.write(Buffer.concat(commands.map((one) => encodeCommand(Array.isArray(one) ? one : one.split(' ')))));
    return Promise.all(commands.map(next));
  };
  const pipeline = async (...commands) => (await exchange(commands)).map(plain);
  return {
    socket,
    exchange,
    pipeline,
    send: async (command) => (await pipeline(command))[0],
    next: () => next().then(plain),
    /** The replies that nobody asked for, once the server has closed the connection. */
    rest: new Promise((resolve) => socket.on('close', () => resolve(replies.map(plain)))),
  };
}

/** The fields of `TS.INFO` in RESP2. */
export async function infoOf(client, key) {
  const reply = await client.send(['TS.INFO', key]);
  return Object.fromEntries(reply.flatMap((name, i) => (i % 2 ? [] : [[name, reply[i + 1]]])));
}
