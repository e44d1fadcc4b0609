import { copyFileSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { copyOfFixture } from '../support/fixtures.js';
import { scratchDirectory } from '../support/programs.js';
import { DAY, KEY, openForTest } from './support.js';

const RECORDS = [0, 1, 2, DAY, DAY + 1, 2 * DAY].map((timestamp, value) => ({ timestamp, value }));

async function start(given = RECORDS, options = { archiveDirectory: scratchDirectory() }) {
  const records = openForTest('sqlite://:memory:', options);
  const timeline = records.timeline('t');
  await timeline.addMany(given);
  const files = () =>
    readdirSync(options.archiveDirectory, { recursive: true })
      .filter((name) => name.endsWith('.timeline'))
      .map((name) => join(options.archiveDirectory, name))
      .sort();
  return { records, timeline, files };
}

/** Runs `interfere` in place of the nth commit from now on, and hands it that commit. */
function atCommit({ log }, nth, interfere) {
  const commit = log.commit.bind(log);
  let count = 0;
  vi.spyOn(log, 'commit').mockImplementation((change) =>
    ++count === nth ? interfere(() => commit(change)) : commit(change),
  );
}

test('whole days leave the database for small files, and the day of the limit stays', async () => {
  const many = Array.from({ length: 3000 }, (_, i) => ({ timestamp: i * 60_000, value: { state: 'running', i } }));
  const { records, timeline, files } = await start(many);
  expect(await timeline.archive({ before: 2 * DAY + 5 })).toBe(2880);
  expect(await records.log.count(['timeline', 't'])).toBe(120);
  expect(files().map((file) => /(\d{4}-\d\d-\d\d)\.\d+\.\w+\.timeline$/.exec(file)[1])).toEqual([
    '1970-01-01',
    '1970-01-02',
  ]);
  expect(statSync(files()[0]).size).toBeLessThan(JSON.stringify(many.slice(0, 1440)).length / 10);
  expect(await timeline.archive({ before: 2 * DAY })).toBe(0);
  await timeline.delete({ from: 2 * DAY });
  expect(await records.timelines()).toEqual(['t']);
  expect([await timeline.delete(), files(), await records.timelines()]).toEqual([2880, [], []]);
});

test('the ends of time can be archived', async () => {
  const ends = [Number.MIN_SAFE_INTEGER, -1, 9e15].map((timestamp) => ({ timestamp, value: 0 }));
  const { timeline } = await start(ends);
  expect(await timeline.archive({ before: Number.MAX_SAFE_INTEGER })).toBe(3);
  expect(await timeline.range().toArray()).toEqual(ends);
});

const CRASHES = [1, 2, 3, 4, 5].flatMap((nth) => [
  [nth, 'before'],
  [nth, 'after'],
]);

test.each(CRASHES)(
  'archiving that ends at commit %i, %s it took place, loses nothing and is finished later',
  async (nth, when) => {
    const { records, timeline, files } = await start();
    atCommit(records, nth, async (commit) => {
      if (when === 'after') await commit();
      throw new Error('crash');
    });
    await expect(timeline.archive({ before: 2 * DAY })).rejects.toThrow('crash');
    for (let round = 0; round < 2; round++) {
      expect([await timeline.range().toArray(), await timeline.count()]).toEqual([RECORDS, 6]);
      await timeline.archive({ before: 2 * DAY });
    }
    expect([files().length, await records.log.count(['timeline', 't'])]).toEqual([2, 1]);
  },
);

test('what is deleted while its file is being written stays deleted, and what is added stays', async () => {
  const { records, timeline } = await start();
  atCommit(records, 2, async (commit) => {
    await timeline.delete({ from: 1, to: 1 });
    return commit();
  });
  await timeline.archive({ before: DAY });
  vi.restoreAllMocks();
  atCommit(records, 1, async (commit) => {
    await timeline.add('late', { at: DAY });
    return commit();
  });
  await timeline.archive({ before: 2 * DAY });
  expect((await timeline.range().toArray()).map(({ value }) => value)).toEqual([0, 2, 3, 'late', 4, 5]);
});

test('a reader goes on when its file is replaced', async () => {
  const many = Array.from({ length: 5000 }, (_, value) => ({ timestamp: value, value }));
  const { timeline } = await start(many);
  await timeline.archive({ before: DAY });
  const read = [];
  for await (const record of timeline.range()) if (read.push(record) === 1) await timeline.delete({ from: 4000 });
  expect(read).toEqual(many.slice(0, 4000));
});

test.each([
  ['missing', (file) => rmSync(file), 'missing'],
  ['cut short', (file) => writeFileSync(file, readFileSync(file).subarray(0, -9)), 'damaged'],
  ['empty', (file) => writeFileSync(file, ''), 'cut short'],
  ['changed', (file) => writeFileSync(file, readFileSync(file).fill(7, 24, 26)), 'damaged'],
  ["another day's", (file, other) => copyFileSync(other, file), 'it was written as 1970-01-02'],
])('a file that is %s is named, spoils no other day, and can be given up', async (_, spoil, problem) => {
  const { timeline, files } = await start();
  await timeline.archive({ before: 2 * DAY });
  const [file, other] = files();
  spoil(file, other);
  await timeline.add('late', { at: 1 });
  for (const use of [() => timeline.range().toArray(), () => timeline.archive({ before: DAY })]) {
    await expect(use()).rejects.toMatchObject({ name: 'DamageError', file, message: expect.stringContaining(problem) });
  }
  expect(await timeline.range({ from: DAY }).toArray()).toEqual(RECORDS.slice(3));
  expect(await timeline.delete({ to: DAY - 1 })).toBe(4);
  expect(await timeline.range().toArray()).toEqual(RECORDS.slice(3));
});

test('without a directory that can be written, nothing leaves the database', async () => {
  const file = join(scratchDirectory(), 'file');
  writeFileSync(file, '');
  for (const [options, message] of [
    [{}, 'set archiveDirectory'],
    [{ archiveDirectory: file }, `cannot be written to ${file}`],
  ]) {
    const { timeline } = await start(RECORDS, options);
    await expect(timeline.archive({ before: DAY })).rejects.toThrow(message);
    expect(await timeline.range().toArray()).toEqual(RECORDS);
  }
});

test('the fixture opens whole', async () => {
  const records = openForTest(`sqlite://${copyOfFixture('timelines')}/records.db`, { encryptionKey: KEY });
  const numbers = records.timeline('numbers');
  const expected = Array.from({ length: 2500 }, (_, i) => ({ timestamp: i >> 1, value: { i } })).toSpliced(10, 2);
  expected.splice(2, 0, { timestamp: 0, value: 'late' });
  expected.unshift({ timestamp: -1, value: 'secret' });
  expected.push({ timestamp: DAY, value: 'recent' });
  expect(await numbers.range().toArray()).toEqual(expected);
  expect((await numbers.partitions()).map(({ count, archived }) => `${archived}/${count}`)).toEqual([
    '1/1',
    '2498/2499',
    '0/1',
  ]);
  const bytes = records.namespace('other').timeline('é/\0', 'bytes');
  expect(await bytes.range().toArray()).toEqual([{ timestamp: 7, value: Buffer.of(0, 255) }]);
  expect(await numbers.archive({ before: 2 * DAY })).toBe(2);
  expect(await numbers.range().toArray()).toEqual(expected);
});
