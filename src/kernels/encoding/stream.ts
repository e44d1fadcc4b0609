import { CHOICE_BITS, MIN_RANGE } from '../chunk-format';
import { MAX_COLUMN_LENGTH, scratch } from '../scratch';

// A range coder, whose state is a window of 48 bits that moves on 16 bits at a time.
const FULL_RANGE: u64 = 0x1000000000000;
export const MAX_CHOICES = 1 << CHOICE_BITS;
const MAX_BIT_LENGTH = 53;

/** Room for two tries at the longest column: no element takes 16 bytes. */
export const output = scratch<u8>(32 * MAX_COLUMN_LENGTH);

let start = 0;
let end = 0;
let low: u64 = 0;
let range: u64 = 0;

export function begin(at: i32): void {
  start = end = at;
  low = 0;
  range = FULL_RANGE;
}

/** Ends on the roundest number in the range and drops its trailing zeros, which the decoder supplies. Gives the end. */
export function finish(): i32 {
  let below = FULL_RANGE - 1;
  while (((low + below) & ~below) >= low + range) below >>= 8;
  low = (low + below) & ~below;
  shift();
  while (end > start && output[end - 1] === 0) end--;
  return end;
}

/** Chooses the shares from `first` to `first + count - 1` out of `total`. */
export function writeShares(first: i32, count: i32, total: i32): void {
  narrow(range / u64(total), first, count);
}

/** One of `count` equally likely values, from 0. */
export function writeChoice(value: i32, count: i32): void {
  narrow(range / u64(count), value, 1);
}

/** A choice of `2 ** count` by the low bits of a value, which saves a division. */
export function writeFewBits(value: i64, count: i32): void {
  narrow(range >> u64(count), i32(value) & ((1 << count) - 1), 1);
}

function narrow(share: u64, first: i32, count: i32): void {
  low += share * u64(first);
  range = share * u64(count);
  while (range < MIN_RANGE) shift();
}

function shift(): void {
  const top = i32(low >> 32);
  for (let i = end - 1, carry = top >> 16; carry > 0; i--) {
    carry += output[i];
    output[i] = u8(carry);
    carry >>= 8;
  }
  output[end++] = u8(top >> 8);
  output[end++] = u8(top);
  low = (low & (MIN_RANGE - 1)) << 16;
  range <<= 16;
}

export function bitLength(value: i64): i32 {
  return 64 - i32(clz(value));
}

/** A lone safe integer from 0: its bit length, then the bits below its highest. */
export function writeNumber(value: i64): void {
  // Bit lengths come in groups that start at 0, 2, 6 and 14. Short ones share with few others, so they cost less.
  const length = bitLength(value);
  const group = min(bitLength(length + 2) - 2, 3);
  const first = (2 << group) - 2;
  writeFewBits(group, 2);
  writeChoice(length - first, group === 3 ? MAX_BIT_LENGTH + 1 - first : 2 << group);
  for (let done = 0; done < length - 1; done += CHOICE_BITS) {
    writeFewBits(value >> done, min(length - 1 - done, CHOICE_BITS));
  }
}

export function writeSigned(value: i64): void {
  writeNumber(abs(value));
  if (value !== 0) writeFewBits(i64(value < 0), 1);
}
