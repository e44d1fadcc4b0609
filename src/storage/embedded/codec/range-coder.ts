import { ByteWriter } from '../../../model/bytes.js';

// The coder's state is a window of 48 bits, held exactly in doubles, that moves on 16 bits at a time.
const FULL_RANGE = 2 ** 48;
const MIN_RANGE = 2 ** 32;
const STEP = 2 ** 16;

/** The most bits that one choice may carry. */
export const CHOICE_BITS = 24;
export const MAX_CHOICES = 1 << CHOICE_BITS;

/** Writes a series of choices, each in the fraction of bits that its likelihood deserves. */
export class RangeEncoder {
  private out = new ByteWriter(0);
  private start = 0;
  private low = 0;
  private range = FULL_RANGE;

  begin(out: ByteWriter): void {
    this.out = out;
    this.start = out.length;
    this.low = 0;
    this.range = FULL_RANGE;
  }

  /** Chooses the shares from `first` to `first + count - 1` out of `total`. */
  shares(first: number, count: number, total: number): void {
    const share = Math.floor(this.range / total);
    this.low += share * first;
    this.range = share * count;
    while (this.range < MIN_RANGE) this.shift();
  }

  /** One of `count` equally likely values, from 0. */
  choice(value: number, count: number): void {
    this.shares(value, 1, count);
  }

  /** Ends on the roundest number in the range and drops its trailing zeros, which the decoder supplies. */
  finish(): void {
    let unit = FULL_RANGE;
    while (Math.ceil(this.low / unit) * unit >= this.low + this.range) unit /= 256;
    this.low = Math.ceil(this.low / unit) * unit;
    this.shift();
    const { out } = this;
    while (out.length > this.start && out.buffer[out.length - 1] === 0) out.length--;
  }

  private shift(): void {
    const { out } = this;
    const top = Math.floor(this.low / MIN_RANGE) | 0;
    out.reserve(2);
    const { buffer, length } = out;
    for (let i = length - 1, carry = top >> 16; carry > 0; i--) {
      carry += buffer[i];
      buffer[i] = carry;
      carry >>= 8;
    }
    buffer[length] = top >> 8;
    buffer[length + 1] = top;
    out.length = length + 2;
    this.low = (this.low - top * MIN_RANGE) * STEP;
    this.range *= STEP;
  }
}
