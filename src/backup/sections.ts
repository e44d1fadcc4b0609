import { RECORDS_FILE } from '../records/databases/location.js';
import { ARCHIVE_SUFFIX } from '../records/record-store.js';
import { generationOf, jobOf } from '../storage/embedded/disk/file-names.js';
import { MANIFEST } from '../storage/embedded/contents/manifest.js';

/** What a backup holds as a whole or not at all. */
export const SECTIONS = ['samples', 'records'] as const;
export type Section = (typeof SECTIONS)[number];

export const ARCHIVE_FOLDER = RECORDS_FILE + ARCHIVE_SUFFIX;
/** Of a database's file, and of those that SQLite keeps beside it. */
export const SQLITE_ENDINGS = ['', '-wal', '-shm', '-journal'];
const RECORDS_NAMES = [ARCHIVE_FOLDER, ...SQLITE_ENDINGS.map((ending) => RECORDS_FILE + ending)];

/** Whose a file or folder of a data directory is, if it is the server's at all. */
export function sectionOf(name: string): Section | undefined {
  if (name === MANIFEST || (generationOf(name) ?? jobOf(name)) !== undefined) return 'samples';
  return RECORDS_NAMES.includes(name) ? 'records' : undefined;
}
