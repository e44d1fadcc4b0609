import { readdir } from 'node:fs/promises';
import { basename, dirname, join, sep } from 'node:path';
import { DamageError, messageOf, UnavailableError } from '../model/errors.js';
import { RECORDS_FILE } from '../records/databases/location.js';
import { findSqliteDamage, readOnlySqlite } from '../records/databases/sqlite/sqlite-database.js';
import { findLogDamage } from '../records/databases/sqlite/write-ahead-log.js';
import { DEFAULT_TIMEOUT_MS } from '../records/input/limits.js';
import { Connection } from '../records/log/connection.js';
import { Log } from '../records/log/log.js';
import type { RecordStore } from '../records/record-store.js';
import { keepingArchiveFiles } from '../records/timelines/archive/folder.js';
import { checkArchiveFile, listArchiveFiles } from '../records/timelines/archive/inventory.js';
import { diskDirectory, openExisting, type Directory } from '../storage/embedded/disk/directory.js';
import type { SnapshotFile } from '../storage/embedded/snapshot.js';
import type { WithSnapshot } from './copier.js';
import type { Findings } from './findings.js';
import { ARCHIVE_FOLDER, SQLITE_ENDINGS } from './sections.js';

/** The records in SQLite's file at `path`: a copy made beside it, and the archive files which that copy names. */
export function snapshotOfRecords(records: RecordStore, path: string): WithSnapshot {
  const directory = diskDirectory(dirname(path));
  const archives = diskDirectory(records.archiveDirectory!);
  const copy = `${basename(path)}.backup-in-progress`;
  const copyPath = join(directory.path, copy);
  const explainFailure = (cause: unknown): never => {
    throw new UnavailableError(`${path} cannot be copied: ${messageOf(cause)}`, { cause });
  };
  // SQLite copies most damage without a word.
  const openCopy: SnapshotFile['open'] = async (onDamage) => {
    const found = await findSqliteDamage(copyPath);
    if (found) {
      const damage = new DamageError(path, found.problem);
      records.log.noteFailure(damage);
      if (!found.isContained) throw damage;
      onDamage(damage);
    }
    return directory.open(copy);
  };
  const removeCopy = async (): Promise<void> => {
    for (const ending of SQLITE_ENDINGS) await directory.remove(copy + ending);
  };
  return (use) =>
    keepingArchiveFiles(async () => {
      // A kill leaves one behind.
      await removeCopy();
      try {
        if (!(await records.copyTo(copyPath).catch(explainFailure))) return await use([]);
        const archived = await archiveFilesOf(copyPath).catch((error: unknown) => everyArchiveFile(archives, error));
        const database = { name: RECORDS_FILE, isImmutable: false, open: openCopy };
        return await use([database, ...archived.map((name) => archiveFile(archives, name, records.log))]);
      } finally {
        await removeCopy();
      }
    });
}

function archiveFile(archives: Directory, name: string, log: Log): SnapshotFile {
  return {
    name: `${ARCHIVE_FOLDER}/${name}`,
    isImmutable: true,
    async open(onDamage) {
      await checkArchiveFile(join(archives.path, name)).catch((error: unknown) => {
        log.noteFailure(error);
        if (!(error instanceof DamageError)) throw error;
        onDamage(error);
      });
      return openExisting(archives, name);
    },
  };
}

/** Where the list of an archive is damaged, any file may be needed. */
async function everyArchiveFile(archives: Directory, failure: unknown): Promise<string[]> {
  if (!(failure instanceof DamageError)) throw failure;
  const paths = await readdir(archives.path, { recursive: true });
  return paths.filter((path) => path.endsWith('.timeline')).map((path) => path.replaceAll(sep, '/'));
}

/** Checks SQLite's file in a data directory, and the archive files that it names. A server may be running on them. */
export async function verifyRecords(
  directory: Directory,
  archivePath: string | undefined,
  findings: Findings,
): Promise<void> {
  const path = join(directory.path, RECORDS_FILE);
  const archives = diskDirectory(archivePath ?? join(directory.path, ARCHIVE_FOLDER));
  const count = (within: Directory, name: string): void => {
    const file = openExisting(within, name);
    findings.count(file.size);
    file.close();
  };
  const archived = await findings.check(RECORDS_FILE, async () => {
    count(directory, RECORDS_FILE);
    const logDamage = findLogDamage(`${path}-wal`);
    if (logDamage !== undefined) findings.problems.set(`${RECORDS_FILE}-wal`, logDamage);
    const damage = await findSqliteDamage(path);
    if (damage) findings.problems.set(RECORDS_FILE, damage.problem);
    if (damage && !damage.isContained) return undefined;
    return archiveFilesOf(path);
  });
  if (!archived) return;
  const shown = (name: string): string => `${archivePath ?? ARCHIVE_FOLDER}/${name}`;
  for (const name of archived) {
    await findings.check(shown(name), () => {
      count(archives, name);
      return checkArchiveFile(join(archives.path, name));
    });
  }
  const stillNamed = new Set(await archiveFilesOf(path));
  for (const name of archived) if (!stillNamed.has(name)) findings.problems.delete(shown(name));
}

async function archiveFilesOf(database: string): Promise<string[]> {
  const connection = new Connection(readOnlySqlite(database), { timeout: DEFAULT_TIMEOUT_MS, warn: () => {} });
  const log = Log.over(connection, 'any');
  return listArchiveFiles(log).finally(() => log.close());
}
