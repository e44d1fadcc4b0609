import type { SerialQueue } from '../../../model/serial-queue.js';
import type { Contents } from '../contents/contents.js';
import type { FileEntry } from '../disk/paged-file.js';
import type { Manifest } from '../contents/manifest.js';
import type { PartEntry } from '../parts/part-format.js';
import type { SegmentEntry } from '../registry/segment-format.js';
import type { DamageReport } from '../../report.js';
import { MAX_TOMBSTONES, mayHide } from '../parts/tombstone.js';
import { expiredShare } from './expired-share.js';
import { bestMerge, EARLIER_PARTITION, NEWEST_PARTITION, SEGMENTS, widestMerges } from './merge-policy.js';
import type { Workshop } from './workshop.js';

/** A file is rewritten for its own sake once this much of it has expired, which bounds both the waste and the work. */
const WORTH_PURGING = 0.25;
const BLOCKS_JUDGED = 32;

/** Chooses merges and has them done, one at a time. A damaged file is left as it is. */
export class Merger {
  /** The cohorts by which files were last judged for purging. */
  private purgedFor: Manifest['cohorts'];

  constructor(
    private readonly contents: Contents,
    private readonly workshop: Workshop,
    private readonly segmentJobs: SerialQueue,
    private readonly damage: DamageReport,
    private readonly signal: AbortSignal,
  ) {}

  /** Does the merges that are worth their work. */
  async tidy(): Promise<void> {
    await this.purge();
    for (;;) {
      const segments = this.nextSegments();
      if (segments) await this.mergeSegments(segments);
      const parts = this.nextParts();
      if (parts) await this.mergeParts(parts);
      if (!segments && !parts) return;
    }
  }

  /** Leaves as few files as can be, with nothing in them that has been deleted or has expired. */
  async compact(): Promise<void> {
    for (const parts of this.partRuns().flatMap((run) => widestMerges(run, NEWEST_PARTITION))) {
      const isDue = parts.length > 1 || this.holdsDeleted(parts[0]) || (await this.expiredIn(parts[0], Infinity)) > 0;
      if (isDue) await this.mergeParts(parts);
    }
    await this.compactSegments();
  }

  /** Gives back the space of what has expired. A part with nothing left is not read beyond its index. */
  private async purge(): Promise<void> {
    const { cohorts } = this.contents.manifest;
    if (cohorts === this.purgedFor) return;
    for (const part of this.partRuns().flat()) {
      this.signal.throwIfAborted();
      if ((await this.expiredIn(part, BLOCKS_JUDGED)) >= WORTH_PURGING) await this.mergeParts([part]);
    }
    const { segments, series } = this.contents.manifest;
    const records = segments.reduce((total, segment) => total + segment.series, 0);
    if (series < records * (1 - WORTH_PURGING)) await this.compactSegments();
    this.purgedFor = cohorts;
  }

  private async expiredIn(part: PartEntry, mostBlocks: number): Promise<number> {
    return this.contents.manifest.cohorts ? expiredShare(this.contents, part, mostBlocks) : 0;
  }

  private async compactSegments(): Promise<void> {
    // Oldest first: once a record is gone, the newer segment that voids it need no longer say so.
    for (const segments of this.segmentRuns().flatMap((run) => widestMerges(run, SEGMENTS))) {
      if (segments.length > 1 || this.isUntidy(segments[0])) await this.mergeSegments(segments);
    }
  }

  private nextSegments(): SegmentEntry[] | undefined {
    return this.segmentRuns()
      .map((run) => bestMerge(run, SEGMENTS))
      .find((segments) => segments.length > 0);
  }

  private nextParts(): PartEntry[] | undefined {
    const { partitions, tombstones } = this.contents.manifest;
    const runs = this.partRuns();
    for (const run of runs.toReversed()) {
      const isGrowing = run[0].resolution > 0 || run[0].partition === partitions.at(-1);
      const parts = bestMerge(run, isGrowing ? NEWEST_PARTITION : EARLIER_PARTITION);
      if (parts.length > 0) return parts;
    }
    const toPurge =
      tombstones.length > MAX_TOMBSTONES ? runs.flat().findLast((part) => this.holdsDeleted(part)) : undefined;
    return toPurge && [toPurge];
  }

  private holdsDeleted(part: PartEntry): boolean {
    return this.contents.manifest.tombstones.some((tombstone) => mayHide(tombstone, part));
  }

  private isUntidy({ name }: SegmentEntry): boolean {
    const { segments } = this.contents;
    const [segment, ...newer] = segments.slice(segments.findIndex(({ entry }) => entry.name === name));
    return segment.root.superseded.size > 0 || newer.some(({ root }) => root.superseded.intersects(segment.root.ids));
  }

  private partRuns(): PartEntry[][] {
    return this.soundRuns(
      this.contents.manifest.parts,
      (a, b) => a.partition === b.partition && a.resolution === b.resolution,
    );
  }

  private segmentRuns(): SegmentEntry[][] {
    return this.soundRuns(this.contents.manifest.segments, () => true);
  }

  private soundRuns<Entry extends FileEntry>(
    entries: readonly Entry[],
    alike: (a: Entry, b: Entry) => boolean,
  ): Entry[][] {
    const runs: Entry[][] = [];
    entries.forEach((entry, i) => {
      if (this.damage.files.has(entry.name)) return;
      const run = runs.at(-1);
      if (run && run.at(-1) === entries[i - 1] && alike(run[0], entry)) run.push(entry);
      else runs.push([entry]);
    });
    return runs;
  }

  private mergeParts(parts: readonly PartEntry[]): Promise<unknown> {
    const { tombstones, cohorts, generation } = this.contents.manifest;
    return this.workshop.carryOut(
      { kind: 'merge parts', parts, tombstones, cohorts, generation },
      (manifest, output) => ({ ...manifest, parts: replaceRun(manifest.parts, parts, output.parts) }),
      this.signal,
    );
  }

  private mergeSegments(run: readonly SegmentEntry[]): Promise<unknown> {
    return this.segmentJobs.run(async () => {
      const { segments } = this.contents.manifest;
      // One may have been mended meanwhile.
      if (!run.every((entry) => segments.includes(entry))) return;
      const start = segments.indexOf(run[0]);
      await this.workshop.carryOut(
        { kind: 'merge segments', segments, start, end: start + run.length },
        (manifest, output) => ({ ...manifest, segments: replaceRun(manifest.segments, run, output.segments) }),
        this.signal,
      );
    });
  }
}

function replaceRun<Entry>(entries: readonly Entry[], run: readonly Entry[], merged: readonly Entry[]): Entry[] {
  return entries.toSpliced(entries.indexOf(run[0]), run.length, ...merged);
}
