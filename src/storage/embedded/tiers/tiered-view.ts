import { samplesOfRollup } from '../../../aggregate/rollup-samples.js';
import { bucketEnd, bucketStart, RAW, type Level } from '../../../model/levels.js';
import { clipSamples } from '../../../model/samples.js';
import type { SeriesId } from '../../../model/series.js';
import type { ScanOptions } from '../../../model/series-reader.js';
import { ALL_TIME, type TimeRange } from '../../../model/time.js';
import { BUCKETS_IN_REACH, fieldsToRead, type Piece, piecesOf, rangeToRead, widened } from '../../pieces.js';
import type { Generation } from '../head/generation.js';
import type { Part } from '../parts/part.js';
import { SampleView, type StoredRun, type View } from '../parts/sample-view.js';
import type { Shared } from '../disk/shared.js';
import type { Tombstone } from '../parts/tombstone.js';
import { changedBuckets } from './changed-buckets.js';
import type { Cohorts } from './cohorts.js';
import { runsByKind } from '../parts/tier-columns.js';
import { LevelSources } from './level-sources.js';

/** A range of a store in which something has expired or been rolled up. It reads each time from one level only. */
export class TieredView implements View {
  private readonly sources: LevelSources;
  /** Most reads are of recent times, for which no level matters. */
  private readonly raw: SampleView;
  private readonly held: readonly Shared[];
  private readonly unflushedDeletes: readonly Tombstone[];
  private readonly range: TimeRange;

  constructor(
    parts: readonly Part[],
    private readonly generations: readonly Generation[],
    tombstones: readonly Tombstone[],
    private readonly cohorts: Cohorts,
    { from, to }: TimeRange,
  ) {
    const heads = generations.map(({ head }) => head);
    this.range = { from: Math.max(from, ALL_TIME.from), to: Math.min(to, ALL_TIME.to) };
    this.unflushedDeletes = generations.flatMap((generation) => generation.tombstones);
    this.sources = new LevelSources(parts, heads, tombstones);
    const rawParts = parts.filter(({ entry }) => entry.resolution === RAW);
    this.raw = new SampleView([...rawParts, ...heads], tombstones, this.range);
    this.held = [...parts, ...heads];
    for (const source of this.held) source.hold();
  }

  runsOf(id: SeriesId, options: ScanOptions): Iterable<StoredRun> {
    const levels = this.cohorts.levelsOf(id);
    const tier = levels.findLast(({ step }) => step !== RAW && options.rollups?.suits?.(step));
    if (!tier && this.isRaw(levels)) return this.raw.runsOf(id, options);
    const range = rangeToRead(levels, this.range, options);
    return this.runsOfPieces(
      id,
      tier ? this.piecesPreferring(id, tier, levels, range) : piecesOf(levels, range),
      options,
    );
  }

  mayHold(id: SeriesId): boolean {
    const levels = this.cohorts.levelsOf(id);
    if (this.isRaw(levels)) return this.raw.mayHold(id);
    const pieces = piecesOf(levels, widened(levels, this.range, BUCKETS_IN_REACH));
    return pieces.findLastIndex((piece) => this.sources.mayHold(id, piece.step, piece)) >= 0;
  }

  mayHoldAny(first: SeriesId, last: SeriesId): boolean {
    const reach = (BUCKETS_IN_REACH + 1) * Math.max(0, ...this.cohorts.steps);
    return this.sources.mayHoldAny(first, last, { from: this.range.from - reach, to: this.range.to + reach });
  }

  release(): void {
    for (const source of this.held) source.release();
    this.raw.release();
  }

  private isRaw([finest]: readonly Level[]): boolean {
    return finest.step === RAW && finest.from <= this.range.from;
  }

  private *runsOfPieces(id: SeriesId, pieces: Piece[], options: ScanOptions): Generator<StoredRun> {
    const { reverse = false } = options;
    for (const piece of reverse ? pieces.reverse() : pieces) {
      if (piece.step === RAW) yield* this.sources.samples(id, piece, reverse);
      else yield* this.bucketsOf(id, piece, options);
    }
  }

  private *bucketsOf(id: SeriesId, piece: Piece, options: ScanOptions): Generator<StoredRun> {
    const { reverse, rollups } = options;
    const { step, zone } = piece;
    const fields = fieldsToRead(options);
    for (const rollup of this.sources.rollups(id, step, piece, fields, reverse)) {
      if (rollups) {
        yield { timestamps: rollup.timestamps, values: rollup.count, rollup, zone };
        continue;
      }
      const samples = samplesOfRollup(rollup);
      const runs = [...runsByKind(samples, samples.histograms)];
      for (const run of reverse ? runs.reverse() : runs) {
        yield { ...clipSamples(run, piece), histogramOf: run.histogramOf, zone };
      }
    }
  }

  /** Takes from a tier the buckets that lie wholly in the range and that no change in memory has touched. */
  private piecesPreferring(id: SeriesId, tier: Level, levels: readonly Level[], range: TimeRange): Piece[] {
    const { step } = tier;
    const earliest = Math.max(range.from, tier.from);
    const from = earliest === ALL_TIME.from ? earliest : bucketEnd(earliest - 1, step);
    const whole = { from, to: bucketStart(Math.min(range.to + 1, tier.until), step) - 1 };
    if (whole.from > whole.to) return piecesOf(levels, range);

    const chunks = this.generations.flatMap(({ head }) => head.chunksOf(id, whole));
    const changed = changedBuckets(id, step, whole, chunks, this.unflushedDeletes);
    const pieces = piecesOf(levels, { from: range.from, to: whole.from - 1 });
    let next = whole.from;
    for (const gap of [...changed, { from: whole.to + 1, to: range.to }]) {
      if (next < gap.from) pieces.push({ step, from: next, to: gap.from - 1 });
      pieces.push(...piecesOf(levels, gap));
      next = gap.to + 1;
    }
    return pieces;
  }
}
