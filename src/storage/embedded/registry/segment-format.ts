import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { ByteReader, ByteWriter } from '../../../model/bytes.js';
import type { FileFormat } from '../disk/file-header.js';
import { type Extent, readExtent, writeExtent } from '../disk/page.js';
import type { FileEntry } from '../disk/paged-file.js';
import { IdSet } from './id-set.js';
import type { Ordinal } from './series-table.js';

export const SEGMENT_FORMAT: FileFormat = { magic: 'GHIX', version: 1 };

export const BLOCK_RECORDS = 128;

/** How the manifest describes a segment. */
export interface SegmentEntry extends FileEntry {
  readonly series: number;
  /** The size of its records before compression. */
  readonly recordBytes: number;
}

/** Some consecutive values of one label, with their postings. */
export interface TermBlockEntry extends Extent {
  readonly firstValue: string;
}

export interface SegmentRoot {
  /** A series' ordinal is its place here. */
  readonly ids: IdSet;
  readonly superseded: IdSet;
  readonly keyTable: Extent;
  readonly recordBlocks: readonly Extent[];
  readonly termBlocks: ReadonlyMap<string, readonly TermBlockEntry[]>;
}

/** A list of byte strings, each behind its length, deflated as one. */
export class Block {
  readonly byteLength: number;
  private readonly bytes: Buffer;
  private readonly starts: number[] = [];

  constructor(deflated: Buffer) {
    this.bytes = inflateRawSync(deflated);
    for (const reader = new ByteReader(this.bytes); !reader.done;) {
      this.starts.push(reader.offset);
      const length = reader.varint();
      reader.offset += length;
    }
    this.byteLength = this.bytes.buffer.byteLength + this.starts.length * 8;
  }

  get length(): number {
    return this.starts.length;
  }

  bytesAt(index: number): Buffer {
    return new ByteReader(this.bytes, this.starts[index]).sized();
  }

  textAt(index: number): string {
    return new ByteReader(this.bytes, this.starts[index]).text();
  }
}

/** Empties `items`, and gives them as a block. */
export function takeBlock(items: ByteWriter): Buffer {
  const block = deflateRawSync(items.written());
  items.length = 0;
  return block;
}

export function writeOrdinals(ordinals: readonly Ordinal[], out: ByteWriter): void {
  let previous = 0;
  for (const ordinal of ordinals) {
    out.varint(ordinal - previous);
    previous = ordinal;
  }
}

export function readOrdinals(bytes: Buffer): Ordinal[] {
  const ordinals: Ordinal[] = [];
  const reader = new ByteReader(bytes);
  for (let ordinal = 0; !reader.done;) ordinals.push((ordinal += reader.varint()));
  return ordinals;
}

export function encodeSegmentRoot(root: SegmentRoot): Buffer {
  const out = new ByteWriter();
  root.ids.write(out);
  root.superseded.write(out);
  writeExtent(root.keyTable, out);
  out.varint(root.recordBlocks.length);
  for (const block of root.recordBlocks) writeExtent(block, out);
  out.varint(root.termBlocks.size);
  for (const [name, blocks] of root.termBlocks) {
    out.text(name);
    out.varint(blocks.length);
    for (const block of blocks) {
      out.text(block.firstValue);
      writeExtent(block, out);
    }
  }
  return deflateRawSync(out.written());
}

export function decodeSegmentRoot(bytes: Buffer): SegmentRoot {
  const reader = new ByteReader(inflateRawSync(bytes));
  const list = <Item>(read: () => Item): Item[] => Array.from({ length: reader.varint() }, read);
  return {
    ids: IdSet.read(reader),
    superseded: IdSet.read(reader),
    keyTable: readExtent(reader),
    recordBlocks: list(() => readExtent(reader)),
    termBlocks: new Map(
      list(() => [reader.text(), list(() => ({ firstValue: reader.text(), ...readExtent(reader) }))]),
    ),
  };
}
