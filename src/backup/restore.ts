import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { InputError } from '../model/errors.js';
import { changeFile, diskDirectory, makeDirectory, type Directory } from '../storage/embedded/disk/directory.js';
import { lockDirectory } from '../storage/embedded/disk/directory-lock.js';
import type { Listing } from './listing.js';
import { readPiece } from './pieces.js';
import { sectionOf, SECTIONS, type Section } from './sections.js';

/** Where the files are put together, before any takes its place. */
const STAGING = 'restore.staging';

/** While this file exists, the section's files are neither the old nor the new ones, and no server starts on them. */
function markerOf(section: Section): string {
  return `${section}.restoring`;
}

interface RestoreOptions {
  /** Lets the backup take the place of what the directory holds. */
  readonly replace?: boolean;
  readonly onWritten?: (bytes: number) => void;
  /** A test puts its own in the place of the disk. */
  readonly directoryAt?: (path: string) => Directory;
}

export function checkNotRestoring(dataPath: string): void {
  if (!SECTIONS.some((section) => existsSync(join(dataPath, markerOf(section))))) return;
  throw new Error(`a restore into ${dataPath} has not finished: run gaugehouse restore again`);
}

/** What the directory holds stays as it is until every piece has been checked and written. */
export async function restore(
  pieces: Directory,
  listing: Listing,
  dataPath: string,
  options: RestoreOptions = {},
): Promise<void> {
  const { replace, directoryAt = diskDirectory } = options;
  await makeDirectory(dataPath);
  const unlock = await lockDirectory(dataPath);
  try {
    const data = directoryAt(dataPath);
    const names = await data.list();
    const old = names.filter((name) => listing.covers.some((section) => section === sectionOf(name)));
    const unmarked = listing.covers.filter((section) => !names.includes(markerOf(section)));
    const inUse = unmarked.filter((section) => old.some((name) => sectionOf(name) === section));
    if (inUse.length > 0 && !replace) {
      throw new InputError(
        `${dataPath} already holds ${inUse.join(' and ')}: choose another --data-dir, or give them up with --replace`,
      );
    }

    // An empty directory is marked at once, or a server would start on it and look as if it had lost everything.
    const early = inUse.length === 0 ? unmarked : [];
    await mark(data, early);
    try {
      await stage(pieces, listing, join(dataPath, STAGING), options);
    } catch (error) {
      await removeTree(join(dataPath, STAGING));
      await unmark(data, early);
      throw error;
    }

    await mark(data, listing.covers);
    for (const name of old) await removeTree(join(dataPath, name));
    for (const name of await directoryAt(join(dataPath, STAGING)).list()) await data.rename(join(STAGING, name), name);
    await removeTree(join(dataPath, STAGING));
    await data.sync();
    await unmark(data, listing.covers);
  } finally {
    unlock();
  }
}

async function stage(pieces: Directory, { files }: Listing, path: string, options: RestoreOptions): Promise<void> {
  const { onWritten, directoryAt = diskDirectory } = options;
  await removeTree(path);
  await makeDirectory(path);
  const folders = new Set(files.map(({ name }) => join(path, dirname(name))));
  for (const folder of folders) await makeDirectory(folder);
  for (const file of files) {
    const folder = directoryAt(join(path, dirname(file.name)));
    await changeFile(await folder.create(basename(file.name)), async (target) => {
      let position = 0;
      for (const piece of file.pieces) {
        const bytes = await readPiece(pieces, piece);
        await target.write(bytes, position);
        position += bytes.length;
        onWritten?.(bytes.length);
      }
    });
  }
  for (const folder of folders) await directoryAt(folder).sync();
}

async function mark(data: Directory, sections: readonly Section[]): Promise<void> {
  for (const section of sections) await (await data.create(markerOf(section))).close();
  await data.sync();
}

async function unmark(data: Directory, sections: readonly Section[]): Promise<void> {
  for (const section of sections) await data.remove(markerOf(section));
  await data.sync();
}

function removeTree(path: string): Promise<void> {
  return rm(path, { recursive: true, force: true });
}
