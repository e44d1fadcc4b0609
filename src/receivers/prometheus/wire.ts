import { InputError } from '../../model/errors.js';

export const VARINT = 0;
export const FIXED_64 = 1;
export const SIZED = 2;
const FIXED_32 = 5;

const MAX_VARINT_BYTES = 10;
const TWO_TO_28 = 0x10000000;

/** What stands before each field of a protocol buffer: its number and how it is laid out. */
export function tagOf(field: number, wireType: number): number {
  return (field << 3) | wireType;
}

/**
 * Walks a protocol buffer in place, making no object. Every step is given the end of the message that it is in, and
 * throws rather than pass it.
 */
export class WireReader {
  at = 0;
  readonly view: DataView;

  constructor(
    readonly bytes: Buffer,
    private readonly kind = 'remote-write',
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** A tag, a length or a symbol's number, which nearly always takes one byte or two. */
  uint32(end: number): number {
    const { bytes, at } = this;
    if (at < end && bytes[at] < 0x80) return bytes[this.at++];
    if (at + 1 >= end || bytes[at + 1] >= 0x80) return this.longUint32(end);
    this.at += 2;
    return (bytes[at] & 0x7f) | (bytes[at + 1] << 7);
  }

  /** Exact for safe integers. Any other comes out rounded, and so is still not a safe integer. */
  int64(end: number): number {
    const { bytes } = this;
    // Gathered as 28, 28 and 8 bits, since JavaScript shifts only 32.
    let low = 0;
    let middle = 0;
    let top = 0;
    const start = this.at;
    const count = Math.min(end - start, MAX_VARINT_BYTES);
    for (let i = 0; i < count; i++) {
      const byte = bytes[start + i];
      if (i < 4) low |= (byte & 0x7f) << (7 * i);
      else if (i < 8) middle |= (byte & 0x7f) << (7 * i - 28);
      else top |= (byte & 0x7f) << (7 * i - 56);
      if (byte >= 0x80) continue;
      this.at = start + i + 1;
      return (((top << 24) >> 24) * TWO_TO_28 + middle) * TWO_TO_28 + low;
    }
    throw this.malformed('a number does not end');
  }

  /** Rounded above 2^53. */
  uint64(end: number): number {
    const value = this.int64(end);
    return value < 0 ? value + 2 ** 64 : value;
  }

  /** Exact for safe integers. */
  sint64(end: number): number {
    const first = this.bytes[this.at];
    if (first < 0x80 && this.at < end) {
      this.at++;
      return (first >> 1) ^ -(first & 1);
    }
    // The lowest bit is the sign. It is taken off first, since twice a safe integer need not be safe.
    const start = this.at;
    this.int64(end);
    let magnitude = 0;
    for (let at = this.at - 1; at > start; at--) magnitude = magnitude * 128 + (this.bytes[at] & 0x7f);
    magnitude = magnitude * 64 + ((first & 0x7f) >> 1);
    return first & 1 ? -magnitude - 1 : magnitude;
  }

  double(end: number): number {
    return this.view.getFloat64(this.take(8, end), true);
  }

  /** With U+FFFD for whatever is not UTF-8. */
  text(end: number): string {
    const textEnd = this.sized(end);
    return this.bytes.toString('utf8', this.take(textEnd - this.at, end), textEnd);
  }

  /** Reads a field's length, and gives the offset at which the field ends. */
  sized(end: number): number {
    const length = this.uint32(end);
    if (length > end - this.at) throw this.malformed('a field is cut short');
    return this.at + length;
  }

  /** Steps over `count` bytes, and gives the offset of the first. */
  take(count: number, end: number): number {
    if (count > end - this.at) throw this.malformed('a field is cut short');
    this.at += count;
    return this.at - count;
  }

  /** Steps over a field that the caller has no case for. The caller has one for each field up to `lastKnownField`. */
  skip(tag: number, end: number, lastKnownField: number): void {
    const field = tag >>> 3;
    const wireType = tag & 7;
    if (field <= lastKnownField) throw this.malformed(`field ${field} has the wrong type`);
    if (wireType === VARINT) this.int64(end);
    else if (wireType === FIXED_64) this.take(8, end);
    else if (wireType === SIZED) this.at = this.sized(end);
    else if (wireType === FIXED_32) this.take(4, end);
    else throw this.malformed(`field ${field} has the unknown type ${wireType}`);
  }

  private longUint32(end: number): number {
    const value = this.int64(end);
    if (value < 0 || value > 0xffffffff) throw this.malformed('a tag or a length is out of range');
    return value >>> 0;
  }

  private malformed(problem: string): InputError {
    return new InputError(`the body is not a valid ${this.kind} message: ${problem} at byte ${this.at}`);
  }
}
