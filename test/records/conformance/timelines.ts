import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { scratchDirectory } from '../../support/programs.js';
import { DAY, openForTest } from '../support.js';

const at = (...timestamps) => timestamps.map((timestamp, value) => ({ timestamp, value }));
const valuesOf = async (pipeline) => (await pipeline.toArray()).map(({ value }) => value);

async function allPages(timeline, options) {
  const records = [];
  let cursor;
  do {
    const page = await timeline.page({ ...options, cursor });
    expect(page.records.length).toBe(page.cursor === undefined ? page.records.length : options.limit);
    records.push(...page.records);
    cursor = page.cursor;
  } while (cursor !== undefined);
  return records;
}

export function timelinesSuite(context) {
  const open = (options) =>
    options ? openForTest(context.url, { namespace: context.namespace, ...options }) : context.records;

  test('records of one timestamp keep their order, in both directions and across pages', async () => {
    const timeline = open().timeline('t');
    await timeline.addMany(at(5, -1, 5, DAY, 5));
    expect(await timeline.add(5, { at: 5 })).toBe(5);
    expect(await valuesOf(timeline.range())).toEqual([1, 0, 2, 4, 5, 3]);
    expect(await valuesOf(timeline.range({ from: 5, to: DAY, reverse: true }))).toEqual([3, 5, 4, 2, 0]);
    expect(await allPages(timeline, { limit: 2 })).toEqual(await timeline.range().toArray());
    expect([await timeline.has(5), await timeline.has(6), await timeline.count({ to: 5 })]).toEqual([true, false, 5]);
    expect(await timeline.partitions({ from: 7 })).toEqual([
      { from: 0, to: DAY - 1, count: 4, archived: 0 },
      { from: DAY, to: 2 * DAY - 1, count: 1, archived: 0 },
    ]);
    expect(await timeline.delete({ from: 0, to: 5 })).toBe(4);
    expect(await valuesOf(timeline.range())).toEqual([1, 3]);
  });

  test('text, bytes, JSON and a type of the caller come back as they were', async () => {
    const records = open();
    const big = {
      encode: (value) => Buffer.from(String(value)),
      decode: (bytes) => BigInt(Buffer.from(bytes).toString()),
    };
    const cases = [
      ['text', ['', 'é\0\n"', '\ud800']],
      ['bytes', [Buffer.of(), Buffer.of(0, 255, 106)]],
      ['json', [null, 'a', JSON.parse('{"__proto__":[1.5]}')]],
      [big, [2n ** 70n]],
    ];
    for (const [i, [codec, values]] of cases.entries()) {
      await records.timeline(`${i}`, codec).addMany(values.map((value) => ({ value })));
      expect(await valuesOf(records.timeline(`${i}`, codec).range())).toEqual(values);
    }
    await expect(records.timeline('1').range().toArray()).rejects.toThrow('holds bytes');
    await expect(records.timeline('0', 'text').add(1)).rejects.toThrow('must be text');
    expect(() => records.timeline('0', 'xml')).toThrow('a codec is');
  });

  test('any text names a timeline of its own', async () => {
    const records = open();
    const names = ['', '"\'', '__proto__', 'a', 'a\0b', 'a::b', 'é/%*'];
    for (const name of names) await records.timeline(name).add(name);
    expect(await records.timelines()).toEqual(names);
    for (const name of names) expect(await valuesOf(records.timeline(name).range())).toEqual([name]);
  });

  test('a batch is whole or nothing, and an iterable keeps what came before its failure', async () => {
    const timeline = open().timeline('t');
    await expect(timeline.addMany(at(1, 2.5))).rejects.toThrow('record 1: timestamp must be whole');
    expect(await timeline.count()).toBe(0);
    async function* failing() {
      yield { timestamp: 1, value: 'slow' };
      await vi.waitFor(async () => expect(await timeline.count()).toBe(1), 60_000);
      yield { timestamp: 2, value: 'last' };
      throw new Error('the source broke');
    }
    await expect(timeline.addFrom(failing())).rejects.toThrow('the source broke');
    expect(await valuesOf(timeline.range())).toEqual(['slow', 'last']);
  });

  test('more records than a batch, a page or a block stream in and out, archived or not', async () => {
    const timeline = open({ archiveDirectory: scratchDirectory() }).timeline('t');
    function* many() {
      for (let value = 0; value < 5500; value++) yield { timestamp: Math.floor(value / 1100) * 1000, value };
    }
    expect(await timeline.addFrom(many())).toBe(5500);
    const expected = [...many()];
    expect(await timeline.range().toArray()).toEqual(expected);
    const { cursor } = await timeline.page({ limit: 3000 });
    expect(await timeline.archive({ before: DAY })).toBe(5500);
    expect((await timeline.page({ cursor })).records).toEqual(expected.slice(3000));
    expect(await timeline.range({ reverse: true }).toArray()).toEqual(expected.toReversed());
    expect(await timeline.count({ from: 1, to: 3000 })).toBe(3300);
  });

  test('encrypted and plain records lie side by side, and are archived without the key', async () => {
    const archiveDirectory = scratchDirectory();
    const timeline = open({ archiveDirectory, encryptionKey: randomBytes(32) }).timeline('t');
    await timeline.add('plain', { at: 1, encrypt: false });
    await timeline.add('secret', { at: 2 });
    const keyless = open({ archiveDirectory }).timeline('t');
    expect(await keyless.archive({ before: DAY })).toBe(2);
    expect(await valuesOf(timeline.range())).toEqual(['plain', 'secret']);
    expect(await valuesOf(keyless.range().take(1))).toEqual(['plain']);
    await expect(keyless.range().toArray()).rejects.toThrow('no encryption key is set');
    const stranger = open({ archiveDirectory, encryptionKey: randomBytes(32) }).timeline('t');
    await expect(stranger.range().toArray()).rejects.toThrow('wrong encryption key');
  });

  test('adds, deletes and archiving in any order agree with a list', async () => {
    const records = open({ archiveDirectory: scratchDirectory() });
    const time = fc
      .tuple(fc.integer({ min: -2, max: 2 }), fc.integer({ min: -2, max: 2 }))
      .map(([d, ms]) => d * DAY + ms);
    const period = fc.tuple(time, time).map((ends) => ({ from: Math.min(...ends), to: Math.max(...ends) }));
    const step = fc.record({ times: fc.array(time, { minLength: 4 }), before: time, deleted: period, read: period });
    const within =
      ({ from, to }) =>
      ({ timestamp }) =>
        timestamp >= from && timestamp <= to;
    const timeline = records.timeline('t');
    let model = [];
    for (const [i, { times, before, deleted, read }] of fc.sample(step, { seed: 7, numRuns: 16 }).entries()) {
      const added = times.map((timestamp, j) => ({ timestamp, value: `${i}.${j}` }));
      await timeline.addMany(added);
      model = [...model, ...added].sort((a, b) => a.timestamp - b.timestamp);
      if (i % 2 === 0) await timeline.archive({ before });
      if (i % 3 === 0) {
        expect(await timeline.delete(deleted)).toBe(model.filter(within(deleted)).length);
        model = model.filter((record) => !within(deleted)(record));
      }
      const expected = model.filter(within(read));
      expect(await timeline.range().toArray()).toEqual(model);
      expect(await allPages(timeline, { ...read, reverse: true, limit: 7 })).toEqual(expected.toReversed());
      expect(await timeline.count(read)).toBe(expected.length);
      expect(await timeline.has(before)).toBe(model.some(({ timestamp }) => timestamp === before));
      expect((await timeline.partitions()).reduce((sum, { count }) => sum + count, 0)).toBe(model.length);
    }
    expect((await timeline.partitions()).some(({ archived }) => archived > 0)).toBe(true);
  });

  test('two that archive at once, beside a writer and a reader, lose and repeat nothing', async () => {
    const archiveDirectory = scratchDirectory();
    const [one, other] = [open({ archiveDirectory }), open({ archiveDirectory })].map((records) =>
      records.timeline('t'),
    );
    const early = at(0, 0, DAY, 2 * DAY, 2 * DAY);
    await one.addMany(early);
    const watch = async () => {
      for (let added = 1; added <= 6; added++) {
        await other.add(`late ${added}`, { at: (added % 3) * DAY + 1 });
        expect([await one.count(), await one.range().count()]).toEqual([5 + added, 5 + added]);
      }
    };
    await Promise.all([one.archive({ before: 3 * DAY }), other.archive({ before: 3 * DAY }), watch()]);
    expect(new Set(await valuesOf(one.range())).size).toBe(11);
  });
}
