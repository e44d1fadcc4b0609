import { existsSync } from 'node:fs';
import { join } from 'node:path';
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
}

export function checkNotRestoring(dataPath: string): void {
  if (!SECTIONS.some((section) => existsSync(join(dataPath, markerOf(section))))) return;
  throw new Error(`a restore into ${dataPath} has not finished: run gaugehouse restore again`);
}

/** As `restoreInto`, with the directory made and other processes kept out. */
export async function restore(
  pieces: Directory,
  listing: Listing,
  dataPath: string,
  options?: RestoreOptions,
): Promise<void> {
  await makeDirectory(dataPath);
  const unlock = await lockDirectory(dataPath);
  await restoreInto(pieces, listing, diskDirectory(dataPath), options).finally(unlock);
}

/** What the directory holds stays as it is until every piece has been checked and written. */
export async function restoreInto(
  pieces: Directory,
  listing: Listing,
  data: Directory,
  { replace, onWritten }: RestoreOptions = {},
): Promise<void> {
  const names = await data.list();
  const old = names.filter((name) => listing.covers.some((section) => section === sectionOf(name)));
  const unmarked = listing.covers.filter((section) => !names.includes(markerOf(section)));
  const inUse = unmarked.filter((section) => old.some((name) => sectionOf(name) === section));
  if (inUse.length > 0 && !replace) {
    throw new InputError(
      `${data.path} already holds ${inUse.join(' and ')}: choose another --data-dir, or give them up with --replace`,
    );
  }

  // An empty directory is marked at once, or a server would start on it and look as if it had lost everything.
  const early = inUse.length === 0 ? unmarked : [];
  await mark(data, early);
  try {
    await data.removeTree(STAGING);
    await data.makeFolder(STAGING);
    await stage(pieces, listing, data.folder(STAGING), onWritten);
  } catch (error) {
    await data.removeTree(STAGING);
    await unmark(data, early);
    throw error;
  }

  await mark(data, listing.covers);
  for (const name of old) await data.removeTree(name);
  for (const name of await data.folder(STAGING).list()) await data.rename(`${STAGING}/${name}`, name);
  await data.removeTree(STAGING);
  await data.sync();
  await unmark(data, listing.covers);
}

async function stage(
  pieces: Directory,
  { files }: Listing,
  staging: Directory,
  onWritten: RestoreOptions['onWritten'],
): Promise<void> {
  const folders = new Set(files.flatMap(({ name }) => foldersAbove(name)));
  for (const folder of folders) await staging.makeFolder(folder);
  for (const file of files) {
    await changeFile(await staging.create(file.name), async (target) => {
      let position = 0;
      for (const piece of file.pieces) {
        const bytes = await readPiece(pieces, piece);
        await target.write(bytes, position);
        position += bytes.length;
        onWritten?.(bytes.length);
      }
    });
  }
  for (const folder of folders) await staging.folder(folder).sync();
  await staging.sync();
}

/** Outermost first. */
function foldersAbove(name: string): string[] {
  const steps = name.split('/');
  return steps.slice(1).map((_step, i) => steps.slice(0, i + 1).join('/'));
}

async function mark(data: Directory, sections: readonly Section[]): Promise<void> {
  for (const section of sections) await (await data.create(markerOf(section))).close();
  await data.sync();
}

async function unmark(data: Directory, sections: readonly Section[]): Promise<void> {
  for (const section of sections) await data.remove(markerOf(section));
  await data.sync();
}
