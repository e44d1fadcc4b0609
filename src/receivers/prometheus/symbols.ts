import { copyBytes } from '../../model/bytes.js';
import { LimitError } from '../../model/errors.js';
import { NAME_LABEL } from '../../model/labels.js';
import { LABEL, LABEL_NAME, LABEL_VALUE } from './label-fields.js';
import { writeVarint } from './varint.js';
import { SIZED, VARINT, WireReader } from './wire.js';
import type { Usage } from './usage.js';

const MAX_REFS = 1 << 23;
const TOO_MANY = `the request has more than ${MAX_REFS / 2} symbols or labels, or ${MAX_REFS} series: send fewer at once`;

/** A growing list of 32-bit numbers, which is used again for every entry. */
export class Refs {
  length = 0;
  items: Uint32Array = new Uint32Array(256);

  push(item: number): void {
    if (this.length === this.items.length) {
      if (this.length >= MAX_REFS) throw new LimitError(TOO_MANY);
      const larger = new Uint32Array(this.length * 2);
      larger.set(this.items);
      this.items = larger;
    }
    this.items[this.length++] = item;
  }

  /** Adds an occurrence of a repeated field, packed or not. */
  read(wire: WireReader, tag: number, messageEnd: number): void {
    if ((tag & 7) === VARINT) return this.push(wire.uint32(messageEnd));
    if ((tag & 7) !== SIZED) return wire.skip(tag, messageEnd, Infinity);
    for (const end = wire.sized(messageEnd); wire.at < end;) this.push(wire.uint32(end));
  }
}

/** The tags of a label, its name and its value, the label's length, and some slack. */
const LABEL_OVERHEAD = 12;
/** Its eight bytes, to be compared at once. */
const NAME_BITS = Buffer.from(NAME_LABEL).readDoubleLE();

/**
 * The strings of one remote write 2.0 request, left where they lie. Their numbers mean nothing in the next request, so
 * a series is known by its labels spelled out as 1.0 spells them, which takes copying but no string.
 */
export class Symbols {
  /** Holds what `spell` last wrote, from its start. */
  spelling = new WireReader(Buffer.allocUnsafe(2048));
  /** Where each symbol starts, with its length in front, and where it ends. */
  readonly extents = new Refs();

  constructor(
    private readonly wire: WireReader,
    private readonly usage: Usage,
    private readonly maxSpelledBytes: number,
  ) {}

  get count(): number {
    return this.extents.length >> 1;
  }

  /** Reads the next symbol, whose tag has just been read. */
  add(end: number): void {
    const { wire, extents } = this;
    const start = wire.at;
    wire.at = wire.sized(end);
    extents.push(start);
    extents.push(wire.at);
  }

  text(ref: number): string {
    const reader = new WireReader(this.wire.bytes);
    reader.at = this.extents.items[2 * ref];
    return reader.text(this.extents.items[2 * ref + 1]);
  }

  /** The symbol of the metric's name among these labels, or -1. */
  nameAmong({ items, length }: Refs): number {
    for (let i = 0; i < length; i += 2) if (this.isNameLabel(items[i])) return items[i + 1];
    return -1;
  }

  /** Writes pairs of symbols as `Label` fields, and gives their length: -1 if these are not pairs of symbols. */
  spell({ items, length }: Refs): number {
    const extents = this.extents.items;
    const { count } = this;
    let room = 0;
    for (let i = 0; i < length; i++) {
      if (items[i] >= count) return -1;
      room += extents[2 * items[i] + 1] - extents[2 * items[i]];
    }
    if (length % 2 === 1) return -1;
    this.countSpelled(room);
    room += (length / 2) * LABEL_OVERHEAD;
    if (room > this.spelling.bytes.length) this.spelling = new WireReader(Buffer.allocUnsafe(2 * room));

    const source = this.wire.view;
    const { bytes, view } = this.spelling;
    let at = 0;
    for (let i = 0; i < length; i += 2) {
      const nameStart = extents[2 * items[i]];
      const nameBytes = extents[2 * items[i] + 1] - nameStart;
      const valueStart = extents[2 * items[i + 1]];
      const valueBytes = extents[2 * items[i + 1] + 1] - valueStart;
      const labelBytes = 2 + nameBytes + valueBytes;
      bytes[at++] = LABEL;
      if (labelBytes < 0x80) bytes[at++] = labelBytes;
      else at = writeVarint(bytes, at, labelBytes);
      bytes[at++] = LABEL_NAME;
      copySymbol(source, nameStart, view, at, nameBytes);
      at += nameBytes;
      bytes[at++] = LABEL_VALUE;
      copySymbol(source, valueStart, view, at, valueBytes);
      at += valueBytes;
    }
    return at;
  }

  /** A small request can name a long symbol many times. */
  countSpelled(symbolBytes: number): void {
    if ((this.usage.spelledBytes += symbolBytes) <= this.maxSpelledBytes) return;
    const limit = `--max-decompressed-bytes, which is ${this.maxSpelledBytes}`;
    throw new LimitError(`the request's labels and metadata, once spelled out, are beyond ${limit}`);
  }

  private isNameLabel(ref: number): boolean {
    const start = this.extents.items[2 * ref];
    const { bytes, view } = this.wire;
    return bytes[start] === NAME_LABEL.length && view.getFloat64(start + 1, true) === NAME_BITS;
  }
}

/** Copies whole words, and so up to three bytes too many, for which a label's overhead has room. */
function copySymbol(source: DataView, start: number, target: DataView, offset: number, length: number): void {
  if (start + length + 3 > source.byteLength) return copyBytes(source, start, target, offset, length);
  for (let i = 0; i < length; i += 4) target.setInt32(offset + i, source.getInt32(start + i, true), true);
}
