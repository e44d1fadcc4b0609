import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import Libsql from 'libsql';
import { expect, test, vi } from 'vitest';
import { UnavailableError } from '../../src/model/errors.js';
import { findLogDamage } from '../../src/records/databases/sqlite/write-ahead-log.js';
import { copyOfFixture } from '../support/fixtures.js';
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

test('a changed entry fails just the reads of its own value, also once it is archived, and can be deleted', async () => {
  const path = freshPath();
  const warnings = [];
  const records = open(path, { onWarning: (warning) => warnings.push(warning) });
  const [{ values }, timeline] = [records, records.timeline('t')];
  for (const [at, value] of ['first', 'changed', 'last'].entries()) {
    await Promise.all([timeline.add(value, { at }), values.set('c', value, value)]);
  }
  new Libsql(path).exec(`UPDATE entries SET checksum = checksum + 1 WHERE instr(bytes, CAST('changed' AS BLOB))`);
  const damage = { name: 'DamageError', file: 'records.db' };
  await expect(values.get('c', 'changed')).rejects.toMatchObject(damage);
  expect(await values.get('c', 'last')).toMatchObject({ value: 'last' });
  expect([await values.delete('c', 'changed'), await values.get('c', 'changed')]).toEqual([1, undefined]);

  const read = async (range) => (await collect(timeline.range(range))).map(({ value }) => value);
  for (let round = 0; round < 2; round++) {
    await expect(read()).rejects.toMatchObject(damage);
    expect([await read({ to: 0 }), await read({ from: 2 })]).toEqual([['first'], ['last']]);
    await timeline.archive({ before: 1e9 });
  }
  await timeline.delete({ from: 1, to: 1 });
  expect(await read()).toEqual(['first', 'last']);
  expect(warnings).toEqual([expect.stringContaining(`${path} is damaged`)]);
});

test('the fixture of an entry that was archived with its damage opens', async () => {
  const timeline = open(`${copyOfFixture('damaged-entry')}/records.db`).timeline('t');
  await expect(collect(timeline.range())).rejects.toThrow('records.db is damaged: the timeline "t" at 1 fails');
  expect(await collect(timeline.range({ from: 2 }))).toEqual([{ timestamp: 2, value: 'last' }]);
});

test("damage in SQLite's log, which SQLite passes over in silence, is named and kept", async () => {
  const [path, killed] = [freshPath(), `${scratchDirectory()}/records.db`];
  const { values } = open(path);
  for (let i = 0; i < 8; i++) await values.set('c', 'n', i);
  const log = readFileSync(`${path}-wal`);
  const damageIn = (bytes) => (writeFileSync(`${killed}-wal`, bytes), findLogDamage(`${killed}-wal`));
  const flipped = (at) => Buffer.from(log).fill(log[at] ^ 1, at, at + 1);
  for (const bytes of [log, log.subarray(0, -5000), flipped(log.length - 5000)])
    expect(damageIn(bytes)).toBeUndefined();
  for (const at of [3, 10, 20, 33, 39, 41, 50, Math.floor(log.length * 0.7)])
    expect(damageIn(flipped(at))).toBeDefined();

  // Its own process, since closing a file here would drop SQLite's locks on it.
  execFileSync('cp', [path, killed]);
  const warnings = [];
  const left = await open(killed, { onWarning: (warning) => warnings.push(warning) }).values.get('c', 'n');
  expect(left.value).toBeLessThan(7);
  expect(warnings).toEqual([expect.stringContaining(`${killed}-wal is damaged`)]);
  expect(existsSync(`${killed}-wal.damaged`)).toBe(true);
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
