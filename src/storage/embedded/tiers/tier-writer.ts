import { RollupBuilder } from '../../../aggregate/rollup-builder.js';
import { DamageError } from '../../../model/errors.js';
import { bucketStart, RAW, type Level } from '../../../model/levels.js';
import { ROLLUP_FIELDS, type Rollup } from '../../../model/rollup.js';
import type { SeriesId } from '../../../model/series.js';
import { ALL_TIME, type TimeRange } from '../../../model/time.js';
import { piecesOf } from '../../pieces.js';
import type { Directory } from '../disk/directory.js';
import type { PartEntry } from '../parts/part-format.js';
import { PartWriter } from '../parts/part-writer.js';
import { columnId, runsByKind } from '../parts/tier-columns.js';
import type { LevelSources } from './level-sources.js';

/** A series' buckets are held until they can be written column by column: 136 bytes each, or a histogram. */
const MAX_BUCKETS = 1 << 17;

/** A tier that a job could not make right from some time on. A later job takes it up there. */
export interface Shortfall {
  readonly id: SeriesId;
  readonly step: number;
  readonly until: number;
  /** Absent if there were merely too many buckets for one job. */
  readonly damage?: { readonly file: string; readonly problem: string };
}

/** Writes a series' buckets, given in order of time, column by column. */
export async function writeBuckets(part: PartWriter, id: SeriesId, rollups: readonly Rollup[]): Promise<void> {
  for (const field of ROLLUP_FIELDS) {
    for (const { timestamps, tailHistograms, [field]: values } of rollups) {
      for (const run of runsByKind({ timestamps, values }, field === 'tail' ? tailHistograms : [])) {
        await part.add(columnId(id, field), run, run.histogramOf);
      }
    }
  }
}

/** Writes one part of a tier, series after series, from the finest levels that each has left. */
export class TierWriter {
  readonly shortfalls: Shortfall[] = [];
  /** How many values have been read and written. */
  work = 0;
  private readonly part: PartWriter;

  constructor(
    directory: Directory,
    { name, generation }: Pick<PartEntry, 'name' | 'generation'>,
    readonly step: number,
    private readonly sources: LevelSources,
  ) {
    // Tiers are rolled up in order of time, so their parts need no partitions to stay apart.
    this.part = new PartWriter(directory, { name, generation, partition: ALL_TIME.from, resolution: step });
  }

  /** Takes ascending ranges of whole buckets. */
  async add(id: SeriesId, levels: readonly Level[], ranges: readonly TimeRange[]): Promise<void> {
    if (ranges.length === 0) return;
    const rollup = this.rollUp(id, levels, ranges);
    this.work += (rollup.timestamps.length + 1) * ROLLUP_FIELDS.length;
    await writeBuckets(this.part, id, [rollup]);
  }

  finish(): Promise<PartEntry[]> {
    return this.part.finish();
  }

  close(): Promise<void> {
    return this.part.close();
  }

  private rollUp(id: SeriesId, levels: readonly Level[], ranges: readonly TimeRange[]): Rollup {
    const { step } = this;
    const builder = new RollupBuilder(step);
    const finer = levels.filter((level) => level.step < step);
    let reached = ranges[0].from;
    const stopShort = (damage?: Shortfall['damage']): Rollup => {
      const until = bucketStart(reached, step);
      this.shortfalls.push({ id, step, until, damage });
      return builder.finish(until);
    };
    try {
      for (const piece of ranges.flatMap((range) => piecesOf(finer, range))) {
        reached = piece.from;
        for (const timestamps of this.feed(builder, id, piece.step, piece)) {
          reached = timestamps[timestamps.length - 1];
          this.work += timestamps.length;
          if (builder.length > MAX_BUCKETS) return stopShort();
        }
      }
    } catch (error) {
      // One bad page must neither hold up a flush, nor let a bucket pass for whole that is not.
      if (error instanceof DamageError) return stopShort({ file: error.file, problem: error.problem });
      throw error;
    }
    return builder.finish();
  }

  /** Gives the timestamps of each run that it has added. */
  private *feed(builder: RollupBuilder, id: SeriesId, step: number, range: TimeRange): Generator<Float64Array> {
    if (step !== RAW) {
      for (const rollup of this.sources.rollups(id, step, range, ROLLUP_FIELDS)) {
        builder.addRollup(rollup);
        yield rollup.timestamps;
      }
      return;
    }
    for (const run of this.sources.samples(id, range)) {
      if (run.histogramOf) builder.addHistograms(run, run.histogramOf);
      else builder.addFloats(run);
      yield run.timestamps;
    }
  }
}
