import { RAW } from '../../../model/levels.js';
import type { Rollup, RollupField } from '../../../model/rollup.js';
import type { SeriesId } from '../../../model/series.js';
import { overlaps, type TimeRange } from '../../../model/time.js';
import type { Chunk, ChunkSource } from '../chunks/chunk.js';
import type { MixedRun } from '../histograms/mixed-overlay.js';
import type { Part } from '../parts/part.js';
import { type Hole, survivingChunks, type Tombstone, tombstoneIn } from '../parts/tombstone.js';
import { columnId, joinColumns, runsWithin, timestampIn } from '../parts/tier-columns.js';

/** Reads any level of a series from parts and heads, which its maker keeps readable. It knows nothing of expiry. */
export class LevelSources {
  private readonly layers = new Map<number, { sources: ChunkSource[]; tombstones: Hole[] }>();

  constructor(
    private readonly parts: readonly Part[],
    private readonly heads: readonly ChunkSource[],
    private readonly tombstones: readonly Tombstone[],
  ) {}

  samples(id: SeriesId, range: TimeRange, reverse = false): Generator<MixedRun> {
    return runsWithin(this.chunks(RAW, id, range), range, reverse);
  }

  /** The buckets that a range touches. */
  rollups(
    id: SeriesId,
    step: number,
    range: TimeRange,
    fields: readonly RollupField[],
    reverse = false,
  ): Generator<Rollup> {
    const starts = { from: timestampIn(step, range.from), to: range.to };
    const runsOf = (field: RollupField): Generator<MixedRun> =>
      runsWithin(this.chunks(step, columnId(id, field), starts), starts, reverse);
    return joinColumns(step, fields, runsOf, reverse);
  }

  /** Asks the newest source first, where an active series is found at once. */
  mayHold(id: SeriesId, step: number, { from, to }: TimeRange): boolean {
    const { sources, tombstones } = this.layerOf(step);
    const column = step === RAW ? id : columnId(id, 'count');
    const range = { from: timestampIn(step, from), to };
    const holds = (source: ChunkSource): boolean =>
      source.mayHold(range) && survivingChunks([source], tombstones, column, range).length > 0;
    return sources.findLastIndex(holds) >= 0;
  }

  /** At any level. */
  mayHoldAny(first: SeriesId, last: SeriesId, range: TimeRange): boolean {
    const holds = (part: Part): boolean =>
      part.entry.resolution === RAW
        ? part.mayHoldAny(first, last, range)
        : part.mayHoldAny(columnId(first, 'count'), columnId(last, 'count'), range);
    return this.heads.some((head) => head.mayHoldAny(first, last, range)) || this.parts.findLast(holds) !== undefined;
  }

  private chunks(step: number, column: number, range: TimeRange): Chunk[] {
    const { sources, tombstones } = this.layerOf(step);
    const near = sources.filter((source) => source.mayHold(range));
    return survivingChunks(
      near,
      tombstones.filter((hole) => overlaps(hole, range)),
      column,
      range,
    );
  }

  private layerOf(step: number): { sources: ChunkSource[]; tombstones: Hole[] } {
    if (!this.layers.has(step)) {
      const parts = this.parts.filter(({ entry }) => entry.resolution === step);
      const tombstones = this.tombstones.map((tombstone) => tombstoneIn(step, tombstone));
      this.layers.set(step, { sources: step === RAW ? [...parts, ...this.heads] : parts, tombstones });
    }
    return this.layers.get(step)!;
  }
}
