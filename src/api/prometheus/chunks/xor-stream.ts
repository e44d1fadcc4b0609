import type { BitWriter } from './bit-writer.js';

const NO_WINDOW = 64;
const MAX_LEADING_ZEROS = 31;

/** Writes successive floats: the first whole, and each other as the bits in which it differs from the one before. */
export class XorStream {
  private started = false;
  private low = 0;
  private high = 0;
  /** The zeros on either side of the window of bits that was last announced. */
  private leading = NO_WINDOW;
  private trailing = 0;

  /** Takes value `i` of a column, given as its `wordsOf`. */
  write(out: BitWriter, words: Int32Array, i: number): void {
    const low = words[2 * i] ^ this.low;
    const high = words[2 * i + 1] ^ this.high;
    this.low = words[2 * i];
    this.high = words[2 * i + 1];
    if (!this.started) {
      this.started = true;
      return out.float(words, i);
    }
    if ((low | high) === 0) return out.word(0, 1);

    const leading = Math.min(Math.clz32(high), MAX_LEADING_ZEROS);
    const trailing = low === 0 ? 32 + trailingZeros(high) : trailingZeros(low);
    if (leading >= this.leading && trailing >= this.trailing) {
      out.word(0b10, 2);
    } else {
      this.leading = leading;
      this.trailing = trailing;
      out.word(0b11, 2);
      out.word(leading, 5);
      out.word(64 - leading - trailing, 6);
    }
    if (this.trailing >= 32) return out.word(high >>> (this.trailing - 32), 64 - this.leading - this.trailing);
    out.word(high, 32 - this.leading);
    out.word(low >>> this.trailing, 32 - this.trailing);
  }
}

function trailingZeros(word: number): number {
  return 31 - Math.clz32(word & -word);
}
