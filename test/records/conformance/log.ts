import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ALL_TIME } from '../../../src/model/time.js';
import { collect, DAY, times } from '../support.js';

const TIMES = [ALL_TIME.from, -DAY - 1, -DAY, -1, 0, 1, DAY - 1, DAY, 3 * DAY, 104_249_991 * DAY - 1, ALL_TIME.to];
const time = fc.constantFrom(...TIMES);
const range = fc.tuple(time, time).map(([a, b]) => ({ from: Math.min(a, b), to: Math.max(a, b) }));
const name = fc.constantFrom('a', 'b', 'c');
const change = fc.record({
  deletions: fc.array(fc.record({ name, range, spareLast: fc.boolean() }), { maxLength: 2 }),
  appends: fc.array(
    fc.record({
      name,
      timestamp: time,
      text: fc.string({ unit: fc.constantFrom('\0', 'a', '\x80', '\xff'), maxLength: 3 }),
    }),
    { maxLength: 40, size: 'max' },
  ),
  reading: fc.record({ name, range, reverse: fc.boolean(), skip: fc.nat(20), limit: fc.integer({ min: 1, max: 25 }) }),
});

const append = (name, timestamp = 0, text = '') => ({
  key: ['test', name],
  timestamp,
  bytes: Buffer.from(text, 'latin1'),
});
const plain = (entry) => entry && [entry.timestamp, entry.sequence, entry.bytes.toString('latin1')];
const dayOf = (timestamp) => (BigInt(timestamp) + 200_000_000n * BigInt(DAY)) / BigInt(DAY);

export function logSuite(context) {
  test('does what a sorted array does', async () => {
    const { log } = context.records;
    let model = [];
    const within = (name, { from, to }) =>
      model.filter((e) => e.name === name && e.timestamp >= from && e.timestamp <= to);
    for (const { deletions, appends, reading } of fc.sample(change, { seed: 7, numRuns: 40 })) {
      const sequences = model.map(({ sequence }) => sequence).sort((a, b) => a - b);
      const throughOf = ({ spareLast }) => (spareLast ? (sequences.at(-10) ?? 0) : undefined);
      const receipt = await log.commit({
        deletions: deletions.map((one) => ({ key: ['test', one.name], ...one.range, through: throughOf(one) })),
        appends: appends.map(({ name, timestamp, text }) => append(name, timestamp, text)),
      });
      const doomed = new Set(
        deletions.flatMap((one) =>
          within(one.name, one.range).filter((e) => e.sequence <= (throughOf(one) ?? Infinity)),
        ),
      );
      expect(receipt.deleted).toBe(doomed.size);
      expect(receipt.sequence).toBeGreaterThan(sequences.at(-1) ?? 0);
      const added = appends.map((one, i) => ({ ...one, bytes: one.text, sequence: receipt.sequence + i }));
      model = [...model.filter((e) => !doomed.has(e)), ...added].sort((a, b) => a.timestamp - b.timestamp);

      const { name, range, reverse, skip, limit } = reading;
      const key = ['test', name];
      const expected = (reverse ? within(name, range).reverse() : within(name, range)).map(plain);
      const pages = [];
      let after;
      do {
        const page = await log.page(key, { ...range, reverse, limit, after });
        pages.push(page.entries.map(plain));
        after = page.next;
      } while (after);
      expect(pages.flat()).toEqual(expected);
      expect(pages.length).toBe(Math.max(1, Math.ceil(expected.length / limit)));
      expect(plain(await log.entry(key, { ...range, reverse, skip }))).toEqual(expected[skip]);
      expect(await log.count(key, range)).toBe(expected.length);
      expect(plain((await log.latest([key], range.to))[0])).toEqual(
        plain(within(name, { ...ALL_TIME, to: range.to }).at(-1)),
      );
      const partitions = await log.partitions(key);
      expect(partitions.map(({ from }) => dayOf(from))).toEqual([
        ...new Set(within(name, ALL_TIME).map((e) => dayOf(e.timestamp))),
      ]);
      for (const partition of partitions) expect(partition.count).toBe(within(name, partition).length);
      expect((await log.keys(['test', ''])).map((key) => key[1])).toEqual(
        [...new Set(model.map((e) => e.name))].sort(),
      );
    }
  });

  test('changes nothing if an expectation fails', async () => {
    const { log } = context.records;
    const [a, b] = [append('a').key, append('b').key];
    const { sequence } = await log.commit({ expectations: [{ key: a, sequence: undefined }], appends: [append('a')] });
    const steps = { deletions: [{ key: a }], appends: [append('b')] };
    for (const unmet of [{ key: a }, { key: a, sequence: sequence + 1 }, { key: b, sequence }])
      expect(await log.commit({ expectations: [{ key: a, sequence }, unmet], ...steps })).toBeUndefined();
    expect(await log.keys(['test', ''])).toEqual([a]);
    expect(await log.commit({ expectations: [{ key: a, sequence }, { key: b }], ...steps })).toMatchObject({
      deleted: 1,
    });
    expect(await log.keys(['test', ''])).toEqual([b]);
  });

  test('lets one of several writers meet an expectation', async () => {
    const change = { expectations: [{ key: ['test', 'a'] }], appends: [append('a')] };
    const receipts = await Promise.all(times(10, (i) => (i % 2 ? context.records : context.other).log.commit(change)));
    expect(receipts.filter(Boolean)).toHaveLength(1);
  });

  test('gives appends that share a commit sequences of their own', async () => {
    const { log } = context.records;
    const receipts = await Promise.all(
      times(50, (i) => log.commit({ appends: [append('a', 0, `${i}`), append('b')] })),
    );
    const { entries } = await log.page(['test', 'a']);
    expect(entries.map(plain)).toEqual(receipts.map(({ sequence }, i) => [0, sequence, `${i}`]));
  });

  test('changes thousands of keys at once, and lists them in pages', async () => {
    const { log } = context.records;
    const names = times(2100, (i) => `n${String(i).padStart(4, '0')}`);
    await log.commit({ appends: names.map((name) => append(name)) });
    expect(await log.children(['test'])).toEqual(names);
    expect(await log.keys(['test', 'n10'], { after: ['test', 'n1097'], limit: 5 })).toEqual([
      ['test', 'n1098'],
      ['test', 'n1099'],
    ]);
    const { deleted } = await log.commit({ deletions: names.slice(1).map((name) => ({ key: ['test', name] })) });
    expect([deleted, await log.children(['test'])]).toEqual([2099, ['n0000']]);
  });

  test('ends a page at about a megabyte', async () => {
    const { log } = context.records;
    await log.commit({ appends: times(4, (i) => append('a', i, 'x'.repeat(400_000))) });
    expect((await collect(log.pages(['test', 'a']))).map((page) => page.length)).toEqual([3, 1]);
  });
}
