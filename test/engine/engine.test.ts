import { describe, expect, test } from 'vitest';
import { setExpiry } from '../../src/engine/keyspace/definitions.js';
import { deleteKeys } from '../../src/engine/keyspace/deletion.js';
import { SeriesCache } from '../../src/engine/series/series-cache.js';
import { makeMatcher } from '../../src/model/matchers.js';
import { deleteMatching, engineOn, openStore, readSamples, writeRows } from '../support/store.js';

const up = { __name__: 'up' };

test.each([
  ['block', 2, 2],
  ['first', 2, 0],
  ['last', 3, 0],
  ['min', 1, 0],
  ['max', 3, 0],
  ['sum', 6, 0],
])('the policy %s makes %d of 2, 1 and 3, wherever the first is kept', async (duplicatePolicy, value, refused) => {
  for (const settle of [() => {}, (store) => store.compact()]) {
    const store = await openStore();
    const engine = engineOn(store, { duplicatePolicy });
    await writeRows(engine, [[up, 10, 2]]);
    await settle(store);
    const { refusals } = await writeRows(
      engine,
      [1, 3].map((offered) => [up, 10, offered]),
    );
    expect(refusals.samples).toBe(refused);
    expect(await readSamples(store)).toEqual({ up: [[10, value]] });
  }
});

test('writes that bring one new series at once make one series', async () => {
  const store = await openStore();
  const engine = engineOn(store);
  await Promise.all([writeRows(engine, [[{ a: '1', b: '2' }, 1, 1]]), writeRows(engine, [[{ b: '2', a: '1' }, 2, 2]])]);
  expect(await readSamples(store)).toEqual({ '{a="1",b="2"}': [1, 2].map((time) => [time, time]) });
});

test('a series that is written after its deletion starts anew', async () => {
  const store = await openStore();
  const engine = engineOn(store);
  await writeRows(engine, [[up, 1, 1]]);
  await deleteMatching(engine, [makeMatcher('__name__', '=', 'up')]);
  await writeRows(engine, [[up, 2, 2]]);
  expect(await readSamples(store)).toEqual({ up: [[2, 2]] });
});

test.each([
  ['an admin delete', (engine, id) => engine.delete([id])],
  ['a Redis DEL', (engine) => engine.keyspace.change((transaction) => deleteKeys(transaction, ['up']))],
  [
    'an expiry that has passed',
    (engine) => engine.keyspace.change(async (transaction) => setExpiry(transaction, await transaction.load('up'), 1)),
  ],
])('a write that waits behind %s of its series is kept', async (_, remove) => {
  const store = await openStore();
  const engine = engineOn(store);
  await writeRows(engine, [[up, 1, 1]]);
  const [id] = await store.select([]);
  await Promise.all([remove(engine, id), writeRows(engine, [[up, 2, 2]])]);
  expect(await readSamples(store)).toEqual({ up: [[2, 2]] });
});

describe('the series cache', () => {
  const spelled = (bytes) => [new DataView(Uint8Array.from(bytes).buffer), 0, bytes.length];

  test('tells apart spellings that differ in any one bit', () => {
    for (const fill of [0x00, 0x61, 0xff]) {
      for (let length = 1; length <= 34; length++) {
        const bytes = Array(length).fill(fill);
        const cache = new SeriesCache();
        cache.add(...spelled(bytes), 7);
        for (let bit = 0; bit < length * 8; bit++) {
          expect(cache.find(...spelled(bytes))).toBe(7);
          expect(cache.find(...spelled(bytes.with(bit >> 3, fill ^ (1 << (bit & 7)))))).toBe(0);
        }
      }
    }
  });

  test('tells apart spellings that differ only in length', () => {
    const cache = new SeriesCache();
    const lengths = Array.from({ length: 70 }, (_, i) => i + 1);
    for (const length of lengths) cache.add(...spelled(Array(length).fill(0)), length);
    expect(lengths.map((length) => cache.find(...spelled(Array(length).fill(0))))).toEqual(lengths);
  });

  test('keeps every spelling as it grows, and forgets one wherever it is', () => {
    const cache = new SeriesCache();
    const ids = Array.from({ length: 20_000 }, (_, i) => i + 1);
    const spellings = ids.map((id) => spelled([...Buffer.from(`up{instance="host-${id}",job="node"}`)]));
    ids.forEach((id, i) => cache.add(...spellings[i], id));
    cache.forget(new Set(ids.filter((id) => id % 7 === 0)));
    cache.add(...spellings[6], 2 ** 40);
    const expected = ids.map((id) => (id === 7 ? 2 ** 40 : id % 7 === 0 ? 0 : id));
    for (let scrape = 0; scrape < 3; scrape++) expect(spellings.map((one) => cache.find(...one))).toEqual(expected);
    expect(cache.size).toBe(expected.filter((id) => id !== 0).length);
  });

  test('drops the spellings that go unused between two sweeps', () => {
    const cache = new SeriesCache();
    for (let id = 1; id <= 3000; id++) cache.add(...spelled([id & 0xff, id >> 8]), id);
    cache.sweep(1e9);
    expect(cache.find(...spelled([5, 0]))).toBe(5);
    cache.sweep(2e9);
    expect([cache.size, cache.find(...spelled([5, 0])), cache.find(...spelled([6, 0]))]).toEqual([1, 5, 0]);
  });
});
