import { type Column, scratchFloats } from './column.js';
import { writeIntegers } from './integers.js';
import type { Patches } from './patches.js';
import type { RangeEncoder } from './range-coder.js';

/** The share of a column's floats that may need double precision while it still counts as single. */
const MAX_DOUBLE_SHARE = 1 / 8;

const highWords = scratchFloats();
const lowWords = scratchFloats();

/** Whether nearly all of a column came from 32-bit floats. */
export function isSinglePrecision({ floats, length }: Column): boolean {
  let allowance = length * MAX_DOUBLE_SHARE;
  for (let i = 0; i < length && allowance >= 0; i++) {
    if (Math.fround(floats[i]) !== floats[i] && !Number.isNaN(floats[i])) allowance--;
  }
  return allowance >= 0;
}

/**
 * Splits floats into two lists of integers for `writeBinary`. The low words of 32-bit floats share a large divisor,
 * so those that would spoil it go to `patches`, with the floats whose exponent is far from any other.
 */
export function splitBinary(column: Column, single: boolean, patches: Patches): void {
  const { floats, words, length } = column;
  for (let i = 0, kept = 0; i < length; i++) {
    const value = floats[i];
    if (value === 0 || !Number.isFinite(value) || (single && Math.fround(value) !== value)) {
      patches.add(column, i);
      continue;
    }
    // With the sign at the bottom, values of like size are close together on both sides of zero.
    const high = words[2 * i + 1];
    highWords[kept] = ((high << 1) | (high >>> 31)) >>> 0;
    lowWords[kept++] = words[2 * i] >>> 0;
  }
}

export function writeBinary(encoder: RangeEncoder, count: number): void {
  writeIntegers(encoder, highWords, count);
  writeIntegers(encoder, lowWords, count);
}
