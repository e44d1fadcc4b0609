import { describe, expect, test, vi } from 'vitest';
import { DamageError, UnavailableError } from '../../src/model/errors.js';
import { makeMatcher } from '../../src/model/matchers.js';
import { readFrames } from '../../src/storage/embedded/log/log-reader.js';
import { fixturePath } from '../support/fixtures.js';
import { diskFull, filesIn, memoryDirectory } from '../support/memory-directory.js';
import { engineOn, openStore, readSamples, writeRows } from '../support/store.js';

const named = (name) => [makeMatcher('__name__', '=', name)];
const write = (engine, name, time, value = time) => writeRows(engine, [[{ __name__: name }, time, value]]);
const fileLike = (files, suffix) => [...files.keys()].find((name) => name.endsWith(suffix));

function flipped(files, name, at) {
  const bytes = Buffer.from(files.get(name));
  bytes[at] ^= 0x10;
  return memoryDirectory(new Map([...files, [name, bytes]]));
}

/** The files of a killed store whose log has three writes to `a`, and where each of those ends. */
async function killedStore() {
  const directory = memoryDirectory();
  const engine = engineOn(await openStore(directory));
  const ends = [];
  for (const time of [1, 2, 3]) {
    await write(engine, 'a', time);
    ends.push(directory.files().get('00000001.log').length);
  }
  return { files: directory.files(), log: '00000001.log', ends };
}

const timesOf = async (store) => ((await readSamples(store)).a ?? []).map(([time]) => time);

describe('a log', () => {
  test('that is cut at any byte keeps the writes before, and takes new ones', async () => {
    const { files, log, ends } = await killedStore();
    for (let length = 0; length <= ends.at(-1); length++) {
      const directory = memoryDirectory(new Map([...files, [log, files.get(log).subarray(0, length)]]));
      await write(engineOn(await openStore(directory)), 'a', 9);
      const store = await openStore(memoryDirectory(directory.filesAfterPowerCut()));
      expect(await timesOf(store)).toEqual([...[1, 2, 3].filter((_, i) => ends[i] <= length), 9]);
      expect(store.status().damagedFiles).toEqual([]);
    }
  });

  test('that ends in zeros says what it drops', async () => {
    const { files, log } = await killedStore();
    const store = await openStore(memoryDirectory(files.set(log, Buffer.concat([files.get(log), Buffer.alloc(4096)]))));
    expect(await timesOf(store)).toEqual([1, 2, 3]);
    expect(store.logged).toEqual([`${log} ends in 4096 bytes of an unfinished write, which are dropped`]);
  });

  test('with damage in its midst is reported and kept, and its other writes are served', async () => {
    const { files, log, ends } = await killedStore();
    for (let at = ends[0]; at < ends[1]; at++) {
      const directory = flipped(files, log, at);
      const store = await openStore(directory);
      expect(await timesOf(store)).toEqual([1, 3]);
      expect(store.logged).toEqual([expect.stringContaining(`${log} is damaged: bytes ${ends[0]} to ${ends[1]}`)]);
      await store.close();
      expect((await openStore(directory)).status().damagedFiles).toEqual([`${log}.damaged`]);
    }
  });

  test('loses only the samples of a damaged frame, and no series or delete, as a fixture of version 2 shows', async () => {
    const files = await filesIn(fixturePath('echoes'));
    const frames = [...readFrames(memoryDirectory(files).open('00000001.log'))];
    const whole = { a: [1, 3, 5], c: [3, 5] };
    // The frames write a and b at 1, then at 2; delete b; delete a at 2; write a and c at 3, then at 5.
    const left = [{ ...whole, a: [3, 5] }, whole, whole, whole, { a: [1, 5], c: [5] }];
    const timesIn = async (directory) => {
      const samples = Object.entries(await readSamples(await openStore(directory)));
      return Object.fromEntries(samples.map(([key, pairs]) => [key, pairs.map(([time]) => time)]));
    };
    expect(await timesIn(memoryDirectory(files))).toEqual(whole);
    for (const [i, expected] of left.entries()) {
      expect(await timesIn(flipped(files, '00000001.log', frames[i].end - 1)), `frame ${i}`).toEqual(expected);
    }
  });

  test('that has lost a definition and its echo does not give the samples to another series', async () => {
    const { files, log, ends } = await killedStore();
    files.get(log).fill(0, ends[0] - 4, ends[0] + 4);
    const store = await openStore(memoryDirectory(files));
    await write(engineOn(store), 'b', 9);
    expect(await readSamples(store)).toEqual({ b: [[9, 9]] });
  });
});

describe('immutable files', () => {
  /** One part and one segment, each of several pages. */
  async function compactedStore() {
    const directory = memoryDirectory();
    const store = await openStore(directory);
    const rows = Array.from({ length: 9000 }, (_, i) => [{ __name__: `m${i % 1500}` }, i, Math.sin(i)]);
    await writeRows(engineOn(store), rows);
    await store.compact();
    return { files: directory.files(), expected: await readSamples(store) };
  }

  test('a flipped byte in a part is named, and never served', async () => {
    const { files, expected } = await compactedStore();
    const name = fileLike(files, '.part');
    for (let at = 0; at < files.get(name).length; at += 4001) {
      const store = await openStore(flipped(files, name, at));
      await expect(readSamples(store)).rejects.toThrow(`${name} is damaged`);
      expect(store.status().damagedFiles).toEqual([name]);
      const one = await readSamples(store, named('m700')).catch((error) => error);
      if (!(one instanceof DamageError)) expect(one).toEqual({ m700: expected.m700 });
    }
  });

  test('a damaged part leaves its other pages readable, and holds up no write or compaction', async () => {
    const { files, expected } = await compactedStore();
    const store = await openStore(flipped(files, fileLike(files, '.part'), 30_000));
    const engine = engineOn(store);
    await write(engine, 'new', 1);
    await expect(store.compact()).rejects.toThrow(DamageError);
    await write(engine, 'new', 2);
    await store.compact();
    expect(await readSamples(store, [makeMatcher('__name__', '=~', 'new|m1499')])).toEqual({
      m1499: expected.m1499,
      new: [1, 2].map((time) => [time, time]),
    });
  });

  test('a missing one is reported at the start', async () => {
    const { files } = await compactedStore();
    const part = fileLike(files, '.part');
    files.delete(part);
    expect((await openStore(memoryDirectory(files))).logged).toEqual([`${part} is damaged: it is missing`]);
  });

  test.each(['.part', '.index'])('a %s file that has been set aside is given up, and kept', async (suffix) => {
    const { files } = await compactedStore();
    const name = fileLike(files, suffix);
    files.set(`${name}.damaged`, files.get(name)).delete(name);
    const directory = memoryDirectory(files);
    const store = await openStore(directory);
    await write(engineOn(store), 'm7', 1);
    await store.compact();
    expect(await readSamples(store, named('m7'))).toEqual({ m7: [[1, 1]] });
    expect(store.status()).toMatchObject({ series: (await store.select([])).length, damagedFiles: [] });
    expect(store.logged).toEqual([`${name} has been set aside, and what it holds is left out`]);
    expect(await directory.list()).toContain(`${name}.damaged`);
  });

  test('stay readable for a scan that a merge overtakes, and go when it ends', async () => {
    const { files, expected } = await compactedStore();
    const directory = memoryDirectory(files);
    const store = await openStore(directory);
    const scan = store.scan(await store.select([]), { from: 0, to: 9000 });
    await scan.next();
    await write(engineOn(store), 'new', 1);
    await store.compact();
    expect(await directory.list()).toContain(fileLike(files, '.part'));
    expect((await scan.next()).value.values[0]).toBe(expected.m1[0][1]);
    await scan.return();
    await vi.waitFor(async () => expect(await directory.list()).not.toContain(fileLike(files, '.part')));
  });
});

describe('the manifest', () => {
  async function closedStore() {
    const directory = memoryDirectory();
    const store = await openStore(directory);
    await write(engineOn(store), 'a', 1);
    await store.close();
    return directory.files();
  }

  test('survives a flipped byte anywhere', async () => {
    const files = await closedStore();
    for (let at = 0; at < files.get('manifest').length; at++) {
      const store = await openStore(flipped(files, 'manifest', at));
      expect(await timesOf(store)).toEqual([1]);
      expect(store.status().damagedFiles).toEqual(['manifest']);
    }
  });

  test.each([
    ['missing', (files) => files.delete('manifest'), 'it is missing'],
    ['empty', (files) => files.set('manifest', Buffer.alloc(0)), 'both of its copies'],
  ])('when %s stops the start, and nothing is removed', async (_, spoil, why) => {
    const files = await closedStore();
    spoil(files);
    const directory = memoryDirectory(files);
    await expect(openStore(directory)).rejects.toThrow(why);
    expect(directory.files()).toEqual(files);
  });
});

describe('a failing disk', () => {
  test('refuses writes while it is full, and is ready again without one', async () => {
    const directory = memoryDirectory();
    const store = await openStore(directory);
    const engine = engineOn(store);
    await write(engine, 'a', 1);
    directory.intercept = diskFull;
    await expect(write(engine, 'a', 2)).rejects.toThrow(UnavailableError);
    await expect(write(engine, 'a', 3)).rejects.toThrow('ENOSPC');
    expect(store.status().fault).toContain('cannot write the log');
    directory.intercept = () => {};
    await vi.waitFor(() => expect(store.status().fault).toBeUndefined(), { timeout: 60_000 });
    await write(engine, 'a', 4);
    expect(await timesOf(await openStore(memoryDirectory(directory.filesAfterPowerCut())))).toEqual([1, 2, 4]);
  });

  test('that stops flushes keeps the head within its budget', async () => {
    const directory = memoryDirectory();
    const store = await openStore(directory, { headBytes: 8192 });
    const engine = engineOn(store);
    directory.intercept = (operation, name) => name.endsWith('.part') && diskFull(operation, name);
    const flood = async () => {
      for (let time = 0; time < 10_000; time++) await write(engine, 'a', time, Math.sin(time));
    };
    await expect(flood()).rejects.toThrow('cannot write out recent samples');
    expect(store.status().headBytes).toBeLessThan(8192 + 512);
    directory.intercept = () => {};
    await store.compact();
    await write(engine, 'a', -1);
    await store.close();
  });
});
