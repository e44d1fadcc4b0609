import { END_SAMPLE_FIELDS, LAST_SAMPLE_FIELDS, samplesOfRollup } from '../../../aggregate/rollup-samples.js';
import { bucketEnd, bucketStart, RAW, zonesOf, type Level, type Zone } from '../../../model/levels.js';
import { clipSamples } from '../../../model/samples.js';
import type { SeriesId } from '../../../model/series.js';
import type { ScanOptions } from '../../../model/series-reader.js';
import { ALL_TIME, intersection, type TimeRange } from '../../../model/time.js';
import type { Generation } from '../generation.js';
import type { Part } from '../parts/part.js';
import type { StoredRun, View } from '../sample-view.js';
import type { Shared } from '../shared.js';
import type { Tombstone } from '../tombstone.js';
import { changedBuckets } from './changed-buckets.js';
import type { Cohorts } from './cohorts.js';
import { runsByKind } from './columns.js';
import { LevelSources } from './level-sources.js';

const BUCKETS_IN_REACH = 2;

/** A stretch of time that is read from one level: of necessity if it has a zone, else to save work. */
interface Piece extends TimeRange {
  readonly step: number;
  readonly zone?: Zone;
}

/** A range of a store in which something has expired or been rolled up. It reads each time from one level only. */
export class TieredView implements View {
  private readonly sources: LevelSources;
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
    this.held = [...parts, ...heads];
    for (const source of this.held) source.hold();
  }

  *runsOf(id: SeriesId, options: ScanOptions): Generator<StoredRun> {
    const { reverse = false, rollups } = options;
    const levels = this.cohorts.levelsOf(id);
    const range = this.widened(levels, rollups?.bucketsBefore ?? (options.bucketEnds ? 1 : undefined));
    const tier = levels.findLast(({ step }) => step !== RAW && rollups?.suits?.(step));
    const pieces = tier ? this.piecesPreferring(id, tier, levels, range) : piecesOf(levels, range);
    for (const piece of reverse ? pieces.reverse() : pieces) {
      if (piece.step === RAW) yield* this.sources.samples(id, piece, reverse);
      else yield* this.bucketsOf(id, piece, options);
    }
  }

  /** A series is found a little beyond its last bucket, where a query that widens its windows still sees it. */
  mayHold(id: SeriesId): boolean {
    const levels = this.cohorts.levelsOf(id);
    const pieces = piecesOf(levels, this.widened(levels, BUCKETS_IN_REACH));
    return pieces.findLastIndex((piece) => this.sources.mayHold(id, piece.step, piece)) >= 0;
  }

  release(): void {
    for (const source of this.held) source.release();
  }

  private *bucketsOf(id: SeriesId, piece: Piece, { reverse, rollups, bucketEnds }: ScanOptions): Generator<StoredRun> {
    const { step, zone } = piece;
    const fields = rollups?.fields ?? (bucketEnds ? END_SAMPLE_FIELDS : LAST_SAMPLE_FIELDS);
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

  /** If the range starts where only a tier is left: from the start of that bucket, less some more. */
  private widened(levels: readonly Level[], buckets: number | undefined): TimeRange {
    let { from } = this.range;
    if (buckets === undefined || from >= levels[0].from) return this.range;
    const zones = zonesOf(levels);
    for (let i = 0; i <= buckets; i++) {
      const time = i === 0 ? from : from - 1;
      const { step } = zones.find(({ until }) => time < until)!;
      if (step !== RAW) from = bucketStart(time, step);
    }
    return { from, to: this.range.to };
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

/** A range, cut where the finest level that is left changes. */
export function piecesOf(levels: readonly Level[], range: TimeRange): Piece[] {
  return zonesOf(levels).flatMap((zone) => {
    const common = intersection(range, { from: zone.from, to: zone.until - 1 });
    return common ? [{ ...common, step: zone.step, zone }] : [];
  });
}
