const TWO_TO_32 = 2 ** 32;
/** The most bits that can join those of an unfinished byte within 32. */
const STEP_BITS = 24;

/** Writes bits, the most significant first. */
export class BitWriter {
  private bytes = Buffer.allocUnsafeSlow(4096);
  private length = 0;
  private pending = 0;
  private pendingBits = 0;

  /** The lowest `count` bits of a 32-bit word. */
  word(word: number, count: number): void {
    if (count > STEP_BITS) {
      this.word(word >>> STEP_BITS, count - STEP_BITS);
      count = STEP_BITS;
    }
    if (this.length + 4 > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * this.bytes.length);
    const pending = (this.pending = (this.pending << count) | (word & ((1 << count) - 1)));
    let bits = this.pendingBits + count;
    while (bits >= 8) this.bytes[this.length++] = pending >>> (bits -= 8);
    this.pendingBits = bits;
  }

  /** The lowest `count` bits, up to 64, of an integer's two's complement. */
  integer(value: number | bigint, count: number): void {
    const isBig = typeof value === 'bigint';
    if (count > 32) this.word(isBig ? Number(value >> 32n) : Math.floor(value / TWO_TO_32), count - 32);
    this.word(isBig ? Number(value & 0xffffffffn) : value | 0, Math.min(count, 32));
  }

  /** Value `i` of a column, given as its `wordsOf`. */
  float(words: Int32Array, i: number): void {
    this.word(words[2 * i + 1], 32);
    this.word(words[2 * i], 32);
  }

  /** Seven bits a byte, lowest first. */
  varint(value: bigint): void {
    for (; value > 0x7fn; value >>= 7n) this.word(Number(value & 0x7fn) | 0x80, 8);
    this.word(Number(value), 8);
  }

  /**
   * An integer in the first of the `widths` that holds it, behind a 1 for each that does not and a closing 0, or else
   * in 64 bits. With a sign, `n` bits hold the integers above -2^(n-1), up to and including 2^(n-1).
   */
  inWidths(value: number | bigint, widths: readonly number[], signed: boolean): void {
    if (value === 0) return this.word(0, 1);
    for (let i = 0; i < widths.length; i++) {
      const half = HALVES[widths[i]];
      if (signed ? value <= -half || value > half : value >= 2 * half) continue;
      this.word(-2, i + 2);
      return this.integer(value, widths[i]);
    }
    this.word(-1, widths.length + 1);
    this.integer(value, 64);
  }

  /** Gives what has been written, padded with zeros, and starts afresh. */
  take(): Buffer {
    if (this.pendingBits > 0) this.word(0, 8 - this.pendingBits);
    const written = Buffer.from(this.bytes.subarray(0, this.length));
    this.length = 0;
    return written;
  }
}

const HALVES = Float64Array.from({ length: 64 }, (_, width) => 2 ** (width - 1));
