import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { makeMatcher, matchesAll } from '../../src/model/matchers.js';
import { BlockCache, Shelf } from '../../src/storage/embedded/disk/block-cache.js';
import { engineOn, openStore, readSamples, writeRows } from '../support/store.js';

afterEach(() => vi.useRealTimers());

const keysOn = (shelf) => Array.from({ length: 100 }, (_, key) => key).filter((key) => shelf.get(key));

test('a cache keeps to its size, and spares what has been used', () => {
  const shelf = new Shelf(new BlockCache(35_000));
  for (let key = 0; key < 100; key++) {
    shelf.keep(key, 'block', 10_000);
    shelf.get(0);
  }
  shelf.keep(50, 'too large', 40_000);
  expect(keysOn(shelf)).toEqual([0, 98, 99]);
});

test('a read that is larger than a cache replaces nothing within the tenure, and what lies idle afterwards', () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  const shelf = new Shelf(new BlockCache(35_000, 1000));
  for (let key = 0; key < 50; key++) shelf.keep(key, 'block', 10_000);
  shelf.get(1);
  vi.advanceTimersByTime(1000);
  for (let key = 50; key < 100; key++) shelf.keep(key, 'block', 10_000);
  expect(keysOn(shelf)).toEqual([1, 50, 51]);
});

const KINDS = {
  zero: [() => 0, true, true],
  negativeZero: [() => -0, true, false],
  seven: [() => 7, true, true],
  sevenToo: [() => 7, true, true],
  lateChange: [(i) => Number(i >= 97), true, false],
  counter: [(i) => i * i, true, false],
  holed: [(i) => (i === 50 ? NaN : 1), false, false],
  nothing: [() => NaN, false, false],
};

test.each([
  ['a head', false, 1 << 20],
  ['a part', true, 1 << 20],
  ['a part, with no room in the cache', true, 0],
])(
  'series of one scrape share their timestamps, and say what their values are, in %s',
  async (_, compacts, cacheBytes) => {
    const store = await openStore(undefined, { cacheBytes });
    const engine = engineOn(store);
    const times = Array.from({ length: 100 }, (_, i) => i * 15_000 + (i % 7 === 0 ? 3 : 0));
    const kinds = Object.entries(KINDS);
    await writeRows(
      engine,
      times.flatMap((time, i) => kinds.map(([kind, [at]]) => [{ kind }, time, at(i)])),
    );
    if (compacts) await store.compact();
    const ids = await store.select([]);
    for (const from of [10, 20]) {
      const runs = [];
      for await (const run of store.scan(ids, { from: times[from], to: Infinity })) runs.push(run);
      expect(runs.map(({ values, numeric, constant }) => [[...values], numeric, constant])).toEqual(
        kinds.map(([, [at, ...traits]]) => [times.map((_, i) => at(i)).slice(from), ...traits]),
      );
      for (const { timestamps } of runs) expect([...timestamps]).toEqual(times.slice(from));
      if (cacheBytes > 0) expect(new Set(runs.map(({ timestamps }) => timestamps)).size).toBe(1);
    }
    await store.close();
  },
);

test('a sample that is overwritten after a read is not served from the cache', async () => {
  const store = await openStore();
  const engine = engineOn(store);
  for (const last of [3, 4, 5]) {
    await writeRows(
      engine,
      [1, 2, last].map((value, time) => [{ __name__: 'x' }, time, value]),
    );
    const expected = { x: [1, 2, last].map((value, time) => [time, value]) };
    expect(await readSamples(store)).toEqual(expected);
    await store.compact();
    expect(await readSamples(store)).toEqual(expected);
  }
  await store.close();
});

test('long postings are joined as if each series were tested', async () => {
  const store = await openStore();
  const labelsOf = (i) => ({ a: `${i % 3}`, b: `${Math.floor(i / 150)}`, c: i % 37 < 2 ? `${i % 4}` : '', i: `${i}` });
  await writeRows(
    engineOn(store),
    Array.from({ length: 600 }, (_, i) => [labelsOf(i), 0, 0]),
  );
  await store.compact();
  const all = await store.describe(await store.select([]));
  const matcher = fc.tuple(
    fc.constantFrom('a', 'b', 'c', 'i'),
    fc.constantFrom('=~', '!~'),
    fc.constantFrom('0', '1', '3', '0|2', '', '.+', '.*1'),
  );
  const check = async (terms) => {
    const matchers = terms.map((term) => makeMatcher(...term));
    expect(await store.select(matchers)).toEqual(
      all.filter(({ labels }) => matchesAll(labels, matchers)).map(({ id }) => id),
    );
  };
  await fc.assert(fc.asyncProperty(fc.array(matcher, { maxLength: 3 }), check), { seed: 3, numRuns: 200 });
  await store.close();
});
