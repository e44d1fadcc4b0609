import type { SampleBatch } from '../../../model/sample-batch.js';
import { wordsOf } from '../../../model/samples.js';
import type { SeriesId } from '../../../model/series.js';
import { ALL_TIME, overlaps, type TimeRange } from '../../../model/time.js';
import type { Chunk, ChunkSource } from '../chunks/chunk.js';
import { placeHistogram } from './arena-records.js';
import { Shared } from '../disk/shared.js';
import { withoutRange } from '../parts/tombstone.js';
import { type Address, Arena, OFFSET_MASK } from './arena.js';
import { chunksOfChain, clearChain, extendChain, idOfChain, NEXT_CHAIN, startChain } from './chain.js';

/** A head that no longer changes, in a form that a worker can be sent without copying the samples. */
export interface HeadImage {
  readonly pages: SharedArrayBuffer[];
  readonly chains: Int32Array;
}

const INITIAL_BUCKETS = 1 << 10;

/** The samples of one generation, in memory until they are written out as parts. */
export class Head extends Shared implements ChunkSource {
  /** The highest id that has been given a sample. */
  highestId: SeriesId = 0;
  private readonly arena: Arena;
  private readonly chains: Address[] = [];
  /** By the low bits of the id: ids are consecutive, so neighbours in a batch are neighbours here. */
  private buckets = new Int32Array(INITIAL_BUCKETS);

  constructor(
    readonly generation: number,
    sparePages: SharedArrayBuffer[],
  ) {
    super();
    this.arena = new Arena([], sparePages);
  }

  get bytes(): number {
    return this.arena.bytes + this.chains.length * 16;
  }

  append(batch: SampleBatch): void {
    let next = 0;
    for (const [row, histogram] of batch.histograms) {
      this.appendRows(batch, next, row, 0);
      // The row's value is lent to carry the address.
      batch.values[row] = placeHistogram(this.arena, histogram);
      this.appendRows(batch, row, (next = row + 1), 1);
      batch.values[row] = NaN;
    }
    this.appendRows(batch, next, batch.length, 0);
  }

  delete(id: SeriesId, range: TimeRange): void {
    if (this.chunksOf(id, range).length === 0) return;
    const chain = this.find(id);
    const chunks = this.chunksOf(id, ALL_TIME);
    clearChain(this.arena, chain);
    for (const chunk of chunks) {
      const { timestamps, values } = overlaps(chunk, range) ? withoutRange(chunk.read(), range) : chunk.read();
      const words = wordsOf(values);
      const kind = chunk.openHistograms ? 1 : 0;
      for (let row = 0; row < timestamps.length; row++) extendChain(this.arena, chain, timestamps, words, row, kind);
    }
  }

  mayHold(): boolean {
    return true;
  }

  chunksOf(id: SeriesId, range: TimeRange): Chunk[] {
    return chunksOfChain(this.arena, this.find(id), range);
  }

  image(): HeadImage {
    return { pages: this.arena.pages, chains: Int32Array.from(this.chains) };
  }

  protected dispose(): void {
    this.arena.recycle();
  }

  private appendRows(
    { series, timestamps, words }: SampleBatch,
    start: number,
    end: number,
    ofHistograms: 0 | 1,
  ): void {
    for (let row = start; row < end; row++) {
      const chain = this.find(series[row]) || this.add(series[row]);
      extendChain(this.arena, chain, timestamps, words, row, ofHistograms);
    }
  }

  private find(id: SeriesId): Address {
    const { arena, buckets } = this;
    let chain = buckets[id & (buckets.length - 1)];
    while (chain !== 0 && idOfChain(arena, chain) !== id) {
      chain = arena.pageOf(chain).getInt32((chain & OFFSET_MASK) + NEXT_CHAIN, true);
    }
    return chain;
  }

  private add(id: SeriesId): Address {
    if (this.chains.length === this.buckets.length) {
      this.buckets = new Int32Array(this.buckets.length * 2);
      for (const chain of this.chains) this.link(chain);
    }
    const chain = startChain(this.arena, id);
    this.chains.push(chain);
    this.link(chain);
    this.highestId = Math.max(this.highestId, id);
    return chain;
  }

  private link(chain: Address): void {
    const bucket = idOfChain(this.arena, chain) & (this.buckets.length - 1);
    this.arena.pageOf(chain).setInt32((chain & OFFSET_MASK) + NEXT_CHAIN, this.buckets[bucket], true);
    this.buckets[bucket] = chain;
  }
}

/** Every series of an image with its chunks, in ascending order of id. */
export function* seriesOfImage({ pages, chains }: HeadImage): Generator<[SeriesId, Chunk[]]> {
  const arena = new Arena(pages);
  for (const chain of Array.from(chains).sort((a, b) => idOfChain(arena, a) - idOfChain(arena, b))) {
    yield [idOfChain(arena, chain), chunksOfChain(arena, chain, ALL_TIME)];
  }
}
