import { crc32 } from 'node:zlib';
import { DamageError } from '../../../model/errors.js';
import type { ClockRecord } from '../../store.js';
import { changeFile, type Directory, readWhole } from '../disk/directory.js';
import type { Tally } from '../head/generation.js';
import type { PartEntry } from '../parts/part-format.js';
import type { SegmentEntry } from '../registry/segment-format.js';
import type { CohortEntry } from '../tiers/cohorts.js';
import type { TombstoneEntry } from '../parts/tombstone.js';

export const MANIFEST = 'manifest';
const STAGED_MANIFEST = 'manifest.next';
/** Of the directory as a whole. It is raised before anything is written that an earlier version would misread. */
const FORMAT = 1;
const CHECKSUM_DIGITS = 8;

/** Says which files make up the store. Anything else, but for newer logs, is a leftover. */
export interface Manifest extends Tally {
  readonly format: number;
  /** Logs up to this generation have been written out. */
  readonly generation: number;
  readonly nextJob: number;
  /** When each partition starts, ascending. */
  readonly partitions: readonly number[];
  /** By resolution, partition and then by age. Where two hold a sample of one series at one time, the later is right. */
  readonly parts: readonly PartEntry[];
  /** Oldest first. */
  readonly segments: readonly SegmentEntry[];
  readonly tombstones: readonly TombstoneEntry[];
  /** The series that have tiers or have lost samples to expiry. Absent until there has been one. */
  readonly cohorts?: readonly CohortEntry[];
  readonly clock?: ClockRecord;
  /** The wall clock at the last flush. */
  readonly flushedAt?: number;
}

export const EMPTY_MANIFEST: Manifest = {
  format: FORMAT,
  generation: 0,
  nextJob: 1,
  nextSeriesId: 1,
  series: 0,
  partitions: [Number.MIN_SAFE_INTEGER],
  parts: [],
  segments: [],
  tombstones: [],
};

/** The file holds one line twice, a checksum and JSON, since without it no other file could be read. */
export function readManifest(directory: Directory, onDamage: (damage: DamageError) => void): Manifest {
  const bytes = readWhole(directory, MANIFEST);
  const firstLine = bytes.subarray(0, bytes.indexOf('\n') + 1);
  const sound = [firstLine, bytes.subarray(bytes.length >> 1)].filter(isSound);
  if (sound.length === 0)
    throw new DamageError(`${directory.path}/${MANIFEST}`, 'both of its copies fail their checksum');
  if (sound.length === 1) onDamage(new DamageError(MANIFEST, 'one of its two copies fails its checksum'));
  const manifest = JSON.parse(sound[0].toString('utf8', CHECKSUM_DIGITS)) as Manifest;
  if (manifest.format > FORMAT) {
    throw new Error(
      `the data in ${directory.path} has format ${manifest.format}, and needs a later version of Gaugehouse`,
    );
  }
  return manifest;
}

export function encodeManifest(manifest: Manifest): Buffer {
  const text = Buffer.from(` ${JSON.stringify(manifest)}\n`);
  const checksum = Buffer.from(checksumOf(text));
  return Buffer.concat([checksum, text, checksum, text]);
}

/** Makes a manifest, and the files that it names, durable. If this fails, the old one is still in force. */
export async function stageManifest(directory: Directory, manifest: Manifest): Promise<void> {
  const bytes = encodeManifest(manifest);
  await changeFile(await directory.create(STAGED_MANIFEST), (file) => file.write(bytes, 0));
  await directory.sync();
}

/** Puts the staged manifest in force. If this fails, a restart may find either. */
export async function installManifest(directory: Directory): Promise<void> {
  await directory.rename(STAGED_MANIFEST, MANIFEST);
  await directory.sync();
}

export function withParts(manifest: Manifest, added: readonly PartEntry[]): Manifest {
  const parts = [...manifest.parts, ...added].sort((a, b) => a.resolution - b.resolution || a.partition - b.partition);
  return { ...manifest, parts };
}

export function filesOf({ parts, segments }: Pick<Manifest, 'parts' | 'segments'>): string[] {
  return [...parts, ...segments].map(({ name }) => name);
}

function isSound(line: Buffer): boolean {
  return (
    line.toString('latin1', 0, CHECKSUM_DIGITS) === checksumOf(line.subarray(CHECKSUM_DIGITS)) && line.includes('{')
  );
}

function checksumOf(bytes: Buffer): string {
  return crc32(bytes).toString(16).padStart(CHECKSUM_DIGITS, '0');
}
