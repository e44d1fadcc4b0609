import { type DamageError, InputError, UnavailableError } from '../model/errors.js';
import type { ReadableFile } from '../storage/embedded/disk/directory.js';
import type { SnapshotFile } from '../storage/embedded/snapshot.js';
import type { Listing } from './listing.js';
import { cutIntoPieces, type Piece } from './pieces.js';
import type { Section } from './sections.js';

/** Gives `use` files that hold all that was acknowledged before the call, and keeps them until it ends. */
export type WithSnapshot = <Result>(use: (files: readonly SnapshotFile[]) => Promise<Result>) => Promise<Result>;

/** For each section its files, or else why a backup has none. */
export type Sources = Record<Section, WithSnapshot | string>;

/** Where a backup's pieces go. */
export interface PieceSink {
  readonly held: Set<string>;
  /** Has no use for the bytes once it resolves. */
  add(piece: Piece): Promise<void>;
}

/** Records first, so that the series which they speak of are in the backup too. */
const ORDER: readonly Section[] = ['records', 'samples'];

/** Copies what a running server holds, one backup at a time. */
export class Copier {
  /** The pieces of the last backup's immutable files, which need no reading for a sink that has them. */
  private known = new Map<string, string[]>();
  private isBusy = false;

  constructor(private readonly sources: Sources) {}

  /** Throws if a backup would hold nothing. */
  checkCoverage(): void {
    if (this.leftOut().length < ORDER.length) return;
    throw new InputError(`this server has nothing of its own to back up: ${this.leftOut().join('; ')}`);
  }

  async copyTo(sink: PieceSink, signal: AbortSignal): Promise<Listing> {
    this.checkCoverage();
    if (this.isBusy) throw new UnavailableError('another backup is being taken');
    this.isBusy = true;
    try {
      const time = new Date().toISOString();
      const damage: string[] = [];
      const files = await this.withSnapshots(ORDER, (snapshot) => this.copy(snapshot, sink, damage, signal));
      const covers = ORDER.filter((section) => typeof this.sources[section] !== 'string');
      return { time, covers, leftOut: [...this.leftOut(), ...damage], files };
    } finally {
      this.isBusy = false;
    }
  }

  private leftOut(): string[] {
    return Object.values(this.sources).filter((source) => typeof source === 'string');
  }

  private withSnapshots<Result>(
    sections: readonly Section[],
    use: (files: readonly SnapshotFile[]) => Promise<Result>,
  ): Promise<Result> {
    if (sections.length === 0) return use([]);
    const source = this.sources[sections[0]];
    const withOthers = (files: readonly SnapshotFile[]): Promise<Result> =>
      this.withSnapshots(sections.slice(1), (others) => use([...files, ...others]));
    return typeof source === 'string' ? withOthers([]) : source(withOthers);
  }

  private async copy(
    snapshot: readonly SnapshotFile[],
    sink: PieceSink,
    damage: string[],
    signal: AbortSignal,
  ): Promise<Listing['files']> {
    const files: Listing['files'] = [];
    const nowKnown = new Map<string, string[]>();
    for (const file of snapshot) {
      const known = this.known.get(file.name);
      const isHeld = known?.every((piece) => sink.held.has(piece));
      const problems = damage.length;
      const note = ({ message }: DamageError): number => damage.push(`${message}, and has been copied as it is`);
      const pieces = known && isHeld ? known : await copyFile(await file.open(note), sink, signal);
      files.push({ name: file.name, pieces });
      if (file.isImmutable && damage.length === problems) nowKnown.set(file.name, pieces);
    }
    this.known = nowKnown;
    return files;
  }
}

async function copyFile(file: ReadableFile, sink: PieceSink, signal: AbortSignal): Promise<string[]> {
  const pieces: string[] = [];
  for await (const piece of cutIntoPieces(file, signal)) {
    if (!sink.held.has(piece.name)) await sink.add(piece);
    sink.held.add(piece.name);
    pieces.push(piece.name);
  }
  return pieces;
}
