import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { keyOf, makeLabels } from '../../src/model/labels.js';
import { makeMatcher } from '../../src/model/matchers.js';
import { Memtable } from '../../src/storage/embedded/registry/memtable.js';
import { hashOfRecord } from '../../src/storage/embedded/registry/record-hash.js';
import { Segment } from '../../src/storage/embedded/registry/segment.js';
import { encodeSeries } from '../../src/storage/embedded/registry/series-record.js';
import { hashKey } from '../../src/storage/embedded/registry/series-table.js';
import { memoryDirectory } from '../support/memory-directory.js';
import { engineOn, openStore, writeRows } from '../support/store.js';

const text = fc.oneof(
  fc.constantFrom('__name__', 'A', 'job', '__name_x', 'x'.repeat(200), 'y'.repeat(5000)),
  fc.string({ unit: fc.constantFrom(...'ab{}",=\\\né😀'), minLength: 1, maxLength: 3 }),
);
const labelSet = fc.uniqueArray(fc.tuple(text, text), { selector: ([name]) => name, maxLength: 4 }).map(makeLabels);
const recordOf = (labels, key = keyOf(labels)) => encodeSeries({ key, labels, settings: {} });

test("a record's hash, worked out from its bytes, is that of its key", () => {
  const check = (labels, key) => hashOfRecord(recordOf(labels, key)) === hashKey(key ?? keyOf(labels));
  fc.assert(fc.property(labelSet, fc.option(text, { nil: undefined }), check), { seed: 1, numRuns: 200 });
  fc.assert(
    fc.property(labelSet, (labels) => check(labels)),
    { seed: 2, numRuns: 1000 },
  );
});

test('a memtable gives back records of any size, and finds each by its labels', () => {
  const numbered = Array.from({ length: 9000 }, (_, i) => makeLabels([['n', String(i % 6000)]]));
  const huge = makeLabels([['huge', 'z'.repeat(1 << 20)]]);
  const all = [...fc.sample(labelSet, { seed: 3, numRuns: 500 }), huge, ...numbered];
  const table = new Memtable(1, []);
  const postings = new Map();
  all.forEach((labels, ordinal) => {
    table.add(ordinal + 1, recordOf(labels));
    for (const label of labels) postings.set(label.join('\0'), [...(postings.get(label.join('\0')) ?? []), ordinal]);
  });
  expect(all.filter((labels, i) => table.seriesAt(table.ordinalOf(i + 1)).key !== keyOf(labels))).toEqual([]);
  const differs = ([label, ordinals]) => String(table.ordinalsWith(...label.split('\0'))) !== String(ordinals);
  expect([...postings].filter(differs)).toEqual([]);
});

test('a search of a range passes over the segments whose series have all gone, and no others', async () => {
  const store = await openStore(memoryDirectory());
  const engine = engineOn(store);
  const pod = (name) => ({ __name__: 'up', pod: name });
  // Each segment is much smaller than the last, so that none are merged.
  const many = (name, count, time) => Array.from({ length: count }, (_, i) => [pod(`${name}${i}`), time, 1]);
  for (const rows of [many('old', 40, 1), many('gone', 10, 2), [...many('new', 2, 3), [pod('old7'), 3, 1]]]) {
    await writeRows(engine, rows);
    await store.flush();
  }
  const searched = vi.spyOn(Segment.prototype, 'ordinalsWith');
  const podsAt = (time) =>
    store.labelValues('pod', [makeMatcher('__name__', '=', 'up')], { range: { from: time, to: 9 } });
  expect(await podsAt(3)).toEqual(['new0', 'new1', 'old7']);
  expect(searched.mock.contexts.map(({ size }) => size)).toEqual([40, 2]);
  searched.mockRestore();
  await writeRows(engine, [[pod('gone3'), 4, 1]]);
  expect(await podsAt(4)).toEqual(['gone3']);
});
