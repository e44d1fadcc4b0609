import { spawnSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import Libsql from 'libsql';
import { expect, test } from 'vitest';
import { verify } from '../../src/backup/verify.js';
import { readManifest } from '../../src/storage/embedded/contents/manifest.js';
import { diskDirectory } from '../../src/storage/embedded/disk/directory.js';
import { call, damage, valuesOf } from '../backup/support.js';
import { catalogOf, FRIDAY, promql, STOCKS } from '../catalog/client.js';
import { copyOfFixture } from '../support/fixtures.js';
import { eventually, scratchDirectory } from '../support/programs.js';
import { readMetric, remoteWrite } from '../support/remote-write.js';
import { ask, MAIN, ownMetric, serve } from '../support/server.js';

const write = (server, __name__, ...times) =>
  remoteWrite(server, [{ labels: { __name__ }, samples: times.map((time) => [time, Math.sin(time)]) }]);
const timesOf = async (server, name) =>
  (await readMetric(server, name)).flatMap(({ samples }) => samples.map(([time]) => time));
const statusOf = (server) => call(server, 'GET', '/api/v1/status/server');
const backUp = (server) => call(server, 'POST', '/api/v1/admin/backup');
const addRecord = (server, timeline, timestamp, value) =>
  call(server, 'POST', `/api/v1/timelines/${timeline}`, [{ timestamp, value }]);
const archive = (server, timeline) =>
  call(server, 'POST', `/api/v1/timelines/${timeline}/archive?before=1971-01-01T00:00:00Z`);

/** Runs a command that alone sees a small file system at `path`. It needs no root, and ends with the command. */
function onSmallDisk(path, ...command) {
  const script = 'mount -t tmpfs -o size=4m tmpfs "$0" && mkdir "$0/backups" && exec "$@"';
  return ['unshare', '--map-root-user', '--mount', 'sh', '-c', script, path, ...command];
}

function canMount() {
  const [program, ...args] = onSmallDisk(scratchDirectory(), 'true');
  if (spawnSync(program, args).status === 0) return true;
  // Many containers forbid it, so this is no failure under CI either.
  process.stderr.write(
    'Skipping a test: a full disk needs Linux with user namespaces, and `unshare` from util-linux\n',
  );
  return false;
}

test.runIf(canMount())('a disk that is full and then has room again needs no restart, and loses nothing', async () => {
  const disk = scratchDirectory();
  const launcher = onSmallDisk(disk, process.execPath, MAIN);
  const server = await serve(['--backup-dir', `${disk}/backups`], { dataDir: `${disk}/data`, launcher });
  const seen = `/proc/${server.pid}/root${disk}`;
  const catalog = catalogOf(server.url);
  // Each is too large for what is left of a file's last block.
  const many = (from) => Array.from({ length: 2000 }, (_, i) => from + i);
  const text = (round) => String(round).repeat(20_000);
  const workOf = (round) => [
    async () => expect(await write(server, 'load', ...many(round * 2000))).toMatchObject({ status: 204 }),
    () => call(server, 'PUT', `/api/v1/values/notes/${round}`, text(round)),
    () => addRecord(server, 'events', round, text(round)),
    () => archive(server, 'events'),
    () => catalog.put('entries/us.ko/series/price', { '2024-06-07': round }),
    () => call(server, 'POST', '/api/v1/admin/compact'),
    () => backUp(server),
  ];
  const expectRounds = async (holder, rounds) => {
    expect(await timesOf(holder, 'load')).toEqual(expect.arrayContaining(rounds.map((round) => round * 2000 + 1999)));
    expect(await valuesOf(holder, 'events')).toEqual(rounds.map(text));
    for (const round of rounds)
      expect((await call(holder, 'GET', `/api/v1/values/notes/${round}`)).value).toBe(text(round));
    expect(Object.values(await promql(holder.url, 'price{ticker="KO"}', FRIDAY))).toEqual([rounds.at(-1)]);
  };
  await catalog.apply(STOCKS);
  for (const work of workOf(1)) await work();
  await addRecord(server, 'waiting', 1, 1);

  expect(() => writeFileSync(`${seen}/ballast`, Buffer.alloc(4 << 20))).toThrow('ENOSPC');
  for (const work of workOf(2).toSpliced(3, 1, () => archive(server, 'waiting'))) {
    const failure = await work().then(
      () => 'it has succeeded',
      (error) => JSON.stringify([error.message, error.actual]),
    );
    expect(failure).toMatch(/503/);
  }
  expect((await ask(server, '/-/ready')).status).toBe(503);
  expect(await statusOf(server)).toMatchObject({ writable: false, backupFailed: true });
  await expectRounds(server, [1]);

  rmSync(`${seen}/ballast`);
  await eventually(async () => expect((await ask(server, '/-/ready')).status).toBe(200));
  for (const work of workOf(3)) await work();
  expect(await statusOf(server)).toMatchObject({ writable: true, backupFailed: false, damagedFiles: 0 });
  await expectRounds(server, [1, 3]);

  server.signal('SIGSTOP');
  const copy = scratchDirectory();
  cpSync(seen, copy, { recursive: true });
  await server.stop('SIGKILL');
  for (const folder of ['data', 'backups']) expect((await verify(join(copy, folder))).findings.problems.size).toBe(0);
  await expectRounds(await serve([], { dataDir: join(copy, 'data') }), [1, 3]);
});

test('with a flipped byte in every kind of file at once, each is named and the rest is served', async () => {
  const [dataDir, backups] = [copyOfFixture('tiers'), scratchDirectory()];
  const flags = ['--backup-dir', backups];
  const before = await serve(flags, { dataDir });
  const names = (await call(before, 'GET', '/api/v1/label/__name__/values')).data;
  for (const timeline of ['harmed', 'sound'])
    await addRecord(before, timeline, 1, 'old').then(() => archive(before, timeline));
  for (const name of ['harmed', 'sound']) {
    await call(before, 'PUT', `/api/v1/values/notes/${name}`, `a ${name} value`);
    await write(before, name, 1);
    await backUp(before);
  }
  for (const time of [1, 2, 3]) await write(before, 'logged', time);
  await before.stop('SIGKILL');

  const { parts, segments } = readManifest(diskDirectory(dataDir), expect.unreachable);
  const within = (path, ending) => readdirSync(path, { recursive: true }).filter((name) => name.endsWith(ending));
  const [part, tier] = [
    parts.filter(({ resolution }) => resolution === 0).at(-2).name,
    parts.find(({ resolution }) => resolution === 3_600_000).name,
  ];
  const [log, segment, timeline] = [within(dataDir, '.log').at(-1), segments[0].name, within(dataDir, '.timeline')[0]];
  for (const name of ['manifest', part, tier, segment]) damage(join(dataDir, name));
  // In the first frame, and in the first block.
  for (const name of [log, timeline]) damage(join(dataDir, name), 0.13);
  const records = join(dataDir, 'records.db');
  // The kill has left the value in SQLite's own log.
  new Libsql(records).exec('PRAGMA wal_checkpoint(TRUNCATE)');
  writeFileSync(records, readFileSync(records, 'latin1').replaceAll('a harmed value', 'a harmed valve'), 'latin1');
  const damaged = ['manifest', part, tier, segment, log, timeline, 'records.db'];
  expect([...(await verify(dataDir)).findings.problems.keys()].sort()).toEqual(damaged.sort());

  const server = await serve(flags, { dataDir });
  expect((await call(server, 'GET', '/api/v1/label/__name__/values')).data).toEqual(expect.arrayContaining(names));
  expect([await timesOf(server, 'sound'), await timesOf(server, 'logged')]).toEqual([[1], [2, 3]]);
  const query = (name) => call(server, 'GET', `/api/v1/query?query=count_over_time(${name}[60y])`);
  await expect(query('harmed')).rejects.toThrow(`${part} is damaged`);
  await expect(Promise.all(names.map(query))).rejects.toThrow(`${tier} is damaged`);

  expect((await call(server, 'GET', '/api/v1/values/notes/sound')).value).toBe('a sound value');
  await expect(call(server, 'GET', '/api/v1/values/notes/harmed')).rejects.toThrow('records.db is damaged');
  const timelines = await Promise.all(['harmed', 'sound'].map((name) => valuesOf(server, name).catch(String)));
  expect(timelines).toEqual(expect.arrayContaining([['old'], expect.stringContaining(`${timeline} is damaged`)]));

  expect([(await write(server, 'new', 1)).status, (await ask(server, '/-/ready')).status]).toEqual([204, 200]);
  const expected = damaged.map((name) => basename(name));
  expect((await statusOf(server)).damagedFileNames.sort()).toEqual(expected.sort());
  expect(await ownMetric(server, 'gaugehouse_damaged_files')).toBe(expected.length);
  for (const name of expected) await eventually(() => expect(server.stderr).toContain(`${name} is damaged`));
  await call(server, 'DELETE', '/api/v1/values/notes/harmed');
  expect((await ask(server, '/api/v1/values/notes/harmed')).status).toBe(404);
});
