import type { SampleBatch } from '../../../model/sample-batch.js';
import { wordsOf } from '../../../model/samples.js';
import type { SeriesId } from '../../../model/series.js';
import { ALL_TIME, overlaps, type TimeRange } from '../../../model/time.js';
import type { Chunk, ChunkSource } from '../chunks/chunk.js';
import { placeHistogram } from './arena-records.js';
import { Shared } from '../disk/shared.js';
import type { SparePages } from '../disk/spare-pages.js';
import { withoutRange } from '../parts/tombstone.js';
import { type Address, Arena } from './arena.js';
import { ChainReader } from './chain-reader.js';
import { extendChain } from './chain.js';

/** A head that no longer changes, in a form that a worker can be sent without copying the samples. */
export interface HeadImage {
  readonly pages: SharedArrayBuffer[];
  /** The number of each group in ascending order, and the address of its slots. */
  readonly groups: Float64Array;
  readonly addresses: Int32Array;
}

// Ids are handed out in order, and neighbours are mostly written together. So chains are found by groups of consecutive
// ids, each with a slot for the address of its chain, and nothing has to be rehashed as a head grows.
const GROUP_SIZE = 32;
const SLOT_BYTES = 4;
/** Roughly what V8 takes for an entry of a map. */
const GROUP_BYTES = 40;
const REGION_SIZE = 128 * GROUP_SIZE;

/** The samples of one generation, in memory until they are written out as parts. */
export class Head extends Shared implements ChunkSource {
  /** The highest id that has been given a sample. */
  highestId: SeriesId = 0;
  private readonly arena: Arena;
  private readonly reader: ChainReader;
  private readonly groups = new Map<number, Address>();
  /** The longer stretches of ids in which it has a group. */
  private readonly regions = new Set<number>();

  constructor(
    readonly generation: number,
    sparePages: SparePages,
  ) {
    super();
    this.arena = new Arena([], sparePages);
    this.reader = new ChainReader(this.arena);
  }

  get bytes(): number {
    return this.arena.bytes + this.groups.size * GROUP_BYTES;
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
    // The old cells stay as they are, for readers that have reached them.
    let chain = 0;
    for (const chunk of this.chunksOf(id, ALL_TIME)) {
      const { timestamps, values } = overlaps(chunk, range) ? withoutRange(chunk.read(), range) : chunk.read();
      const words = wordsOf(values);
      const kind = chunk.openHistograms ? 1 : 0;
      for (let row = 0; row < timestamps.length; row++) {
        chain = extendChain(this.arena, chain, timestamps, words, row, kind);
      }
    }
    this.arena.setAddressAt(slotIn(this.groups.get(groupOf(id))!, id), chain);
  }

  mayHold(): boolean {
    return true;
  }

  mayHoldAny(first: SeriesId, last: SeriesId): boolean {
    for (let region = Math.floor(first / REGION_SIZE); region * REGION_SIZE <= last; region++) {
      if (this.regions.has(region)) return true;
    }
    return false;
  }

  chunksOf(id: SeriesId, range: TimeRange): Chunk[] {
    const slots = this.groups.get(groupOf(id));
    return slots ? this.reader.chunksOf(this.arena.addressAt(slotIn(slots, id)), range) : [];
  }

  image(): HeadImage {
    const { arena, groups } = this;
    const numbers = Float64Array.from([...groups.keys()]).sort();
    return {
      pages: arena.pages,
      groups: numbers,
      addresses: new Int32Array(numbers.map((group) => groups.get(group)!)),
    };
  }

  protected dispose(): void {
    this.arena.recycle();
  }

  /** Neighbouring rows are mostly of one group of series, so its slots are looked up only when that changes. */
  private appendRows(
    { series, timestamps, words }: SampleBatch,
    start: number,
    end: number,
    ofHistograms: 0 | 1,
  ): void {
    const { arena } = this;
    for (let row = start, group = -1, slots = 0; row < end; row++) {
      const id = series[row];
      if (groupOf(id) !== group) slots = this.groups.get((group = groupOf(id))) ?? this.addGroup(group);
      const before = arena.addressAt(slotIn(slots, id));
      const chain = extendChain(arena, before, timestamps, words, row, ofHistograms);
      if (chain === before) continue;
      arena.setAddressAt(slotIn(slots, id), chain);
      this.highestId = Math.max(this.highestId, id);
    }
  }

  private addGroup(group: number): Address {
    const slots = this.arena.allocateZeros(GROUP_SIZE * SLOT_BYTES);
    this.groups.set(group, slots);
    this.regions.add(Math.floor((group * GROUP_SIZE) / REGION_SIZE));
    return slots;
  }
}

function groupOf(id: SeriesId): number {
  return Math.floor(id / GROUP_SIZE);
}

function slotIn(slots: Address, id: SeriesId): Address {
  return slots + (id & (GROUP_SIZE - 1)) * SLOT_BYTES;
}

/** Every series of an image with its chunks, in ascending order of id. */
export function* seriesOfImage({ pages, groups, addresses }: HeadImage): Generator<[SeriesId, Chunk[]]> {
  const arena = new Arena(pages);
  const reader = new ChainReader(arena);
  for (const [place, group] of groups.entries()) {
    for (let id = group * GROUP_SIZE; groupOf(id) === group; id++) {
      const chain = arena.addressAt(slotIn(addresses[place], id));
      if (chain !== 0) yield [id, reader.chunksOf(chain, ALL_TIME)];
    }
  }
}
