import { DamageError } from '../model/errors.js';
import { type Directory, openExisting, type ReadableFile } from '../storage/embedded/disk/directory.js';
import { HEADER_BYTES } from '../storage/embedded/disk/file-header.js';
import { damagedName, generationOf, jobOf, logName } from '../storage/embedded/disk/file-names.js';
import { FRAME_HEADER_BYTES, isLogHeader } from '../storage/embedded/log/frame.js';
import { readFrames } from '../storage/embedded/log/log-reader.js';
import { filesOf, MANIFEST, readManifest, type Manifest } from '../storage/embedded/contents/manifest.js';
import { openChecked } from '../storage/embedded/snapshot.js';
import type { Findings } from './findings.js';

const READ_BYTES = 1 << 20;

/** Checks the embedded store's files and changes none. A server may be running on them. */
export async function verifySamples(directory: Directory, findings: Findings): Promise<void> {
  const manifest = await findings.check(MANIFEST, () => {
    openExisting(directory, MANIFEST).close();
    return readManifest(directory, ({ problem }) => findings.problems.set(MANIFEST, problem));
  });
  const names = await directory.list();
  for (const name of manifest ? filesOf(manifest) : names.filter((one) => jobOf(one) !== undefined)) {
    if (!names.includes(name) && names.includes(damagedName(name))) findings.notes.push(`${name} has been set aside`);
    else await findings.check(name, () => checkPages(directory, name, manifest, findings));
  }

  const logs = names.flatMap((name) => generationOf(name) ?? []).sort((a, b) => a - b);
  const live = logs.filter((number) => number > (manifest?.generation ?? 0));
  for (const [i, number] of live.entries()) {
    const expected = i > 0 ? live[i - 1] + 1 : manifest ? manifest.generation + 1 : number;
    if (number !== expected) findings.problems.set(logName(expected), 'it is missing');
    await findings.check(logName(number), () => checkLog(directory, logName(number), i === live.length - 1, findings));
  }
  if (manifest)
    forgiveReplaced(
      readManifest(directory, () => {}),
      findings,
    );
}

/** Without a manifest, a file is taken to have its right size. */
function checkPages(directory: Directory, name: string, manifest: Manifest | undefined, findings: Findings): void {
  const listed = manifest && [...manifest.parts, ...manifest.segments].find((entry) => entry.name === name);
  const entry = listed ?? { name, bytes: reading(openExisting(directory, name), ({ size }) => size) };
  const buffer = Buffer.allocUnsafe(READ_BYTES);
  reading(openChecked(directory, entry), (file) => {
    for (let position = 0; position < file.size; position += READ_BYTES) findings.count(file.read(buffer, position));
  });
}

function checkLog(directory: Directory, name: string, isNewest: boolean, findings: Findings): void {
  const unsound = (from: number, to: number): DamageError =>
    new DamageError(name, `bytes ${from} to ${to} fail their checksum`);
  reading(openExisting(directory, name), (file) => {
    if (file.size <= HEADER_BYTES) return;
    const header = Buffer.alloc(HEADER_BYTES);
    file.read(header, 0);
    if (!isLogHeader(header)) throw unsound(0, HEADER_BYTES);
    let end = HEADER_BYTES;
    for (const frame of readFrames(file)) {
      if (frame.start > end) throw unsound(end, frame.start);
      end = frame.end;
    }
    findings.count(file.size);
    if (end === file.size) return;
    if (!isNewest || hasWholeFrame(file, end)) throw unsound(end, file.size);
    findings.notes.push(`${name} ends in ${file.size - end} bytes of an unfinished write`);
  });
}

/** A write that was cut short is shorter than its header says. */
function hasWholeFrame(file: ReadableFile, start: number): boolean {
  const length = Buffer.alloc(4);
  file.read(length, start);
  return start + FRAME_HEADER_BYTES + length.readUInt32LE() === file.size;
}

/** A running server removes what it has flushed or merged. */
function forgiveReplaced(manifest: Manifest, { problems }: Findings): void {
  const listed = new Set(filesOf(manifest));
  for (const name of problems.keys()) {
    const isFlushed = (generationOf(name) ?? Infinity) <= manifest.generation;
    if (isFlushed || (jobOf(name) !== undefined && !listed.has(name))) problems.delete(name);
  }
}

function reading<Result>(file: ReadableFile, read: (file: ReadableFile) => Result): Result {
  try {
    return read(file);
  } finally {
    file.close();
  }
}
