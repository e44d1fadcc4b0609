import { compareText } from '../../../model/labels.js';
import type { Series, SeriesId } from '../../../model/series.js';
import { Shelf } from '../disk/block-cache.js';
import type { Extent } from '../disk/page.js';
import { type FileAccess, PagedFile } from '../disk/paged-file.js';
import { Shared } from '../disk/shared.js';
import type { IdRun } from './id-set.js';
import { KeyTable } from './key-table.js';
import {
  Block,
  BLOCK_RECORDS,
  decodeSegmentRoot,
  readOrdinals,
  SEGMENT_FORMAT,
  type SegmentEntry,
  type SegmentRoot,
} from './segment-format.js';
import { decodeSeries } from './series-record.js';
import type { Ordinal, SeriesTable, Term } from './series-table.js';

/** Shorter ones are quicker to decode again than to look up in the cache. */
const LONG_POSTINGS = 128;
/** In an array that has grown by pushing. */
const ORDINAL_BYTES = 12;
/** More than a block holds, so that its offset and an index in it make one key. */
const ITEMS_A_BLOCK = 2 ** 20;

/** An immutable file of series and their label index. Its root and key table stay in memory once they are needed. */
export class Segment extends Shared implements SeriesTable {
  readonly size: number;
  private readonly file: PagedFile;
  private readonly blocks: Shelf<Block>;
  private readonly longPostings: Shelf<readonly Ordinal[]>;
  private loadedRoot: SegmentRoot | undefined;
  private keys: KeyTable | undefined;

  constructor(
    access: FileAccess,
    readonly entry: SegmentEntry,
  ) {
    super();
    this.size = entry.series;
    this.file = new PagedFile(access, entry, SEGMENT_FORMAT);
    this.blocks = new Shelf(access.cache);
    this.longPostings = new Shelf(access.cache);
  }

  get root(): SegmentRoot {
    return (this.loadedRoot ??= decodeSegmentRoot(this.file.root()));
  }

  get idBounds(): IdRun | undefined {
    const { runs } = this.root.ids;
    return runs.length > 0 ? [runs[0][0], runs[runs.length - 1][1]] : undefined;
  }

  get hasLoadedKeys(): boolean {
    return this.keys !== undefined;
  }

  loadKeys(): KeyTable {
    return (this.keys ??= new KeyTable(this.size, this.file.read(this.root.keyTable)));
  }

  supersedes(id: SeriesId): boolean {
    return this.root.superseded.has(id);
  }

  ordinalOf(id: SeriesId): Ordinal | undefined {
    const { ids } = this.root;
    return ids.has(id) ? ids.indexOf(id) : undefined;
  }

  recordAt(ordinal: Ordinal): Buffer {
    return this.block(this.root.recordBlocks[Math.floor(ordinal / BLOCK_RECORDS)]).bytesAt(ordinal % BLOCK_RECORDS);
  }

  seriesAt(ordinal: Ordinal): Series {
    return decodeSeries(this.root.ids.at(ordinal), this.recordAt(ordinal));
  }

  find(key: string, hash: number): Series | undefined {
    for (const ordinal of this.loadKeys().candidates(hash)) {
      const series = this.seriesAt(ordinal);
      if (series.key === key) return series;
    }
    return undefined;
  }

  idsAsOfNow(): (ordinal: Ordinal) => SeriesId {
    const { ids } = this.root;
    return (ordinal) => ids.at(ordinal);
  }

  labelNames(): Iterable<string> {
    return this.root.termBlocks.keys();
  }

  *terms(name: string): Generator<Term> {
    for (const extent of this.root.termBlocks.get(name) ?? []) {
      const block = this.block(extent);
      for (let i = 0; i < block.length; i += 2) {
        yield { value: block.textAt(i), ordinals: () => this.postings(extent, block, i + 1) };
      }
    }
  }

  ordinalsWith(name: string, value: string): readonly Ordinal[] {
    const blocks = this.root.termBlocks.get(name) ?? [];
    const place = lastUpTo(value, blocks.length, (i) => blocks[i].firstValue);
    if (place < 0) return [];
    const block = this.block(blocks[place]);
    const at = 2 * lastUpTo(value, block.length / 2, (i) => block.textAt(2 * i));
    return block.textAt(at) === value ? this.postings(blocks[place], block, at + 1) : [];
  }

  protected dispose(): void {
    this.file.close();
  }

  private postings({ offset }: Extent, block: Block, index: number): readonly Ordinal[] {
    const bytes = block.bytesAt(index);
    if (bytes.length < LONG_POSTINGS) return readOrdinals(bytes);
    const key = offset * ITEMS_A_BLOCK + index;
    return this.longPostings.get(key) ?? this.longPostings.keep(key, readOrdinals(bytes), bytes.length * ORDINAL_BYTES);
  }

  private block(extent: Extent): Block {
    const known = this.blocks.get(extent.offset);
    if (known) return known;
    const block = new Block(this.file.read(extent));
    return this.blocks.keep(extent.offset, block, block.byteLength);
  }
}

/** The place of the last of some sorted texts that does not come after `text`, or -1. */
function lastUpTo(text: string, count: number, textAt: (place: number) => string): number {
  let low = 0;
  for (let high = count; low < high;) {
    const middle = (low + high) >>> 1;
    if (compareText(textAt(middle), text) <= 0) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
