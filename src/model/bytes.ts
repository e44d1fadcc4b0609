import { decodeLabelText } from './label-text.js';

/** Builds little-endian binary data in a buffer that grows as needed. */
export class ByteWriter {
  length = 0;
  buffer: Buffer;
  view: DataView;

  constructor(capacity = 1024) {
    this.buffer = Buffer.allocUnsafeSlow(capacity);
    this.view = viewOf(this.buffer);
  }

  /** Makes room for `count` more bytes, for callers that fill `buffer` themselves. */
  reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = Buffer.allocUnsafeSlow(Math.max(this.buffer.length * 2, this.length + count));
    larger.set(this.written());
    this.buffer = larger;
    this.view = viewOf(larger);
  }

  uint8(value: number): void {
    this.reserve(1);
    this.buffer[this.length++] = value;
  }

  uint32(value: number): void {
    this.reserve(4);
    this.view.setUint32(this.length, value, true);
    this.length += 4;
  }

  /** Seven bits a byte, lowest first, for any safe integer from 0. */
  varint(value: number): void {
    this.reserve(8);
    const { buffer } = this;
    for (; value > 0x7fffffff; value = Math.floor(value / 128)) buffer[this.length++] = (value % 128) | 0x80;
    for (; value > 0x7f; value >>>= 7) buffer[this.length++] = value | 0x80;
    buffer[this.length++] = value;
  }

  /** Any safe integer: the sign and six bits in the first byte, then if its top bit is set the rest as a varint. */
  signedVarint(value: number): void {
    const magnitude = Math.abs(value);
    this.uint8((magnitude >= 64 ? 0x80 : 0) | (value < 0 ? 0x40 : 0) | (magnitude % 64));
    if (magnitude >= 64) this.varint(Math.floor(magnitude / 64));
  }

  bytes(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** Bytes behind their count. */
  sized(bytes: Uint8Array): void {
    this.varint(bytes.length);
    this.bytes(bytes);
  }

  /** UTF-8 behind its length in bytes. */
  text(text: string): void {
    if (text.length < 0x80 && this.shortAscii(text)) return;
    this.sized(Buffer.from(text));
  }

  /** What has been written, valid until the next write. */
  written(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  /** Most labels are short ASCII, for which a loop beats a call into the encoder. */
  private shortAscii(text: string): boolean {
    this.reserve(text.length + 1);
    const { buffer, length } = this;
    for (let i = 0; i < text.length; i++) {
      const unit = text.charCodeAt(i);
      if (unit > 0x7f) return false;
      buffer[length + 1 + i] = unit;
    }
    buffer[length] = text.length;
    this.length += text.length + 1;
    return true;
  }
}

/** Reads what `ByteWriter` wrote. Its input has passed a checksum, so it trusts the lengths that it finds. */
export class ByteReader {
  constructor(
    readonly buffer: Buffer,
    public offset = 0,
  ) {}

  get done(): boolean {
    return this.offset >= this.buffer.length;
  }

  uint8(): number {
    if (this.done) throw cutShort();
    return this.buffer[this.offset++];
  }

  uint32(): number {
    this.offset += 4;
    return this.buffer.readUInt32LE(this.offset - 4);
  }

  varint(): number {
    let byte = this.buffer[this.offset++];
    let value = byte & 0x7f;
    for (let scale = 128; byte >= 0x80; scale *= 128) {
      byte = this.buffer[this.offset++];
      value += (byte & 0x7f) * scale;
    }
    if (byte === undefined) throw cutShort();
    return value;
  }

  signedVarint(): number {
    const first = this.uint8();
    const magnitude = (first & 0x3f) + (first & 0x80 ? this.varint() * 64 : 0);
    return first & 0x40 ? -magnitude : magnitude;
  }

  bytes(count: number): Buffer {
    this.offset += count;
    return this.buffer.subarray(this.offset - count, this.offset);
  }

  sized(): Buffer {
    return this.bytes(this.varint());
  }

  skipSized(): void {
    const length = this.varint();
    this.offset += length;
  }

  text(): string {
    const length = this.varint();
    this.offset += length;
    return decodeLabelText(this.buffer, this.offset - length, this.offset);
  }
}

/** Past the end every number would read as 0, and a loop over a wrong count would never stop. */
function cutShort(): Error {
  return new Error('the data is cut short');
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function copyBytes(source: DataView, start: number, target: DataView, offset: number, length: number): void {
  let i = 0;
  for (; i + 4 <= length; i += 4) target.setInt32(offset + i, source.getInt32(start + i, true), true);
  for (; i < length; i++) target.setUint8(offset + i, source.getUint8(start + i));
}

export function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}
