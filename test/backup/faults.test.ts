import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { BackupDirectory } from '../../src/backup/backup-directory.js';
import { Copier } from '../../src/backup/copier.js';
import { Findings } from '../../src/backup/findings.js';
import { decodeListing, encodeListing, piecesOf } from '../../src/backup/listing.js';
import { PIECE_BYTES, readPiece } from '../../src/backup/pieces.js';
import { snapshotOfRecords } from '../../src/backup/records.js';
import { restore } from '../../src/backup/restore.js';
import { receiveBackup, sendBackup } from '../../src/backup/transfer.js';
import { verifyBackups } from '../../src/backup/verify-backups.js';
import { RecordStore } from '../../src/records/record-store.js';
import { backupSources } from '../../src/server/backup-sources.js';
import { diskFull, memoryDirectory } from '../support/memory-directory.js';
import { scratchDirectory } from '../support/programs.js';
import { engineOn, openStore, readSamples, writeRows } from '../support/store.js';

const { signal } = new AbortController();

/** A store in memory, and what backs it up. */
async function source() {
  const directory = memoryDirectory();
  const store = await openStore(directory);
  const engine = engineOn(store);
  onTestFinished(() => engine.close());
  const copier = new Copier({ samples: (use) => store.withSnapshot(use), records: 'no records' });
  let time = 0;
  const write = (name) => writeRows(engine, [[{ __name__: name }, ++time, time]]);
  return { directory, engine, write, fill: (sink) => copier.copyTo(sink, signal) };
}

async function filesOf(backups, name) {
  const files = new Map();
  for (const file of backups.read(name).files) {
    files.set(
      file.name,
      Buffer.concat(await Promise.all(file.pieces.map((piece) => readPiece(backups.directory, piece)))),
    );
  }
  return files;
}

async function samplesOf(backups, name) {
  const store = await openStore(memoryDirectory(await filesOf(backups, name)));
  return readSamples(store).finally(() => store.close());
}

const piecesIn = async ({ directory }) => (await directory.list()).filter((name) => name.endsWith('.piece')).sort();

test('writes and a compaction in mid-backup change nothing of it, and their leftovers go afterwards', async () => {
  const { directory, engine, write, fill } = await source();
  for (const name of ['a', 'b']) await write(name).then(() => engine.compact());
  await write('a');
  const before = await readSamples(engine.reader);
  const backups = new BackupDirectory(memoryDirectory());
  backups.directory.intercept = async () => {
    backups.directory.intercept = () => {};
    await write('late').then(() => engine.compact());
    await expect(fill({ held: new Set() })).rejects.toThrow('another backup is being taken');
  };
  const { name } = await backups.add(fill);
  expect(await samplesOf(backups, name)).toEqual(before);
  await engine.compact();
  expect((await directory.list()).filter((file) => file.endsWith('.part'))).toHaveLength(1);
});

test('a later backup copies only what is new, and keeping two frees all else', async () => {
  const { write, fill, engine } = await source();
  const backups = new BackupDirectory(memoryDirectory(new Map([['notes.txt', Buffer.from('mine')]])));
  await write('a').then(() => engine.compact());
  const first = await backups.add(fill, 2);
  expect(first.copiedBytes).toBe(first.bytes);
  expect(await backups.add(fill, 2)).toMatchObject({ copiedBytes: 0, removed: [] });
  await write('b');
  const third = await backups.add(fill, 2);
  expect(third.removed).toEqual([first.name]);
  expect(third.copiedBytes).toBeLessThan(third.bytes);
  await engine.compact();
  for (let i = 0; i < 2; i++) await backups.add(fill, 2);
  const names = await backups.names();
  expect(names.map((name) => parseInt(name))).toEqual([4, 5]);
  expect(await piecesIn(backups)).toEqual(piecesOf(backups.read(names[0])).sort());
  expect(await backups.directory.list()).toContain('notes.txt');
});

test.each([0, 1, 2, 3])('a directory that is full after %i files says so, and is left as it was', async (room) => {
  const { write, fill } = await source();
  const backups = new BackupDirectory(memoryDirectory());
  await write('a');
  await backups.add(fill);
  const before = backups.directory.files();
  await write('b');
  backups.directory.intercept = (operation, name) => operation === 'write' && room-- <= 0 && diskFull(operation, name);
  await expect(backups.add(fill, 1)).rejects.toThrow('the backup directory memory is full');
  expect(backups.directory.files()).toEqual(before);
});

test('damage in the store fails the backup, and displaces none', async () => {
  const { directory, write, fill, engine } = await source();
  const backups = new BackupDirectory(memoryDirectory());
  const { name } = await backups.add(fill);
  await write('a').then(() => engine.compact());
  const part = (await directory.list()).find((file) => file.endsWith('.part'));
  await (await directory.reopen(part)).write(Buffer.from('bad'), 9);
  await expect(backups.add(fill, 1)).rejects.toThrow(`${part} is damaged`);
  expect(await backups.names()).toEqual([name]);
});

test('a piece that was cut short or deleted is copied again, and a damaged listing keeps every piece', async () => {
  const { write, fill, engine } = await source();
  const backups = new BackupDirectory(memoryDirectory());
  const { directory } = backups;
  await write('a');
  const { name } = await backups.add(fill);
  const pieces = await piecesIn(backups);
  await (await directory.reopen(pieces[0])).truncate(3);
  await directory.remove(pieces[1]);
  await backups.add(fill);
  expect(await samplesOf(backups, name)).toEqual({ a: [[1, 1]] });

  await directory.remove((await backups.names())[1]);
  await (await directory.reopen(name)).truncate(100);
  await write('b').then(() => engine.compact());
  expect((await backups.add(fill)).warning).toContain(`${name} is damaged`);
  expect(await piecesIn(backups)).toEqual(expect.arrayContaining(pieces));
});

test('backups that are removed while they are being verified are no damage', async () => {
  const { write, fill } = await source();
  const backups = new BackupDirectory(memoryDirectory());
  await write('a');
  const { name } = await backups.add(fill);
  const doomed = [name, ...piecesOf(backups.read(name))];
  const findings = new Findings(() => doomed.forEach((file) => void backups.directory.remove(file)));
  expect([await verifyBackups(backups, findings), findings.problems.size]).toEqual([[], 0]);
});

test('archive files that are replaced during a backup stay until its end', async () => {
  const path = join(scratchDirectory(), 'elsewhere.sqlite');
  const records = RecordStore.open({ url: `sqlite://${path}` });
  onTestFinished(() => records.close());
  const timeline = records.timeline('events');
  const archive = (value) => timeline.add(value, { at: 1 }).then(() => timeline.archive({ before: 1e9 }));
  await archive('first');
  const archived = () =>
    readdirSync(`${path}.archive`, { recursive: true }).filter((name) => name.endsWith('.timeline'));
  const [old] = archived();
  await snapshotOfRecords(
    records,
    path,
  )(async (files) => {
    await archive('second');
    expect(files.map(({ name }) => name)).toEqual(['records.db', `records.db.archive/${old}`]);
    (await files[1].open()).close();
  });
  expect(archived()).toEqual([expect.not.stringContaining(old)]);
  expect(readdirSync(join(path, '..')).filter((name) => name.includes('backup'))).toEqual([]);
});

test('a server that keeps everything elsewhere says so', async () => {
  const copier = new Copier(backupSources({}, {}));
  await expect(copier.copyTo({}, signal)).rejects.toThrow(/nothing of its own to back up: .*ClickHouse.*records/);
});

describe('a file of several pieces', () => {
  const bytes = randomBytes(2 * PIECE_BYTES + 5);
  const file = { name: 'records.db', open: () => memoryDirectory(new Map([['file', bytes]])).open('file') };
  async function streamOf(...files) {
    const copier = new Copier({ records: (use) => use(files), samples: 'no samples' });
    const sent = [];
    const send = async (chunk) => sent.push(Buffer.from(chunk));
    await sendBackup((sink) => copier.copyTo(sink, signal), [], send).catch(() => {});
    return Buffer.concat(sent);
  }
  const receive = (backups, ...chunks) => backups.add((sink) => receiveBackup(chunks, sink));

  test('arrives whole wherever its reads end', async () => {
    const stream = await streamOf(file);
    const backups = new BackupDirectory(memoryDirectory());
    const cuts = [0, 1, 5, 5, PIECE_BYTES + 7, stream.length - 1];
    const { name } = await receive(backups, ...cuts.map((start, i) => stream.subarray(start, cuts[i + 1])));
    expect((await filesOf(backups, name)).get('records.db').equals(bytes)).toBe(true);
  });

  test('makes no backup if it is cut off, harmed or given up', async () => {
    const stream = await streamOf(file);
    const failing = { name: 'records.db-wal', open: () => Promise.reject(new Error('a bad disk')) };
    for (const [chunk, why] of [
      [stream.subarray(0, -1), 'ends before the backup does'],
      [Buffer.from(stream).fill(0, 100, 200), 'has not arrived whole'],
      [await streamOf(file, failing), 'could not finish the backup: a bad disk'],
      [Buffer.from('<html>'), 'is not a backup'],
    ]) {
      const backups = new BackupDirectory(memoryDirectory());
      await expect(receive(backups, chunk)).rejects.toThrow(why);
      expect(await backups.names()).toEqual([]);
    }
  });
});

test.each([
  ...['../manifest', '/manifest', 'records.db.archive/../../a', 'gaugehouse.yml'].map((name) => [
    { files: [{ name, pieces: [] }] },
    'is not a list of the files',
  ]),
  [{ files: [{ name: 'manifest', pieces: ['../a'] }] }, 'is not a list of the files'],
  [{ format: 2 }, 'needs a later version'],
])('a listing with %j is refused', (fields, why) => {
  const listing = { time: '2026-01-05T10:00:00Z', covers: ['samples', 'records'], leftOut: [], files: [] };
  expect(decodeListing(encodeListing(listing), 'a')).toEqual(listing);
  expect(() => decodeListing(encodeListing({ ...listing, ...fields }), 'a')).toThrow(why);
});

describe('a restore', () => {
  const OLD = { manifest: 'old', '00000009.log': 'old' };
  const OTHERS = { 'gaugehouse.yml': 'mine', 'records.db': 'not covered' };
  function directoryOf(files) {
    const path = scratchDirectory();
    for (const [name, text] of Object.entries(files)) writeFileSync(join(path, name), text);
    return path;
  }
  function contentsOf(path) {
    const names = readdirSync(path).filter((name) => name !== 'lock' && name !== 'restore.staging');
    return Object.fromEntries(names.map((name) => [name, readFileSync(join(path, name), 'latin1')]));
  }
  async function backedUp() {
    const { write, fill } = await source();
    const backups = new BackupDirectory(memoryDirectory());
    await write('a');
    const { name } = await backups.add(fill);
    const files = [...(await filesOf(backups, name))].map(([file, bytes]) => [file, bytes.toString('latin1')]);
    return { pieces: backups.directory, listing: backups.read(name), files: Object.fromEntries(files) };
  }

  test('leaves alone the files that the backup does not cover', async () => {
    const { pieces, listing, files } = await backedUp();
    const path = directoryOf({ ...OLD, ...OTHERS });
    await restore(pieces, listing, path, { replace: true });
    expect(contentsOf(path)).toEqual({ ...files, ...OTHERS });
  });

  test('changes nothing unasked, nor for a damaged backup', async () => {
    const { pieces, listing } = await backedUp();
    const [used, empty] = [directoryOf(OLD), directoryOf({})];
    await expect(restore(pieces, listing, used)).rejects.toThrow('already holds samples');
    await (await pieces.reopen(piecesOf(listing).at(-1))).write(Buffer.from('bad'), 0);
    for (const path of [used, empty]) {
      await expect(restore(pieces, listing, path, { replace: true })).rejects.toThrow('fails its checksum');
    }
    expect([contentsOf(used), readdirSync(empty)]).toEqual([OLD, ['lock']]);
  });
});
