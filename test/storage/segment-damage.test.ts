import { createHash } from 'node:crypto';
import { beforeAll, expect, test, vi } from 'vitest';
import { makeLabels } from '../../src/model/labels.js';
import { makeMatcher } from '../../src/model/matchers.js';
import { PAGE_BYTES, PAGE_CONTENT_BYTES, pageChecksum } from '../../src/storage/embedded/disk/page.js';
import { diskFull, memoryDirectory, systemError } from '../support/memory-directory.js';
import { deleteMatching, engineOn, openStore, readSamples, redefineSeries, writeRows } from '../support/store.js';

const SEGMENT = '00000001.index';
const noise = (i) => createHash('sha256').update(String(i)).digest('hex').slice(0, 40);
const rowOf = (i, time = 1) => [{ __name__: `m${i % 7}`, pod: noise(i) }, time, i];

/** Needs every block of every segment. */
async function viewOf(store) {
  const ids = await store.select([makeMatcher('pod', '!~', 'x.*')]);
  const series = await store.describe(ids);
  const found = await store.findSeries(series.map(({ key }) => key));
  const spell = ({ id, key, labels, settings }) => JSON.stringify([id, key, [...labels], settings]);
  expect(found.map(spell)).toEqual(series.map(spell));
  return { series: series.map(spell), names: await store.labelValues('__name__', []) };
}

async function stoppedStore(count, settings) {
  const directory = memoryDirectory();
  const store = await openStore(directory);
  const engine = engineOn(store);
  await writeRows(
    engine,
    Array.from({ length: count }, (_, i) => rowOf(i)),
  );
  const labels = makeLabels([['site', 'north']]);
  if (settings) await redefineSeries(engine, `m3{pod="${noise(3)}"}`, { key: 'pump', labels, settings });
  const view = await viewOf(store);
  await engine.close();
  return { files: directory.files(), view };
}

function spoiled({ files }, spoil) {
  const bytes = Buffer.from(files.get(SEGMENT));
  spoil(bytes);
  return memoryDirectory(new Map([...files, [SEGMENT, bytes]]));
}

const wipe = (page) => (bytes) => bytes.fill(0xee, page * PAGE_BYTES + 16, page * PAGE_BYTES + 48);

let [tiny, plain, keyed] = [];
beforeAll(async () => {
  [tiny, plain, keyed] = [
    await stoppedStore(5, { retentionMs: 9 }),
    await stoppedStore(900),
    await stoppedStore(900, { database: 0 }),
  ];
});

async function expectMended(directory, { view }) {
  const store = await openStore(directory);
  expect(await viewOf(store)).toEqual(view);
  expect(store.status()).toMatchObject({ damagedFiles: [SEGMENT], fault: undefined });
  expect(store.logged).toEqual([expect.stringContaining(`${SEGMENT} is damaged`), expect.stringContaining('all of')]);
  await store.close();
  expect((await directory.list()).filter((name) => name.startsWith(SEGMENT))).toEqual([]);
}

test('a changed byte anywhere in a segment is named, and costs nothing', async () => {
  for (const [store, step] of [
    [tiny, 3],
    [keyed, 5003],
  ]) {
    for (let at = store.files.get(SEGMENT).length - 1; at >= 0; at -= step) {
      await expectMended(
        spoiled(store, (bytes) => (bytes[at] ^= 1 + (at % 255))),
        store,
      );
    }
  }
});

test('a lost page of records, terms or keys is rebuilt from the others', async () => {
  const pages = Math.ceil(plain.files.get(SEGMENT).length / PAGE_BYTES);
  expect(pages).toBeGreaterThan(5);
  // Page 2 has the last records and the first terms, and the last has the root.
  for (let page = 0; page < pages - 1; page++) if (page !== 2) await expectMended(spoiled(plain, wipe(page)), plain);
});

test('a repair that only the checksum agrees with is not believed', async () => {
  const directory = spoiled(plain, (bytes) => {
    bytes.fill(0xee, 100, 103);
    bytes.writeUInt32LE(pageChecksum(bytes.subarray(0, PAGE_CONTENT_BYTES), 0), PAGE_CONTENT_BYTES);
    bytes[200] ^= 1;
  });
  await expectMended(directory, plain);
});

test('a lost key and settings leave the samples under a label that says so, and the loss stays reported', async () => {
  const directory = spoiled(keyed, wipe(0));
  const store = await openStore(directory);
  const { series } = await viewOf(store);
  expect(series.filter((one) => !keyed.view.series.includes(one))).toHaveLength(1);
  expect(await readSamples(store, [makeMatcher('site', '=', 'north')])).toEqual({
    '{gaugehouse_damaged="4",site="north"}': [[1, 3]],
  });
  await store.close();
  expect((await openStore(directory)).status().damagedFiles).toEqual([`${SEGMENT}.damaged`]);
});

test('a write that is first to meet the damage goes to the series that it had', async () => {
  const store = await openStore(spoiled(plain, wipe(0)));
  await writeRows(engineOn(store), [rowOf(1, 2), rowOf(-1)]);
  expect(Object.values(await readSamples(store, [makeMatcher('pod', '=', noise(1))]))).toEqual([
    [1, 2].map((time) => [time, 1]),
  ]);
  expect(store.status().series).toBe(901);
});

test('a segment without its root is given up and kept, and all else goes on', async () => {
  const directory = memoryDirectory(tiny.files);
  const before = await openStore(directory);
  await writeRows(engineOn(before), [[{ __name__: 'later' }, 1, 1]]);
  await before.close();
  const damaged = spoiled({ files: directory.files() }, wipe(0));
  const store = await openStore(damaged);
  const engine = engineOn(store);
  await writeRows(engine, [[{ __name__: 'new' }, 2, 2]]);
  expect(await readSamples(store)).toEqual({ later: [[1, 1]], new: [[2, 2]] });
  expect(store.logged.at(-1)).toContain(`${SEGMENT} is beyond repair, and its 5 series are left out`);
  await deleteMatching(engine, [makeMatcher('__name__', '=', 'new')]);
  await store.compact();
  expect(store.status().series).toBe(1);
  expect(await damaged.list()).toContain(`${SEGMENT}.damaged`);
});

test('while a segment cannot be mended, reads name it and the store is not ready', async () => {
  const directory = spoiled(plain, wipe(0));
  const store = await openStore(directory);
  directory.intercept = diskFull;
  await expect(viewOf(store)).rejects.toThrow(`${SEGMENT} is damaged`);
  expect(store.status().fault).toContain('cannot mend');
  directory.intercept = () => {};
  await vi.waitFor(() => expect(store.status().fault).toBeUndefined(), { timeout: 60_000 });
  expect(await viewOf(store)).toEqual(plain.view);
});

/** While `isFailing` says so for a place in the segment, the disk cannot read it. */
function unreadable({ files }, isFailing) {
  const directory = memoryDirectory(files);
  const { open } = directory;
  directory.open = (name) => {
    const file = open(name);
    const read = (target, position) => {
      if (name === SEGMENT && isFailing(position)) throw systemError('EIO', name);
      return file.read(target, position);
    };
    return { ...file, read };
  };
  return directory;
}

test.each([
  ['all of a segment', () => true],
  ['a page with a key and settings', (position) => position === 0],
])('nothing is given up while the disk cannot read %s', async (_, isAffected) => {
  let isFailing = true;
  const store = await openStore(unreadable(keyed, (position) => isFailing && isAffected(position)));
  await expect(viewOf(store)).rejects.toThrow('the disk cannot read');
  isFailing = false;
  await vi.waitFor(() => expect(store.status().fault).toBeUndefined(), { timeout: 60_000 });
  expect(await viewOf(store)).toEqual(keyed.view);
});

test('an unreadable page that costs nothing is rebuilt at once', async () => {
  await expectMended(
    unreadable(plain, (position) => position === 0),
    plain,
  );
});
