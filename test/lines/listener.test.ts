import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { afterEach, expect, test } from 'vitest';
import { UnavailableError } from '../../src/model/errors.js';
import { Mapping } from '../../src/receivers/mapping/mapping.js';
import { openGraphite } from '../../src/server/listeners/graphite-listeners.js';
import { eventually } from '../support/programs.js';
import { outcomeOf, recordingIntake } from '../support/recording-intake.js';
import { openTcp, sendTcp, sendUdp } from '../support/sockets.js';

// The sockets that all line protocols share, driven with Graphite lines over a store that can be held up.

const stops = [];
afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())));

async function listen({ beforeStore, port = 0, ...settings } = {}) {
  const intake = recordingIntake(beforeStore);
  const logged = [];
  const listener = await openGraphite(
    { host: '127.0.0.1', port },
    {
      engine: { intake: () => intake },
      settings: { maxLineBytes: 1 << 20, maxConnections: 100, ...settings },
      log: { error: (message) => logged.push(message) },
      mapping: new Mapping(),
    },
  );
  let closing;
  const close = () => (closing ??= listener.close());
  stops.push(close);
  return { intake, logged, close, port: listener.address.port };
}

function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  stops.push(open);
  return { open, beforeStore: () => opened };
}

const row = (name, value) => [name, 1000, value];
const untilRows = (intake, rows) => eventually(() => expect(intake.rows).toEqual(rows));

test('TCP and UDP share a port number, and the end of a datagram or stream ends a line', async () => {
  const { intake, port } = await listen();
  await sendTcp(port, 'a 1 1\nb 2 1');
  await sendUdp(port, 'c 3 1', '', 'd 4 1\ne 5 1\n');
  await untilRows(intake, [row('a', 1), row('b', 2), row('c', 3), row('d', 4), row('e', 5)]);
});

test('a port that is taken on UDP fails the start and leaves TCP free', async () => {
  const first = await listen();
  await first.close();
  const holder = createSocket('udp4');
  await once(holder.bind(first.port, '127.0.0.1'), 'listening');
  await expect(listen({ port: first.port })).rejects.toMatchObject({ code: 'EADDRINUSE' });
  await once(holder.close(), 'close');
  await listen({ port: first.port });
});

test('unfinished lines of two senders do not mix, and neither is written to', async () => {
  const { intake, port } = await listen();
  const [one, two] = [await openTcp(port), await openTcp(port)];
  one.write('a 1 1\nb 2');
  await untilRows(intake, [row('a', 1)]);
  two.write('c 3 1\nd 4');
  await untilRows(intake, [row('a', 1), row('c', 3)]);
  await once(one.resume().end('0 1\n'), 'close');
  await once(two.resume().end('0 1\n'), 'close');
  await untilRows(intake, [row('a', 1), row('c', 3), row('b', 20), row('d', 40)]);
  expect(one.bytesRead + two.bytesRead).toBe(0);
});

test('a line that a reset cuts short is refused, since its number may lack digits', async () => {
  const { intake, port } = await listen();
  const socket = await openTcp(port);
  socket.write('a 1 1\nb 12');
  await untilRows(intake, [row('a', 1)]);
  socket.resetAndDestroy();
  await eventually(() => expect(outcomeOf(intake)).toEqual({ rows: [row('a', 1)], refused: { malformed: 1 } }));
});

test('an endless line is cut off, and the next is stored', async () => {
  const { intake, port, close } = await listen({ maxLineBytes: 100 });
  await sendTcp(port, `a 1 1\n${'x'.repeat(5 << 20)} 1 1\nb 2 1\n`);
  await sendUdp(port, `${'x'.repeat(97)} 1 1\nc 3 1`);
  await close();
  expect(outcomeOf(intake)).toEqual({ rows: [row('a', 1), row('b', 2), row('c', 3)], refused: { line_too_long: 2 } });
  expect(intake.recent.list()[0].message).toMatch(/^"x+…?": it is longer than --max-line-bytes, which is 100$/);
});

test('connections beyond the limit are closed and counted', async () => {
  const { intake, port } = await listen({ maxConnections: 1 });
  const first = await openTcp(port);
  first.write('a 1');
  await once((await openTcp(port)).resume(), 'close');
  first.end(' 1');
  await untilRows(intake, [row('a', 1)]);
  expect(intake.tallies.get('connections_refused')).toBe(1);
});

test('a slow store holds up TCP and loses nothing of it, and datagrams are dropped and counted', async () => {
  const { open, beforeStore } = gate();
  const { intake, port } = await listen({ beforeStore });
  const lines = Array.from({ length: 2000 }, (_, i) => `a ${i} 1${' '.repeat(50_000)}\n`);
  const socket = await openTcp(port);
  let sent = 0;
  const sending = (async () => {
    for (; sent < lines.length; sent++) await new Promise((resolve) => socket.write(lines[sent], resolve));
  })();

  await eventually(async () => {
    await sendUdp(port, '\n');
    expect(intake.tallies.get('datagrams_dropped')).toBeGreaterThan(0);
  });
  // A listener that went on reading would take all the rest in these turns.
  for (let turn = 0; turn < 5000; turn++) await setImmediate();
  expect(sent).toBeLessThan(lines.length);

  open();
  await sending;
  socket.end();
  await untilRows(
    intake,
    lines.map((_, i) => row('a', i)),
  );
});

test('what an unavailable store refused is stored once it is back, with one line in the log', async () => {
  let failures = 2;
  const beforeStore = () => (failures-- > 0 ? Promise.reject(new UnavailableError('the disk is full')) : undefined);
  const { intake, port, logged } = await listen({ beforeStore });
  await sendTcp(port, 'a 1 1\nbad\nb nan 1\n');
  await sendTcp(port, 'a 2 1\n');
  await untilRows(intake, [row('a', 1), row('a', 2)]);
  expect(outcomeOf(intake).refused).toEqual({ malformed: 1 });
  expect(intake.tallies.get('nan_values_skipped')).toBe(1);
  expect(logged).toEqual([expect.stringContaining('the disk is full')]);
});

test('a stop with a store that stays unavailable ends, and says what is lost', async () => {
  const { port, logged, close } = await listen({ beforeStore: () => Promise.reject(new UnavailableError('full')) });
  await sendTcp(port, 'a 1 1\n');
  await close();
  expect(logged.at(-1)).toBe('6 bytes of test input are lost: full');
});

test('a stop stores what has been sent, though the connection is still open', async () => {
  const { intake, port, close } = await listen();
  const socket = await openTcp(port);
  await new Promise((resolve) => socket.write('a 1 1\n'.repeat(100_000), resolve));
  await sendUdp(port, 'b 2 1');
  await Promise.all([close(), once(socket.resume(), 'close')]);
  expect(intake.rows).toHaveLength(100_001);
});

test('senders that come and go wait while the store is behind, and lose nothing', async () => {
  const { open, beforeStore } = gate();
  const { intake, port } = await listen({ beforeStore, maxLineBytes: 1 << 25, maxConnections: 4 });
  await sendTcp(port, `a 1 1${' '.repeat(17 << 20)}\n`);
  const sendings = ['b 2 1', gzipSync('c 3 1'), 'd 4 1\n'].map((line) => sendTcp(port, line));
  await eventually(async () => {
    (await openTcp(port)).on('error', () => {}).end(' ');
    expect(intake.tallies.get('connections_refused')).toBeGreaterThan(0);
  });
  open();
  await Promise.all(sendings);
  await eventually(() => expect(intake.rows.toSorted()).toEqual([row('a', 1), row('b', 2), row('c', 3), row('d', 4)]));
});

test('gzip is inflated, a member for each point, and damage is counted', async () => {
  const { intake, port, close } = await listen();
  const socket = await openTcp(port);
  socket.write(gzipSync('a 1 1\n'));
  await untilRows(intake, [row('a', 1)]);
  socket.end(Buffer.concat([gzipSync('b 2 1\n'), gzipSync('c 3 1')]));
  await untilRows(intake, [row('a', 1), row('b', 2), row('c', 3)]);

  const damaged = gzipSync('x 1 1').subarray(0, 14);
  await sendTcp(port, damaged);
  await sendUdp(port, gzipSync('d 4 1\n'), damaged, gzipSync('\n'.repeat(2 << 20)));
  await eventually(() => expect(intake.refused.get('malformed')).toBeGreaterThanOrEqual(3));
  await close();
  expect(intake.rows.slice(3)).toEqual([row('d', 4)]);
});

test('UTF-16 is known by its byte-order mark', async () => {
  const { intake, port } = await listen();
  const text = () => Buffer.from('\ufeffsüd 1 1\r\n😀 2 1', 'utf16le');
  const rows = [row('süd', 1), row('😀', 2)];
  const socket = await openTcp(port);
  socket.write(text().subarray(0, 23));
  await untilRows(intake, rows.slice(0, 1));
  socket.end(text().subarray(23));
  await untilRows(intake, rows);
  await sendUdp(port, text().swap16());
  await untilRows(intake, [...rows, ...rows]);
});

test('lines that end in CR alone are stored as they come, and each meets the limit on its own', async () => {
  const { intake, port } = await listen({ maxLineBytes: 12 });
  const socket = await openTcp(port);
  socket.write('a 1 1\rb 2 1\rbad\rc 3 1\r');
  const rows = [row('a', 1), row('b', 2), row('c', 3)];
  await untilRows(intake, rows);
  await sendUdp(port, 'd 4 1\re 5 1\r');
  await untilRows(intake, [...rows, row('d', 4), row('e', 5)]);
  expect(outcomeOf(intake).refused).toEqual({ malformed: 1 });
});
