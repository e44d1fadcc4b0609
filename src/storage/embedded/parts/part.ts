import { lowerBound, type Samples } from '../../../model/samples.js';
import type { SeriesId } from '../../../model/series.js';
import { overlaps, type TimeRange } from '../../../model/time.js';
import type { Chunk, ChunkSource } from '../chunks/chunk.js';
import { type ValueColumn, ValueColumns } from '../chunks/value-columns.js';
import { decodeTimestamps } from '../codec/timestamps.js';
import { constantOf, decodeValues } from '../codec/values.js';
import { Shelf } from '../disk/block-cache.js';
import type { Extent } from '../disk/page.js';
import { type FileAccess, PagedFile } from '../disk/paged-file.js';
import { histogramChunk } from '../histograms/part-chunks.js';
import { Shared } from '../disk/shared.js';
import {
  FLOAT_VALUES,
  HISTOGRAM_VALUES,
  type IndexBlock,
  PART_FORMAT,
  type PartEntry,
  type PartRoot,
  readIndexBlock,
  readPartRoot,
  type Shape,
} from './part-format.js';

/** An immutable file of chunks. */
export class Part extends Shared implements ChunkSource {
  readonly generation: number;
  private readonly file: PagedFile;
  private readonly roots: Shelf<PartRoot>;
  // These are known by their offsets.
  private readonly blocks: Shelf<IndexBlock>;
  private readonly timestamps: Shelf<Float64Array>;
  private readonly values: ValueColumns;

  constructor(
    access: FileAccess,
    readonly entry: PartEntry,
  ) {
    super();
    this.generation = entry.generation;
    this.file = new PagedFile(access, entry, PART_FORMAT);
    this.roots = new Shelf(access.cache);
    this.blocks = new Shelf(access.cache);
    this.timestamps = new Shelf(access.cache);
    this.values = new ValueColumns(access.decoded);
  }

  mayHold(range: TimeRange): boolean {
    return overlaps(this.entry, range);
  }

  mayHoldAny(first: SeriesId, last: SeriesId, range: TimeRange): boolean {
    if (last < this.entry.firstId || first > this.entry.lastId || !this.mayHold(range)) return false;
    const { blocks, lastIds } = this.root();
    for (let b = lowerBound(lastIds, first); b < blocks.length && blocks[b].firstId <= last; b++) {
      if (!overlaps(blocks[b], range)) continue;
      // A block may pass over them, from series that live long to recent ones.
      const { ids } = this.indexBlock(blocks[b]);
      if (ids[lowerBound(ids, first)] <= last) return true;
    }
    return false;
  }

  chunksOf(id: SeriesId, range: TimeRange): Chunk[] {
    const chunks: Chunk[] = [];
    if (id < this.entry.firstId || id > this.entry.lastId) return chunks;
    const { blocks, lastIds } = this.root();
    for (let b = lowerBound(lastIds, id); b < blocks.length && blocks[b].firstId <= id; b++) {
      if (!overlaps(blocks[b], range)) continue;
      const { ids, shapes, valueOffsets } = this.indexBlock(blocks[b]);
      for (let i = lowerBound(ids, id); i < ids.length && ids[i] === id; i++) {
        const shape = shapes[i];
        if (!overlaps(shape, range)) continue;
        const values = { offset: valueOffsets[i], length: valueOffsets[i + 1] - valueOffsets[i] };
        chunks.push(this.chunkAt(shape, values));
      }
    }
    return chunks;
  }

  /** All of them, or so many spread evenly. */
  *indexBlocks(most: number): Generator<IndexBlock> {
    const { blocks } = this.root();
    const stride = Math.max(1, blocks.length / most);
    for (let at = stride / 2; at < blocks.length; at += stride) yield this.indexBlock(blocks[Math.floor(at)]);
  }

  /** The values of all its chunks, as they are stored. */
  valuesOf({ valueOffsets }: IndexBlock): Buffer {
    return this.file.read({ offset: valueOffsets[0], length: valueOffsets[valueOffsets.length - 1] - valueOffsets[0] });
  }

  protected dispose(): void {
    this.file.close();
  }

  private root(): PartRoot {
    const known = this.roots.get(0);
    if (known) return known;
    const root = readPartRoot(this.file.root());
    return this.roots.keep(0, root, root.byteLength);
  }

  private indexBlock(extent: Extent): IndexBlock {
    const known = this.blocks.get(extent.offset);
    if (known) return known;
    const block = readIndexBlock(this.file.read(extent), extent.offset);
    return this.blocks.keep(extent.offset, block, block.byteLength);
  }

  private chunkAt(shape: Shape, values: Extent): Chunk {
    const { kind, from, to } = shape;
    if (kind !== HISTOGRAM_VALUES) return { from, to, read: () => this.readChunk(shape, values) };
    return histogramChunk(
      shape,
      () => this.timestampsOf(shape),
      () => this.file.read(values),
    );
  }

  private readChunk(shape: Shape, extent: Extent): Samples {
    if (shape.kind !== FLOAT_VALUES) throw new Error(`${this.entry.name} needs a later version of Gaugehouse`);
    const { values, numeric, constant } = this.values.at(extent.offset) ?? this.readValues(extent, shape.count);
    return { timestamps: this.timestampsOf(shape), values, numeric, constant };
  }

  private readValues(extent: Extent, count: number): ValueColumn {
    const bytes = this.file.read(extent);
    const constant = constantOf(bytes);
    if (!Number.isNaN(constant)) return this.values.constant(constant, count);
    return this.values.decode(extent.offset, count, (values) => decodeValues(bytes, values));
  }

  timestampsOf(shape: Shape): Float64Array {
    const known = this.timestamps.get(shape.offset);
    if (known) return known;
    const column = new Float64Array(shape.count);
    decodeTimestamps(this.file.read(shape), shape.from, column);
    return this.timestamps.keep(shape.offset, column, column.byteLength);
  }
}
