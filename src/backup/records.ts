import { basename, dirname, join } from 'node:path';
import { messageOf, UnavailableError } from '../model/errors.js';
import { RECORDS_FILE } from '../records/databases/location.js';
import { checkSqliteFile } from '../records/databases/sqlite/sqlite-database.js';
import { RecordStore } from '../records/record-store.js';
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
  const openCopy: SnapshotFile['open'] = () => checkSqliteFile(copyPath, path).then(() => directory.open(copy));
  const removeCopy = async (): Promise<void> => {
    for (const ending of SQLITE_ENDINGS) await directory.remove(copy + ending);
  };
  return (use) =>
    keepingArchiveFiles(async () => {
      // A kill leaves one behind.
      await removeCopy();
      try {
        if (!(await records.copyTo(copyPath).catch(explainFailure))) return await use([]);
        const archived = await archiveFilesOf(copyPath);
        const database = { name: RECORDS_FILE, isImmutable: false, open: openCopy };
        return await use([database, ...archived.map((name) => archiveFile(archives, name))]);
      } finally {
        await removeCopy();
      }
    });
}

function archiveFile(archives: Directory, name: string): SnapshotFile {
  return {
    name: `${ARCHIVE_FOLDER}/${name}`,
    isImmutable: true,
    async open() {
      await checkArchiveFile(join(archives.path, name));
      return archives.open(name);
    },
  };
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
    await checkSqliteFile(path);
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
  const records = RecordStore.open({ url: `sqlite://${database}` });
  return listArchiveFiles(records.log).finally(() => records.close());
}
