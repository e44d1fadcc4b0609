export const MAX_VARINT_BYTES = 10;
const TWO_TO_28 = 0x10000000;

/** Writes a safe integer as protocol buffers write an `int64`, and gives the offset after it. */
export function writeVarint(target: Buffer, at: number, value: number): number {
  // Split into 28, 28 and 8 bits of two's complement, since JavaScript shifts only 32.
  const above = Math.floor(value / TWO_TO_28);
  let low = (value - above * TWO_TO_28) | 0;
  let middle = above & (TWO_TO_28 - 1);
  let top = value < 0 ? 0xff : 0;
  while (low > 0x7f || middle !== 0 || top !== 0) {
    target[at++] = low | 0x80;
    low = (low >>> 7) | ((middle & 0x7f) << 21);
    middle = (middle >>> 7) | ((top & 0x7f) << 21);
    top >>>= 7;
  }
  target[at] = low;
  return at + 1;
}

export function varintBytes(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(MAX_VARINT_BYTES);
  return bytes.subarray(0, writeVarint(bytes, 0, value));
}
