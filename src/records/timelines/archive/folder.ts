import { randomBytes } from 'node:crypto';
import { mkdir, open, readdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { UnavailableError } from '../../../model/errors.js';
import type { Entry } from '../../log/entries.js';
import { writeArchiveFile } from './archive-file.js';

const FILE_NAME = /^[^.]+\.(\d+)\.[\da-f]+\.timeline$/;

let keepers = 0;
/** The files that would have been swept while they were being kept. */
const spared = new Set<string>();

/** While `work` runs, this process sweeps no file away, so a backup finds all that its copy of the database names. */
export async function keepingArchiveFiles<Result>(work: () => Promise<Result>): Promise<Result> {
  keepers++;
  try {
    return await work();
  } finally {
    keepers--;
    for (const path of spared) {
      if (keepers > 0) break;
      spared.delete(path);
      // One that stays goes with its timeline's next sweep.
      await rm(path, { force: true }).catch(() => {});
    }
  }
}

/** The files of one timeline. Each is named after its day and the revision of the archive that it is to follow. */
export class Folder {
  constructor(readonly path: string) {}

  /** Resolves once the file would outlast a power cut. */
  async write(day: number, revision: number, pages: AsyncIterable<Entry[]>): Promise<{ file: string; count: number }> {
    const date = new Date(day).toJSON()?.split('T')[0] ?? day;
    const file = `${date}.${revision}.${randomBytes(4).toString('hex')}.timeline`;
    try {
      const outermost = await mkdir(this.path, { recursive: true });
      const count = await writeArchiveFile(join(this.path, file), pages);
      await syncDirectories(this.path, dirname(outermost ?? this.path));
      return { file, count };
    } catch (error) {
      await this.remove(file).catch(() => {});
      if (!(error instanceof Error && 'syscall' in error)) throw error;
      throw new UnavailableError(`an archive cannot be written to ${this.path}: ${error.message}`, { cause: error });
    }
  }

  remove(file: string): Promise<void> {
    return rm(join(this.path, file), { force: true });
  }

  /** Removes what was replaced, or left by a crash. A file that is to follow this revision may still be wanted. */
  async sweep(revision: number, listed: ReadonlySet<string>): Promise<void> {
    const files = await readdir(this.path).catch((error: NodeJS.ErrnoException) => {
      if (error.code === 'ENOENT') return [];
      throw error;
    });
    for (const file of files) {
      const isReplaced = Number(FILE_NAME.exec(file)?.[1]) < revision && !listed.has(file);
      if (isReplaced && keepers > 0) spared.add(join(this.path, file));
      else if (isReplaced) await this.remove(file);
    }
  }
}

async function syncDirectories(innermost: string, outermost: string): Promise<void> {
  // Windows cannot open a directory.
  if (process.platform === 'win32') return;
  const handle = await open(innermost);
  await handle.sync().finally(() => handle.close());
  if (innermost !== outermost) await syncDirectories(dirname(innermost), outermost);
}
