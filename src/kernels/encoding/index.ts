// Writes the range-coded columns of docs/chunk-encoding.md, which ../decoding reads.

import { BINARY, DECIMAL, DICTIONARY, PATCHES, RUNS, SINGLE_DECIMAL } from '../chunk-format';
import { scratch } from '../scratch';
import { isSinglePrecision, splitBinary, writeBinary } from './binary';
import { chooseDigits, NOT_DECIMAL, splitDecimals, writeDecimals } from './decimal';
import { writeFollowers } from './integers';
import { clearPatches, patchCount, writePatches } from './patches';
import { buildDictionary, collapseRuns, collapseToDictionary, countRuns } from './stages';
import { begin, finish, output } from './stream';

export { digitsOf } from './decimal';

// A staged encoding's byte is one form, plus a flag for each stage that shortened the column before it.

/** Shorter runs are cheaper as steps of zero. */
const MIN_MEAN_RUN = 2;
/** A column that takes fewer bits for each value has little to gain from a dictionary. */
const MIN_BITS_FOR_DICTIONARY = 3;
const MIN_LENGTH_FOR_DICTIONARY = 8;

/** The bits of the floats that are to be encoded. */
const input = scratch<i64>();
/** A copy of them, which the stages shorten. */
const column = scratch<i64>();
let length = 0;

export function inputAddress(): usize {
  return changetype<usize>(input);
}

export function outputAddress(): usize {
  return changetype<usize>(output);
}

/** Gives the length of the stream. */
export function encodeIrregular(count: i32): i32 {
  for (let i = 0; i < count; i++) column[i] = i64(reinterpret<f64>(input[i]));
  begin(0);
  writeFollowers(column, count);
  return finish();
}

/** Gives the length of the encoding byte and the stream, or 0 if all values are the same. */
export function encodeStaged(count: i32): i32 {
  const runs = countRuns(input, count);
  if (runs === 1) return 0;
  const stages = runs * MIN_MEAN_RUN <= count ? RUNS : 0;
  const size = writeStages(count, stages, 0);

  // Whether a dictionary pays is hard to foresee and seldom in question, so it is tried and the smaller result kept.
  const bitsPerValue = f64(size * 8) / length;
  if (length < MIN_LENGTH_FOR_DICTIONARY || bitsPerValue < MIN_BITS_FOR_DICTIONARY) return size;
  const entries = buildDictionary(column, length);
  if (entries === 0 || bitsPerValue < Math.log2(entries)) return size;
  const otherSize = writeStages(count, stages | DICTIONARY, size) - size;
  if (otherSize < size) memory.copy(outputAddress(), outputAddress() + size, otherSize);
  return min(size, otherSize);
}

/** Writes from `start` on, and gives the end. */
function writeStages(count: i32, stages: i32, start: i32): i32 {
  memory.copy(changetype<usize>(column), inputAddress(), count * sizeof<i64>());
  begin(start + 1);
  length = stages & RUNS ? collapseRuns(column, count) : count;
  if (stages & DICTIONARY) length = collapseToDictionary(column, length);
  const form = writeForm();
  output[start] = u8(form | stages | (patchCount > 0 ? PATCHES : 0));
  return finish();
}

/** Writes the patches and the remaining floats in the form that suits them, and returns that form. */
function writeForm(): i32 {
  let digits = chooseDigits(column, length, false);
  let form = digits === NOT_DECIMAL ? BINARY : DECIMAL;
  const single = digits !== 0 && isSinglePrecision(column, length);
  const singleDigits = single ? chooseDigits(column, length, true) : NOT_DECIMAL;
  if (singleDigits !== NOT_DECIMAL && (form === BINARY || singleDigits < digits)) {
    form = SINGLE_DECIMAL;
    digits = singleDigits;
  }

  clearPatches();
  if (form === BINARY) splitBinary(column, length, single);
  else splitDecimals(column, length, digits, form === SINGLE_DECIMAL);
  if (patchCount > 0) writePatches();

  const count = length - patchCount;
  if (count === 0) return form;
  if (form === BINARY) writeBinary(count);
  else writeDecimals(count, digits);
  return form;
}
