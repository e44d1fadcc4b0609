import { DamageError } from '../../../model/errors.js';
import { changeFile, type Directory, isDiskFull, type ReadableFile, type WritableFile } from '../disk/directory.js';
import { HEADER_BYTES } from '../disk/file-header.js';
import { damagedName, generationOf, jobOf, logName } from '../disk/file-names.js';
import type { FileEntry } from '../disk/paged-file.js';
import type { SparePages } from '../disk/spare-pages.js';
import { Generation } from '../head/generation.js';
import { IdSet } from '../registry/id-set.js';
import { readChanges } from '../log/change.js';
import { isLogHeader } from '../log/frame.js';
import { type Frame, readFrames } from '../log/log-reader.js';
import {
  EMPTY_MANIFEST,
  filesOf,
  installManifest,
  MANIFEST,
  type Manifest,
  readManifest,
  stageManifest,
} from './manifest.js';
import type { PartEntry } from '../parts/part-format.js';
import type { DamageReport, Log } from '../../report.js';
import { Cohorts } from '../tiers/cohorts.js';
import { seriesOfPart } from '../parts/tier-columns.js';
import { withUntil } from '../../level-changes.js';

export interface Recovered {
  readonly manifest: Manifest;
  /** Those that had not been written out, oldest first. */
  readonly generations: readonly Generation[];
  /** Where they leave their memory. */
  readonly sparePages: SparePages;
}

/** Brings a directory to a sound state, however its last user ended, and replays its logs. */
export async function recover(directory: Directory, damage: DamageReport, log: Log): Promise<Recovered> {
  // A killed process may have left names that are not durable yet, and what follows relies on them.
  await directory.sync();
  const names = await directory.list();
  const found = names.includes(MANIFEST) ? readManifest(directory, damage.note) : await initialize(directory, names);
  const manifest = withoutSetAside(found, new Set(names), log);

  const listed = new Set(filesOf(manifest));
  const numbers: number[] = [];
  for (const name of names) {
    const number = generationOf(name);
    if (number !== undefined && number > manifest.generation) numbers.push(number);
    else if (isData(name) && !listed.has(name)) await directory.remove(name);
    listed.delete(name);
  }
  for (const name of listed) damage.note(new DamageError(name, 'it is missing'));
  noteEvidence(names, found, damage);

  const generations: Generation[] = [];
  const sparePages: SparePages = [];
  for (const number of numbers.sort((a, b) => a - b)) {
    const previous = generations.at(-1);
    const expected = (previous?.number ?? manifest.generation) + 1;
    if (number !== expected) damage.note(new DamageError(logName(expected), 'it is missing'));
    const generation = new Generation(number, previous ?? manifest, sparePages);
    await replayLog(directory, generation, number === numbers.at(-1), damage, log);
    generations.push(generation);
  }
  return { manifest, generations, sparePages };
}

function isData(name: string): boolean {
  return (generationOf(name) ?? jobOf(name)) !== undefined;
}

/** A loss goes on being reported for as long as its file lies there, since queries do not tell of it. */
function noteEvidence(names: readonly string[], manifest: Manifest, damage: DamageReport): void {
  const listed = new Set(filesOf(manifest));
  for (const name of names) {
    const original = name.slice(0, name.lastIndexOf('.'));
    if (name !== damagedName(original) || !isData(original) || listed.has(original)) continue;
    damage.note(new DamageError(name, 'some or all of what it held is left out; delete it to end this report'));
  }
}

/** Renaming a damaged file gives up what it holds. One that is merely missing may yet be brought back. */
function withoutSetAside(manifest: Manifest, names: ReadonlySet<string>, log: Log): Manifest {
  const setAside = filesOf(manifest).filter((name) => !names.has(name) && names.has(damagedName(name)));
  for (const name of setAside) log.warn(`${name} has been set aside, and what it holds is left out`);
  const isKept = ({ name }: FileEntry): boolean => !setAside.includes(name);
  const lostSeries = manifest.segments.reduce((count, entry) => count + (isKept(entry) ? 0 : entry.series), 0);
  const series = Math.max(0, manifest.series - lostSeries);
  const lostParts = manifest.parts.filter((entry) => !isKept(entry));
  const cohorts = manifest.cohorts && lostParts.reduce(withTierToRedo, new Cohorts(manifest.cohorts)).entries;
  return {
    ...manifest,
    series,
    cohorts,
    parts: manifest.parts.filter(isKept),
    segments: manifest.segments.filter(isKept),
  };
}

/** What a lost part held of a tier is rolled up again, where finer levels are left. */
function withTierToRedo(cohorts: Cohorts, part: PartEntry): Cohorts {
  if (part.resolution === 0) return cohorts;
  return cohorts.change(new IdSet([seriesOfPart(part)]), (levels) =>
    withUntil(levels, part.resolution, (until) => Math.min(until, part.from)),
  );
}

async function initialize(directory: Directory, names: readonly string[]): Promise<Manifest> {
  if (names.some(isData)) {
    throw new DamageError(`${directory.path}/${MANIFEST}`, 'it is missing, though there are data files beside it');
  }
  await stageManifest(directory, EMPTY_MANIFEST);
  await installManifest(directory);
  return EMPTY_MANIFEST;
}

async function replayLog(
  directory: Directory,
  generation: Generation,
  isNewest: boolean,
  damage: DamageReport,
  log: Log,
): Promise<void> {
  const name = logName(generation.number);
  const skip = (from: number, to: number): void => {
    damage.note(new DamageError(name, `bytes ${from} to ${to} fail their checksum, and are left out`));
    damage.evidence.add(name);
  };
  const file = directory.open(name);
  let last: Frame | undefined;
  try {
    last = applyFrames(file, generation, skip);
    generation.logBytes = last?.end ?? HEADER_BYTES;
  } finally {
    file.close();
  }

  // A log is complete before the next is begun, so only the newest can end in a write that was cut short.
  const tail = file.size - generation.logBytes;
  if (tail > 0 && !isNewest) skip(generation.logBytes, file.size);
  await changeFile(await directory.reopen(name), async (writable) => {
    if (last && isNewest) await writeAgain(directory, name, last, writable);
    if (tail <= 0 || !isNewest) return;
    log.warn(`${name} ends in ${tail} bytes of an unfinished write, which are dropped`);
    await writable.truncate(generation.logBytes);
  });
  // Samples whose series was defined in a damaged frame must not pass to a new series.
  generation.nextSeriesId = Math.max(generation.nextSeriesId, generation.head.highestId + 1);
}

/** If the last sync before a kill failed, the system still shows its frame, but no later sync would write it. */
async function writeAgain(directory: Directory, name: string, { start, end }: Frame, log: WritableFile): Promise<void> {
  const bytes = Buffer.allocUnsafe(end - start);
  const file = directory.open(name);
  try {
    file.read(bytes, start);
    await log.write(bytes, start);
  } catch (error) {
    // Where even that takes room, a full disk must not stop the start.
    if (!isDiskFull(error)) throw error;
  } finally {
    file.close();
  }
}

/** Gives the last sound frame. */
function applyFrames(
  file: ReadableFile,
  generation: Generation,
  skip: (from: number, to: number) => void,
): Frame | undefined {
  const header = Buffer.alloc(HEADER_BYTES);
  file.read(header, 0);
  if (file.size > HEADER_BYTES && !isLogHeader(header)) skip(0, HEADER_BYTES);
  let last: Frame | undefined;
  for (const frame of readFrames(file)) {
    const end = last?.end ?? HEADER_BYTES;
    if (frame.start > end) skip(end, frame.start);
    for (const change of readChanges(frame.changes, frame.start > end)) generation.apply(change);
    last = frame;
  }
  return last;
}
