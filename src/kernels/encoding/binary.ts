import { scratch } from '../scratch';
import { writeIntegers } from './integers';
import { addPatch } from './patches';

/** One in this many of a column's floats may need double precision while it still counts as single. */
const DOUBLE_SHARE = 8;

const highWords = scratch<i64>();
const lowWords = scratch<i64>();

/** Whether nearly all of a column came from 32-bit floats. */
export function isSinglePrecision(column: StaticArray<i64>, length: i32): bool {
  let allowance = length / DOUBLE_SHARE;
  for (let i = 0; i < length && allowance >= 0; i++) {
    const value = reinterpret<f64>(column[i]);
    if (f64(f32(value)) !== value && !isNaN(value)) allowance--;
  }
  return allowance >= 0;
}

/**
 * Splits floats into two lists of integers for `writeBinary`. The low words of 32-bit floats share a large divisor,
 * so those that would spoil it become patches, with the floats whose exponent is far from any other.
 */
export function splitBinary(column: StaticArray<i64>, length: i32, single: bool): void {
  for (let i = 0, kept = 0; i < length; i++) {
    const value = reinterpret<f64>(column[i]);
    if (value === 0 || !isFinite(value) || (single && f64(f32(value)) !== value)) {
      addPatch(i, column[i]);
      continue;
    }
    // With the sign at the bottom, values of like size are close together on both sides of zero.
    highWords[kept] = rotl<u32>(u32(column[i] >> 32), 1);
    lowWords[kept++] = u32(column[i]);
  }
}

export function writeBinary(count: i32): void {
  writeIntegers(highWords, count);
  writeIntegers(lowWords, count);
}
