import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { openCatalog } from '../../dist/catalog.js';
import { orderedJson, parseOrderedJson } from '../../src/api/catalog/ordered-json.js';
import { Shelf } from '../../src/catalog/persistence/shelf.js';
import { RecordStore } from '../../src/records/record-store.js';
import { scratchDirectory } from '../support/programs.js';

const records = `sqlite://${scratchDirectory()}/records.db`;
let catalog;
beforeAll(async () => {
  catalog = await openCatalog({ dataDir: scratchDirectory(), records });
});
afterAll(() => catalog.close());

/** Day 0 is before 1970. */
const dateOf = (day) => new Date((day - 400) * 86_400_000).toISOString().slice(0, 10);
const daysFrom = (first, count, step = 1) => Array.from({ length: count }, (_, i) => first + i * step);

test('series in either store, whose storage may change, agree with a plain map', async () => {
  const day = fc.nat(800);
  const action = fc.oneof(
    fc.record({
      first: day,
      count: fc.constantFrom(1, 2, 300),
      step: fc.constantFrom(1, 2),
      value: fc.option(fc.nat(2)),
    }),
    fc.tuple(day, day).map((ends) => ({ from: Math.min(...ends), to: Math.max(...ends) })),
    fc.record({ storage: fc.constantFrom('dense', 'sparse') }),
  );
  const names = ['number', 'text'];
  const schemaWith = (storage) => ({ series: Object.fromEntries(names.map((type) => [type, { type, storage }])) });
  let count = 0;
  const batches = fc.array(fc.array(action, { minLength: 1, maxLength: 3 }), { minLength: 4, maxLength: 6 });
  const property = fc.asyncProperty(batches, day, day, async (batches, from, length) => {
    const entry = `e${count++}`;
    await catalog.apply({ schemas: { [entry]: schemaWith('dense') }, entries: { [entry]: { schema: entry } } });
    const model = new Map();
    const changesFor = ({ first, count, step, value, from, to, storage }) => {
      if (storage) return { op: 'put', schema: entry, value: schemaWith(storage) };
      if (first === undefined) {
        for (const one of model.keys()) if (from <= one && one <= to) model.delete(one);
        return names.map((series) => ({ op: 'delete', entry, series, from: dateOf(from), to: dateOf(to) }));
      }
      const days = daysFrom(first, count, step);
      for (const one of days) model.set(one, value);
      return names.map((series) => ({
        op: 'put',
        entry,
        series,
        value: new Map(days.map((one) => [dateOf(one), value])),
      }));
    };
    for (const batch of batches) await catalog.apply(batch.flatMap(changesFor));

    const written = [...model.keys()].sort((a, b) => a - b);
    const spanned = daysFrom(from, length + 1).filter((one) => written[0] <= one && one <= written.at(-1));
    for (const name of names) {
      const expected = (days) =>
        days.map((one) => [dateOf(one), (name === 'text' ? model.get(one)?.toString() : model.get(one)) ?? null]);
      expect([...(await catalog.read(entry, name, { as: 'sparse' }))]).toEqual(expected(written));
      const range = { as: 'dense', from: dateOf(from), to: dateOf(from + length) };
      expect([...(await catalog.read(entry, name, range))]).toEqual(expected(spanned));
    }
    await catalog.apply([{ op: 'delete', entry }]);
  });
  await fc.assert(property, { seed: 8, numRuns: 12 });
});

test('a dense series fills its records, also date by date, and a sparse one takes a record for each', async () => {
  const store = RecordStore.open({ url: records });
  const counts = {};
  for (const storage of ['dense', 'sparse']) {
    const write = (days) => ({
      op: 'put',
      entry: 'e',
      series: 'x',
      value: new Map(days.map((day) => [dateOf(day), 'a'])),
    });
    await catalog.apply({
      schemas: { s: { series: { x: { type: 'text', storage } } } },
      entries: { e: { schema: 's' } },
    });
    await catalog.apply([write(daysFrom(0, 254))]);
    for (const day of daysFrom(254, 5)) await catalog.apply([write([day])]);
    counts[storage] = (await new Shelf(store).allKeys('block:')).length;
    await catalog.apply([{ op: 'delete', entry: 'e' }]);
  }
  await store.close();
  expect(counts).toEqual({ dense: 2, sparse: 259 });
});

test('numbers come back bit for bit, from a write of several steps', async () => {
  const numbers = fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), { seed: 8, numRuns: 9000 });
  const values = new Map([-0, ...numbers].map((number, day) => [dateOf(day), number]));
  await catalog.apply({
    schemas: { n: { series: { x: {} } } },
    entries: { n: { schema: 'n', series: { x: values } } },
  });
  expect([...(await catalog.read('n', 'x'))]).toEqual([...values]);
});

test('the ordered JSON reader and writer agree with the standard ones, but for scalars, which stay text', async () => {
  const asText = (_key, value) => (typeof value === 'number' || typeof value === 'boolean' ? String(value) : value);
  const property = fc.asyncProperty(fc.json({ stringUnit: 'binary', maxDepth: 4 }), fc.nat(), async (json, cut) => {
    const spaced = JSON.stringify(JSON.parse(json), null, '\r\n\t');
    for (const text of [spaced, spaced.slice(0, cut % spaced.length), `${spaced},`]) {
      const theirs = await (async () => JSON.stringify(JSON.parse(text, asText)))().catch(() => 'InputError');
      const respell = (value) => JSON.stringify(JSON.parse([...orderedJson(value)].join('')));
      const ours = await parseOrderedJson(text).then(respell, ({ name }) => name);
      // A number that is cut short keeps its own spelling.
      if (text === spaced || !/^-?\d/.test(text)) expect(ours).toBe(theirs);
    }
  });
  await fc.assert(property, { seed: 8, numRuns: 300 });
});
