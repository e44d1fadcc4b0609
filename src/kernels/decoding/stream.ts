import { CHOICE_BITS, MIN_RANGE } from '../chunk-format';
import { MAX_COLUMN_LENGTH, scratch } from '../scratch';

/** Room for the longest stream: no element of a column takes 16 bytes. */
export const stream = scratch<u8>(16 * MAX_COLUMN_LENGTH);

let offset = 0;
let end = 0;
/** Where in the range the stream's number lies. */
export let code: u64 = 0;
export let range: u64 = 0;

export function begin(start: i32, length: i32): void {
  stream[length] = 0;
  offset = start;
  end = length;
  code = 0;
  for (let i = 0; i < 3; i++) code = (code << 16) | nextTwoBytes();
  range = MIN_RANGE << 16;
}

function nextTwoBytes(): u64 {
  const at = offset;
  offset += 2;
  return at < end ? (u64(stream[at]) << 8) | u64(stream[at + 1]) : 0;
}

/** Narrows the range to the part of it that starts at `start`. */
export function take(start: u64, size: u64): void {
  code -= start;
  range = size;
  if (size < MIN_RANGE) widen();
}

function widen(): void {
  do {
    code = (code << 16) | nextTwoBytes();
    range <<= 16;
  } while (range < MIN_RANGE);
}

/** One of `count` equally likely values, from 0. */
export function readChoice(count: i32): i32 {
  const share = range / u64(count);
  const value = code / share;
  take(share * value, share);
  return i32(value);
}

/** A choice of `2 ** count`, which saves a division. */
export function readFewBits(count: i32): u64 {
  const share = range >> u64(count);
  const value = code / share;
  take(share * value, share);
  return value;
}

export function readNumber(): i64 {
  // Bit lengths come in groups that start at 0, 2, 6 and 14.
  const group = i32(readFewBits(2));
  const length = (2 << group) - 2 + readChoice(group === 3 ? 40 : 2 << group);
  if (length < 2) return length;
  let value = u64(1) << u64(length - 1);
  for (let done = 0; done < length - 1; done += CHOICE_BITS) {
    value |= readFewBits(min(length - 1 - done, CHOICE_BITS)) << u64(done);
  }
  return value;
}

export function readSigned(): i64 {
  const magnitude = readNumber();
  return magnitude !== 0 && readFewBits(1) === 1 ? -magnitude : magnitude;
}
