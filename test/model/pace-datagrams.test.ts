import { afterEach, expect, test, vi } from 'vitest';
import { noteDatagram, pace } from '../../src/model/pace.js';

let now = 0;
afterEach(() => vi.restoreAllMocks());

/** How many turns of the event loop one pause lasts, if each takes a millisecond and reads a socket as libuv does. */
async function turnsWith(waiting) {
  now += 1000;
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  let turns = 0;
  let next = setImmediate(function turn() {
    for (let read = 0; read < 32 && waiting > 0; read++, waiting--) noteDatagram();
    turns++;
    now++;
    next = setImmediate(turn);
  });
  await pace();
  clearImmediate(next);
  return turns;
}

test('long work stands back until the waiting datagrams are read, but not for ever', async () => {
  expect(await turnsWith(0)).toBe(1);
  expect(await turnsWith(100)).toBe(4);
  expect(await turnsWith(Infinity)).toBe(45);
});
