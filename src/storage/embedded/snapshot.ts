import { DamageError } from '../../model/errors.js';
import { type Directory, openExisting, type ReadableFile } from './disk/directory.js';
import { CHECKSUM_BYTES, PAGE_BYTES, pageChecksum } from './disk/page.js';
import type { FileEntry } from './disk/paged-file.js';
import { encodeManifest, MANIFEST, type Manifest } from './contents/manifest.js';

/** One file of a data directory as it was at some moment. */
export interface SnapshotFile {
  /** Within the data directory, with `/` after each folder. */
  readonly name: string;
  /** While this process runs, the name stands for the same bytes. */
  readonly isImmutable: boolean;
  /**
   * Reads have to start and end on whole pages, or at the end of the file, and throw where they meet damage. Records are
   * worth copying even so, and tell `onDamage` instead.
   */
  open(onDamage: OnDamage): ReadableFile | Promise<ReadableFile>;
}

type OnDamage = (damage: DamageError) => void;

export function snapshotOf(directory: Directory, manifest: Manifest, onDamage: OnDamage): SnapshotFile[] {
  const bytes = encodeManifest(manifest);
  const read: ReadableFile['read'] = (target, position) => bytes.copy(target, 0, position);
  return [
    ...[...manifest.parts, ...manifest.segments].map((entry) => ({
      name: entry.name,
      isImmutable: true,
      open: () => openChecked(directory, entry, onDamage),
    })),
    { name: MANIFEST, isImmutable: false, open: () => ({ size: bytes.length, read, close() {} }) },
  ];
}

/** A part or segment as it lies on disk, with its checksums, each of which is checked as it is read. */
export function openChecked(directory: Directory, { name, bytes }: FileEntry, onDamage?: OnDamage): ReadableFile {
  const damage = (problem: string): DamageError => {
    const error = new DamageError(name, problem);
    onDamage?.(error);
    return error;
  };
  const file = openExisting(directory, name);
  if (file.size !== bytes) {
    file.close();
    throw damage(`it has ${file.size} bytes, and should have ${bytes}`);
  }
  const read: ReadableFile['read'] = (target, position) => {
    const length = file.read(target, position);
    const pages = Buffer.from(target.buffer, target.byteOffset, length);
    for (let at = 0; at < length; at += PAGE_BYTES) {
      const end = Math.min(at + PAGE_BYTES, length) - CHECKSUM_BYTES;
      if (pageChecksum(pages.subarray(at, end), (position + at) / PAGE_BYTES) !== pages.readUInt32LE(end)) {
        throw damage(`the page at byte ${position + at} fails its checksum`);
      }
    }
    return length;
  };
  return { size: bytes, read, close: () => file.close() };
}
