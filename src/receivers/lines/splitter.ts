import type { Intake } from '../../engine/intake.js';

/** Cuts one connection's bytes into whole lines or frames, wherever the reads happen to end. */
export interface Splitter {
  /** Of a line or frame that is not yet whole. */
  readonly heldBytes: number;
  /** Keeps no view of the chunk. Gives false if the stream cannot be followed any further. */
  push(chunk: Buffer): boolean;
  /** The sender has ended the stream. */
  end(): void;
  /** The stream has broken off, so that what is left of it may be only part of what was meant. */
  abort(): void;
}

export interface SplitterOptions {
  /** Of a line without its newline, or of a frame without its header. */
  readonly maxLineBytes: number;
  /** Is given whole lines or frames, which it must copy to keep. */
  readonly take: (bytes: Buffer) => void;
  readonly refuse: Intake['refuse'];
}

const NOTHING: Buffer = Buffer.alloc(0);

/** The bytes of a stream that have arrived and not been passed on. Those passed on are never written over. */
export class Remainder {
  bytes = NOTHING;
  /** Free memory right behind `bytes`, so that a line that arrives bit by bit is not copied again for each bit. */
  private spare = 0;

  append(chunk: Buffer): void {
    const { bytes } = this;
    const length = bytes.length + chunk.length;
    if (bytes.length === 0) {
      this.bytes = chunk;
    } else if (chunk.length <= this.spare) {
      this.bytes = Buffer.from(bytes.buffer, bytes.byteOffset, length);
      this.spare -= chunk.copy(this.bytes, bytes.length);
    } else {
      this.spare = bytes.length;
      this.bytes = Buffer.allocUnsafe(length + this.spare).subarray(0, length);
      chunk.copy(this.bytes, bytes.copy(this.bytes));
    }
  }

  /** Copies what is left of a chunk, so that the chunk can be freed. */
  letGoOf(chunk: Buffer): void {
    if (this.bytes.buffer !== chunk.buffer) return;
    this.bytes = Buffer.from(this.bytes);
    this.spare = 0;
  }

  /** Removes the first bytes and gives them. */
  shift(length = this.bytes.length): Buffer {
    const { bytes } = this;
    this.bytes = length < bytes.length ? bytes.subarray(length) : NOTHING;
    // A short rest would keep all that came before it alive, for as long as its sender is silent.
    const isSliver =
      this.bytes.length > 0 && Math.max(4 * this.bytes.length, Buffer.poolSize) < bytes.buffer.byteLength;
    if (isSliver) this.bytes = Buffer.from(this.bytes);
    if (isSliver || this.bytes === NOTHING) this.spare = 0;
    return length === bytes.length ? bytes : bytes.subarray(0, length);
  }
}
