import type { SeriesId } from '../../../model/series.js';
import type { SampleRun, ScanOptions } from '../../../model/series-reader.js';
import { overlaps, type TimeRange } from '../../../model/time.js';
import type { ChunkSource } from '../chunks/chunk.js';
import { type MixedRun, mixedOverlay } from '../histograms/mixed-overlay.js';
import { survivingChunks, type Tombstone } from './tombstone.js';

export type StoredRun = MixedRun & Pick<SampleRun, 'zone' | 'rollup'>;

/** The samples of a range at one moment. Its sources stay readable, whatever is merged away, until it is released. */
export interface View {
  /** A run may be empty, and one of raw samples may reach beyond the range. */
  runsOf(id: SeriesId, options: ScanOptions): Iterable<StoredRun>;
  mayHold(id: SeriesId): boolean;
  /** False only if `mayHold` is false for every id from `first` to `last`. */
  mayHoldAny(first: SeriesId, last: SeriesId): boolean;
  release(): void;
}

/** The view of a store that has only raw samples, none of them expired. */
export class SampleView implements View {
  private readonly sources: readonly ChunkSource[];
  private readonly tombstones: readonly Tombstone[];

  /** Takes the sources oldest first. */
  constructor(
    sources: readonly ChunkSource[],
    tombstones: readonly Tombstone[],
    private readonly range: TimeRange,
  ) {
    this.sources = sources.filter((source) => source.mayHold(range));
    this.tombstones = tombstones.filter((tombstone) => overlaps(tombstone, range));
    for (const source of this.sources) source.hold();
  }

  runsOf(id: SeriesId, { reverse }: ScanOptions): Iterable<MixedRun> {
    return mixedOverlay(survivingChunks(this.sources, this.tombstones, id, this.range), reverse);
  }

  /** Asks the newest source first, where an active series is found at once. */
  mayHold(id: SeriesId): boolean {
    const { sources, tombstones, range } = this;
    for (let i = sources.length - 1; i >= 0; i--) {
      if (sources[i].chunksOf(id, range).length === 0) continue;
      if (tombstones.length === 0 || survivingChunks([sources[i]], tombstones, id, range).length > 0) return true;
    }
    return false;
  }

  mayHoldAny(first: SeriesId, last: SeriesId): boolean {
    return this.sources.findLast((source) => source.mayHoldAny(first, last, this.range)) !== undefined;
  }

  release(): void {
    for (const source of this.sources) source.release();
  }
}
