import { readdirSync, readFileSync, renameSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Libsql from 'libsql';
import { expect, test } from 'vitest';
import { verify } from '../../src/backup/verify.js';
import { copyOfFixture, fixturePath } from '../support/fixtures.js';
import { scratchDirectory } from '../support/programs.js';
import { readMetric } from '../support/remote-write.js';
import { ask, serve } from '../support/server.js';
import { call, damage, run, valuesOf } from './support.js';

const damagedIn = async (path) => [...(await verify(path)).findings.problems.keys()];
const namesIn = (path, pattern) => readdirSync(path, { recursive: true }).filter((name) => pattern.test(name));

async function restoredFixture(...flags) {
  const dataDir = scratchDirectory();
  expect(await run(['restore', fixturePath('backup'), '--data-dir', dataDir, ...flags])).toMatchObject({ code: 0 });
  return dataDir;
}

test.each([
  [['--backup', '1'], [[1000, 0.1]], ['archived']],
  [
    [],
    [
      [1000, 0.1],
      [2000, 0.2],
    ],
    ['archived', 'recent'],
  ],
])('backups of format 1 restore, with %j', async (flags, samples, events) => {
  const server = await serve([], { dataDir: await restoredFixture(...flags) });
  expect(await readMetric(server, 'pump')).toEqual([{ labels: { __name__: 'pump', site: 'é' }, samples }]);
  expect(await valuesOf(server, 'events')).toEqual(events);
  expect(await call(server, 'GET', '/api/v1/values/limits/pump')).toMatchObject({ value: 7 });
});

test.each(['samples', 'histograms', 'tiers', 'backup'])('a flipped bit in any file of %s is named', async (fixture) => {
  const path = copyOfFixture(fixture);
  expect(await damagedIn(path)).toEqual([]);
  const names = namesIn(path, /^manifest$|\.(part|index|log|piece|backup)$/);
  expect(names.length).toBeGreaterThan(3);
  for (const name of names) {
    for (const share of [0, 0.5, 1]) {
      const mend = damage(join(path, name), share);
      expect(await damagedIn(path), `${name} at ${share}`).toEqual([name]);
      mend();
    }
  }
});

test('files that are missing or cut short are all named, and an unfinished write is no damage', async () => {
  const path = copyOfFixture('samples');
  const [missing, short, setAside] = namesIn(path, /\.part$/);
  const log = namesIn(path, /\.log$/).at(-1);
  rmSync(join(path, missing));
  for (const name of [short, log]) truncateSync(join(path, name), statSync(join(path, name)).size - 1);
  renameSync(join(path, setAside), join(path, `${setAside}.damaged`));
  const { code, stdout } = await run(['verify', path]);
  expect(code).toBe(1);
  for (const line of [
    `${missing} is damaged: it is missing`,
    `${short} is damaged: it has`,
    `${setAside} has been set aside`,
    `${log} ends in`,
    ': 2 damaged',
  ]) {
    expect(stdout).toContain(line);
  }
  rmSync(join(path, 'manifest'));
  expect(await damagedIn(path)).toEqual(['manifest', short]);
});

test('a lost piece harms just the backups that have it', async () => {
  const path = copyOfFixture('backup');
  const [first, second] = namesIn(path, /\.backup$/);
  const piece = namesIn(path, /\.piece$/).find((name) => !readFileSync(join(path, first), 'utf8').includes(name));
  rmSync(join(path, piece));
  const { code, stdout } = await run(['verify', path]);
  expect(code).toBe(1);
  expect(stdout).toMatch(
    new RegExp(`^${piece} is damaged: it is missing\n${first} is whole.*\n${second} cannot be restored`),
  );
});

test('damage to the records and their archives is named', async () => {
  const path = await restoredFixture();
  const [archive] = namesIn(path, /\.timeline$/);
  const mend = damage(join(path, archive), 0.2);
  expect(await damagedIn(path)).toEqual([archive]);
  mend();
  expect(await damagedIn(path)).toEqual([]);
  writeFileSync(join(path, 'records.db'), readFileSync(join(path, 'records.db')).fill(7, 8192, 12288));
  expect(await damagedIn(path)).toEqual(['records.db']);
});

test('damaged records are backed up as they are, with a warning, and displace no sound backup', async () => {
  const dataDir = await restoredFixture();
  const [path, backups] = [join(dataDir, 'records.db'), copyOfFixture('backup')];
  writeFileSync(path, readFileSync(path, 'latin1').replace('"recent"', '"decent"'), 'latin1');
  const [archive] = namesIn(dataDir, /\.timeline$/);
  damage(join(dataDir, archive), 0.2);
  const problem = /the entry of "default" "timeline" .* fails its checksum/;
  expect((await verify(dataDir)).findings.problems.get('records.db')).toMatch(problem);

  const server = await serve(['--data-dir', dataDir, '--backup-dir', backups, '--backup-keep', '1']);
  const lastSuccess = Date.parse('2026-12-24T18:44:40.149Z') / 1000;
  expect((await ask(server, '/metrics')).text).toContain(`backup_success_timestamp_seconds ${lastSuccess}\n`);
  await call(server, 'POST', '/api/v1/admin/backup');
  const { leftOut } = await call(server, 'POST', '/api/v1/admin/backup');
  expect(leftOut).toEqual([expect.stringMatching(problem), expect.stringContaining(`${archive} is damaged`)]);
  expect(namesIn(backups, /\.backup$/).map((name) => parseInt(name))).toEqual([2, 4]);

  const restored = scratchDirectory();
  await run(['restore', backups, '--data-dir', restored]);
  expect(await damagedIn(restored)).toEqual(['records.db', archive]);
});

test('verify changes no byte of the records, and leaves no file', async () => {
  const path = await restoredFixture();
  const contents = () => [readdirSync(path), readFileSync(join(path, 'records.db'))];
  const before = contents();
  expect([await damagedIn(path), contents()]).toEqual([[], before]);
});

test('a changed count of a day of records is damage', async () => {
  const path = await restoredFixture();
  new Libsql(join(path, 'records.db')).exec('UPDATE days SET count = count + 4');
  expect((await verify(path)).findings.problems.get('records.db')).toMatch('does not have the entries that it counts');
});

test('a directory with nothing to check does not pass', async () => {
  await expect(verify(scratchDirectory())).rejects.toThrow('holds no finished backup, and is no data directory');
  await expect(verify(join(scratchDirectory(), 'none'))).rejects.toThrow('cannot read the directory');
});
