import type { SeriesId } from '../../model/series.js';
import { overlaps, type TimeRange } from '../../model/time.js';
import type { Chunk, ChunkSource } from './chunk.js';
import { survivingChunks, type Tombstone } from './tombstone.js';

/** The samples of a range at one moment. Its sources stay readable, whatever is merged away, until it is released. */
export class SampleView {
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

  chunksOf(id: SeriesId): Chunk[] {
    return survivingChunks(this.sources, this.tombstones, id, this.range);
  }

  /** Asks the newest source first, where an active series is found at once. */
  mayHold(id: SeriesId): boolean {
    return (
      this.sources.findLastIndex((source) => survivingChunks([source], this.tombstones, id, this.range).length) >= 0
    );
  }

  release(): void {
    for (const source of this.sources) source.release();
  }
}
