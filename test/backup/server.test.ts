import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { parse } from 'yaml';
import { startServer } from '../../src/index.js';
import { CronSchedule } from '../../src/server/schedules/cron-schedule.js';
import { lockDirectory } from '../../src/storage/embedded/disk/directory-lock.js';
import { configFile } from '../access/support.js';
import { blockOf } from '../support/docs.js';
import { eventually, scratchDirectory } from '../support/programs.js';
import { ask, ownMetric, serve } from '../support/server.js';
import { run } from './support.js';

const EXAMPLE = blockOf('backup.md', 'backup-schedule:');
const failure = (text) => ({ code: 1, stdout: '', stderr: expect.stringContaining(text) });

describe('a server with --backup-dir', () => {
  let server, directory;
  beforeAll(async () => {
    directory = join(scratchDirectory(), 'disk');
    server = await serve(['--backup-dir', directory, '--backup-keep', '1', '--records', 'sqlite://:memory:']);
  });
  const backUp = (...args) => run(['backup', ...args, '--url', server.url]);

  test('says that it is missing, and uses it once it is there', async () => {
    const missing = `the backup directory ${directory} does not exist`;
    expect(await backUp()).toEqual(failure(missing));
    expect(server.stderr).toMatch(new RegExp(`"warn".*${missing}`));
    mkdirSync(directory);
    const first = JSON.parse((await ask(server, '/api/v1/admin/backup', { method: 'POST' })).text);
    expect(await backUp()).toEqual({
      code: 0,
      stdout: expect.stringMatching(new RegExp(`^Took the backup 000002-.*\nRemoved ${first.name}\n$`)),
      stderr: expect.stringContaining('warning: the records and their archives are left out'),
    });
    expect(await ownMetric(server, 'gaugehouse_backup_failures_total')).toBe(1);
    expect(await ownMetric(server, 'gaugehouse_backup_success_timestamp_seconds')).toBeGreaterThan(1e9);
  });

  test('writes nowhere that a caller names', async () => {
    const other = scratchDirectory();
    for (const [query, body] of [[`?directory=${other}`], ['', JSON.stringify({ directory: other })]]) {
      const answer = await ask(server, `/api/v1/admin/backup${query}`, { method: 'POST', body });
      expect(answer).toEqual({ status: 400, text: expect.stringContaining('takes no parameters') });
    }
    expect(readdirSync(other)).toEqual([]);
  });

  test('has no backup put into a data directory or beside another, and no restore under it', async () => {
    const unlock = await lockDirectory(directory);
    expect(await backUp(directory).finally(unlock)).toEqual(failure('another backup is being written'));
    expect(await backUp(server.dataDir)).toEqual(failure('is a data directory'));
    expect(await run(['restore', directory, '--data-dir', server.dataDir, '--replace'])).toEqual(failure('is in use'));
  });
});

test('a schedule takes backups, and keeps so many', async () => {
  const directory = scratchDirectory();
  const flags = ['--backup-dir', directory, '--backup-schedule', '* * * * * *', '--backup-keep', '1'];
  const server = await serve(['--config', configFile(EXAMPLE), ...flags]);
  await eventually(() => expect(server.stderr).toContain('took the backup 000002'));
  expect(await server.stop()).toBe(0);
  expect(readdirSync(directory).filter((name) => name.endsWith('.backup'))).toHaveLength(1);
});

test.each([
  [{ backupSchedule: '0 3 * * *' }, 'need --backup-dir'],
  ...['daily', '0 25 * * *', '0 3 30 2 *'].map((text) => [
    { backupDir: 'a', backupSchedule: text },
    'is not a cron pattern',
  ]),
])('%j stops the start', async (options, why) => {
  const starting = startServer({ only: 'http', http: 0, dataDir: scratchDirectory(), logLevel: 'silent', ...options });
  await expect(starting).rejects.toThrow(why);
});

test('no server starts on an unfinished restore', async () => {
  const dataDir = scratchDirectory();
  writeFileSync(join(dataDir, 'samples.restoring'), '');
  await expect(startServer({ only: 'http', http: 0, dataDir })).rejects.toThrow('run gaugehouse restore again');
});

describe("the manual's schedule", () => {
  afterEach(() => vi.useRealTimers());
  const MINUTES = 60_000;

  test.each([
    ['2026-01-05T02:58:00Z', ['2026-01-05T03:00']],
    ['2036-01-05T12:00:00Z', ['2036-01-05T12:01']],
    ['2016-01-05T02:57:00Z', ['2016-01-05T03:00']],
    ['2016-01-05T12:00:00Z', []],
  ])('with the clock set to %s runs at %j', async (time, expected) => {
    const schedule = await CronSchedule.read(parse(EXAMPLE)['backup-schedule'], '');
    vi.useFakeTimers({ now: Date.parse('2026-01-05T02:58:00Z') });
    const runs = [];
    schedule.start(async () => void runs.push(new Date().toISOString().slice(0, 16)));
    vi.setSystemTime(Date.parse(time));
    await vi.advanceTimersByTimeAsync(10 * MINUTES);
    schedule.end();
    expect(runs).toEqual(expected);
    expect(vi.getTimerCount()).toBe(0);
  });
});
