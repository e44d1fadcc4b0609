import type { SeriesId } from '../../../model/series.js';
import type { TimeRange } from '../../../model/time.js';
import { ByteReader, type ByteWriter } from '../../../model/bytes.js';
import type { FileFormat } from '../disk/file-header.js';
import { type Extent, readExtent, writeExtent } from '../disk/page.js';
import type { FileEntry } from '../disk/paged-file.js';

export const PART_FORMAT: FileFormat = { magic: 'GHPT', version: 1 };

/** What a chunk's values are. */
export const FLOAT_VALUES = 0;
export const HISTOGRAM_VALUES = 1;

/** The series and the times that something holds lie within these bounds. */
interface Bounds extends TimeRange {
  readonly firstId: SeriesId;
  readonly lastId: SeriesId;
}

/** How the manifest describes a part. */
export interface PartEntry extends FileEntry, Bounds {
  /** When its partition starts. */
  readonly partition: number;
  /** Deletes up to this generation have been carried out in it. */
  readonly generation: number;
  /** The step of the tier whose columns it holds; 0 for samples as they were written. */
  readonly resolution: number;
  readonly samples: number;
}

/** All that chunks with the same timestamps have in common. The extent is that of the timestamps' column. */
export interface Shape extends TimeRange, Extent {
  readonly kind: number;
  readonly count: number;
}

/** What the root says of one index block. */
export interface BlockEntry extends Bounds, Extent {}

export interface PartRoot {
  readonly blocks: readonly BlockEntry[];
  readonly lastIds: Float64Array;
  readonly byteLength: number;
}

/** Some chunks in order of series and time, as columns. Their values lie end to end just before the block. */
export interface IndexBlock {
  readonly ids: Float64Array;
  readonly shapes: readonly Shape[];
  /** One more than there are chunks: where the last one's values end. */
  readonly valueOffsets: Float64Array;
  readonly byteLength: number;
}

export interface ChunkEntry {
  readonly id: SeriesId;
  readonly shape: Shape;
  readonly valueBytes: number;
}

/** Roughly what a decoded shape or block entry takes in memory. */
const OBJECT_BYTES = 120;

export function writeIndexBlock(chunks: readonly ChunkEntry[], out: ByteWriter): void {
  const places = new Map<Shape, number>();
  for (const { shape } of chunks) if (!places.has(shape)) places.set(shape, places.size);
  out.varint(places.size);
  for (const shape of places.keys()) {
    out.uint8(shape.kind);
    out.varint(shape.count);
    writeSpan(shape, out);
  }
  out.varint(chunks.length);
  let previousId = 0;
  for (const { id, shape, valueBytes } of chunks) {
    out.varint(id - previousId);
    out.varint(places.get(shape)!);
    out.varint(valueBytes);
    previousId = id;
  }
}

export function readIndexBlock(bytes: Buffer, blockOffset: number): IndexBlock {
  const reader = new ByteReader(bytes);
  const table = Array.from({ length: reader.varint() }, () => ({
    kind: reader.uint8(),
    count: reader.varint(),
    ...readSpan(reader),
  }));
  const count = reader.varint();
  const ids = new Float64Array(count);
  const shapes: Shape[] = [];
  const valueOffsets = new Float64Array(count + 1);
  for (let i = 0, id = 0; i < count; i++) {
    ids[i] = id += reader.varint();
    shapes.push(table[reader.varint()]);
    valueOffsets[i + 1] = valueOffsets[i] + reader.varint();
  }
  const valuesStart = blockOffset - valueOffsets[count];
  for (let i = 0; i <= count; i++) valueOffsets[i] += valuesStart;
  return { ids, shapes, valueOffsets, byteLength: count * 24 + table.length * OBJECT_BYTES };
}

export function writePartRoot(blocks: readonly BlockEntry[], out: ByteWriter): void {
  out.varint(blocks.length);
  for (const block of blocks) {
    out.varint(block.firstId);
    out.varint(block.lastId);
    writeSpan(block, out);
  }
}

export function readPartRoot(bytes: Buffer): PartRoot {
  const reader = new ByteReader(bytes);
  const blocks = Array.from({ length: reader.varint() }, () => ({
    firstId: reader.varint(),
    lastId: reader.varint(),
    ...readSpan(reader),
  }));
  const lastIds = Float64Array.from(blocks, ({ lastId }) => lastId);
  return { blocks, lastIds, byteLength: blocks.length * OBJECT_BYTES };
}

function writeSpan(span: TimeRange & Extent, out: ByteWriter): void {
  out.signedVarint(span.from);
  out.signedVarint(span.to);
  writeExtent(span, out);
}

function readSpan(reader: ByteReader): TimeRange & Extent {
  return { from: reader.signedVarint(), to: reader.signedVarint(), ...readExtent(reader) };
}
