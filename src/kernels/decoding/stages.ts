// Each stage is read before the floats that it left, and undone after them: in place and from the end, so that no
// float is overwritten before it is read. Floats are moved as integers, which keeps the bits of a NaN.

import { MAX_ENTRIES, STALE_MARKER } from '../chunk-format';
import { readIntegers } from './integers';
import { scratch } from '../scratch';
import { readFewBits, readNumber } from './stream';

const runLengths = scratch<i64>();
const entries = scratch<i64>(MAX_ENTRIES);
const indexes = scratch<i64>();
const patches = scratch<i64>();
const patchPositions = scratch<i32>();

/** Gives the number of runs. */
export function readRuns(): i32 {
  const ended = i32(readNumber());
  readIntegers(runLengths, ended);
  return ended + 1;
}

export function expandRuns(column: StaticArray<i64>, runs: i32, count: i32): void {
  let left = count;
  for (let run = 0; run < runs - 1; run++) left -= i32(runLengths[run]);
  runLengths[runs - 1] = left;
  for (let run = runs - 1, end = count; run >= 0; run--) {
    const bits = column[run];
    for (const start = end - i32(runLengths[run]); end > start;) column[--end] = bits;
  }
}

/** Gives the number of entries. */
export function readDictionary(count: i32): i32 {
  const size = i32(readFewBits(8)) + 1;
  readIntegers(indexes, count);
  return size;
}

export function expandDictionary(column: StaticArray<i64>, size: i32, count: i32): void {
  for (let i = 0; i < size; i++) entries[i] = column[i];
  for (let i = 0; i < count; i++) column[i] = entries[i32(indexes[i])];
}

/** Gives the number of patches. */
export function readPatches(): i32 {
  const count = i32(readNumber());
  let bits = STALE_MARKER;
  for (let i = 0, position = -1; i < count; i++) {
    position += i32(readNumber()) + 1;
    if (readFewBits(1) === 0) {
      bits = 0;
      for (let shift: u64 = 0; shift < 64; shift += 16) bits |= readFewBits(16) << shift;
    }
    patchPositions[i] = position;
    patches[i] = bits;
  }
  return count;
}

export function restorePatches(column: StaticArray<i64>, patchCount: i32, count: i32): void {
  for (let i = count - 1, left = patchCount; left > 0; i--) {
    column[i] = i === patchPositions[left - 1] ? patches[--left] : column[i - left];
  }
}
