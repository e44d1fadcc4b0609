import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { RecordStore } from './record-store.js';

/** Archives change seldom, and can be many files. */
const ARCHIVES_FRESH_MS = 60_000;

/** Gives a function that tells how many bytes the records take on this machine: SQLite's file, its log, and archives. */
export function watchDiskUse({ path, archiveDirectory }: RecordStore): () => Promise<number> {
  const files = path === undefined ? [] : [path, `${path}-wal`];
  let archives: Promise<number> | undefined;
  let measuredAt = -Infinity;
  return async () => {
    if (archiveDirectory !== undefined && performance.now() - measuredAt >= ARCHIVES_FRESH_MS) {
      measuredAt = performance.now();
      const measuring = sizeOfTree(archiveDirectory);
      // Only the first walk is waited for.
      archives ??= measuring;
      void measuring.then(() => (archives = measuring));
    }
    return (await sizeOfFiles(files)) + ((await archives) ?? 0);
  };
}

async function sizeOfTree(directory: string): Promise<number> {
  const names = await readdir(directory, { recursive: true }).catch(() => []);
  return sizeOfFiles(names.map((name) => join(directory, name)));
}

/** One that is not there takes no room. */
async function sizeOfFiles(paths: readonly string[]): Promise<number> {
  let total = 0;
  for (const path of paths) {
    const found = await stat(path).catch(() => undefined);
    if (found?.isFile()) total += found.size;
  }
  return total;
}
