import { existsSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import Libsql from 'libsql';
import { expect, test, vi } from 'vitest';
import { UnavailableError } from '../../src/model/errors.js';
import { scratchDirectory } from '../support/programs.js';
import { listen } from './conformance/subscriptions.js';
import { collect, openForTest, times } from './support.js';

const freshPath = () => `${scratchDirectory()}/deep/records.db`;
const open = (path, options) => openForTest(`sqlite://${path}`, options);

test('the file is made by the first write, and by nothing before it', async () => {
  const path = freshPath();
  const records = open(path);
  const { values, state } = records;
  const { hears } = await listen(records);
  await records.ping();
  expect([await values.get('c', 'n'), await values.keys('c'), await values.count('c', 'n')]).toEqual([
    undefined,
    [],
    0,
  ]);
  expect([await values.delete('c', 'n'), await state.prune('s'), await state.remove('s')]).toEqual([0, 0, false]);
  expect(await records.copyTo(`${path}.copy`)).toBe(false);
  expect(existsSync(dirname(path))).toBe(false);

  await open(path).values.set('c', 'n', 1);
  await hears([1]);
});

test('closing waits for the writes that were begun, and leaves one file', async () => {
  const path = freshPath();
  const records = open(path);
  const writes = times(10, (i) => [
    records.values.set('c', 'n', i),
    records.state.apply('s', [{ item: 'n', op: 'add', value: 1 }]),
  ]);
  await records.close();
  await Promise.all(writes.flat());
  await expect(records.values.get('c', 'n')).rejects.toThrow('have been closed');
  expect(readdirSync(dirname(path))).toEqual(['records.db']);
  const again = open(path);
  expect([await again.values.count('c', 'n'), (await again.state.get('s')).value.n]).toEqual([10, 10]);
});

test("another's lock stops neither reads nor the event loop, and a write waits only so long", async () => {
  const path = freshPath();
  const records = open(path);
  await records.values.set('c', 'n', 1);
  // It is released by this very event loop.
  const rival = new Libsql(path);
  rival.exec('BEGIN IMMEDIATE');
  const write = records.values.set('c', 'n', 2);
  expect(await records.values.get('c', 'n')).toMatchObject({ value: 1 });
  const hasty = open(path, { timeout: 200 });
  await expect(hasty.values.set('c', 'other', 3)).rejects.toThrow(UnavailableError);
  await hasty.close();
  rival.exec('ROLLBACK');
  await write;
  expect(await records.values.get('c', 'n')).toMatchObject({ value: 2 });

  rival.exec('PRAGMA user_version = 99');
  await expect(records.values.set('c', 'n', 4)).rejects.toThrow(/schema has version 99/);
  await expect(open(path).ping()).rejects.toThrow(/schema has version 99/);
  rival.close();
});

test('a copy is of one moment, and mends a file that is no database without a restart', async () => {
  const [path, broken] = [freshPath(), `${scratchDirectory()}/records.db`];
  const records = open(path);
  const add = () => records.state.apply('s', [{ item: 'n', op: 'add', value: 1 }]);
  await add();
  let copied;
  const copying = records.copyTo(`${path}.copy`).then((result) => (copied = result));
  while (copied === undefined) await Promise.race([add(), copying]);

  writeFileSync(broken, 'not a database '.repeat(100));
  const { state } = open(broken);
  await expect(state.get('s')).rejects.toThrow(/is unavailable: file is not a database/);
  renameSync(`${path}.copy`, broken);
  expect(await collect(state.events('s'))).toHaveLength((await state.get('s')).value.n);
});

test('a long history is deleted in pieces', async () => {
  const { log } = open(':memory:');
  const key = ['test'];
  await log.commit({ appends: times(20_010, (timestamp) => ({ key, timestamp, bytes: Buffer.alloc(0) })) });
  const commit = vi.spyOn(log, 'commit');
  expect(await log.erase({ key, from: 2, to: 20_007 })).toBe(20_006);
  expect(commit).toHaveBeenCalledTimes(2);
  expect((await log.page(key)).entries.map(({ timestamp }) => timestamp)).toEqual([0, 1, 20_008, 20_009]);
});
