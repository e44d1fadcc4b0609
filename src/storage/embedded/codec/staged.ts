import type { ByteWriter } from '../../../model/bytes.js';
import { isSinglePrecision, splitBinary, writeBinary } from './binary.js';
import { Column, scratchFloats } from './column.js';
import { chooseDigits, NOT_DECIMAL, splitDecimals, writeDecimals } from './decimal.js';
import { buildDictionary, collapseToDictionary } from './dictionary.js';
import { Patches } from './patches.js';
import { RangeEncoder } from './range-coder.js';
import { collapseRuns } from './runs.js';

// A staged encoding's byte is one form, plus a flag for each stage that shortened the column before it.

/** Integers over a power of ten, give or take some units in the last place: counters and most gauges. */
const DECIMAL = 0x10;
/** Decimals that were rounded to 32-bit floats: sensors. */
const SINGLE_DECIMAL = 0x18;
/** The two words of each float as integers: ratios, averages and other results of arithmetic. */
const BINARY = 0x20;

/** Values that often stay as they are. */
const RUNS = 1;
/** Few distinct values that lie far apart: states, limits, simple fractions. */
const DICTIONARY = 2;
/** Stale markers and other values that do not fit the form. */
const PATCHES = 4;
const STAGES = RUNS | DICTIONARY | PATCHES;

/** With fewer repeats than this share, they are cheaper as steps of zero. */
const MIN_REPEAT_SHARE = 0.5;
/** A column that takes fewer bits for each value has little to gain from a dictionary. */
const MIN_BITS_FOR_DICTIONARY = 3;
const MIN_LENGTH_FOR_DICTIONARY = 8;

const encoder = new RangeEncoder();
const patches = new Patches();
const work = new Column(scratchFloats());

export function isStaged(encoding: number): boolean {
  return encoding >= DECIMAL && encoding <= (BINARY | STAGES);
}

/** Appends a column that has `runs` stretches of identical values, two or more. */
export function encodeStaged(values: Float64Array, runs: number, out: ByteWriter): void {
  const stages = runs <= values.length * (1 - MIN_REPEAT_SHARE) ? RUNS : 0;
  const start = out.length;
  writeStages(values, stages, out);

  // Whether a dictionary pays is hard to foresee and seldom in question, so it is tried and the smaller result kept.
  const end = out.length;
  const bitsPerValue = ((end - start) * 8) / work.length;
  if (work.length < MIN_LENGTH_FOR_DICTIONARY || bitsPerValue < MIN_BITS_FOR_DICTIONARY) return;
  const entries = buildDictionary(work);
  if (entries === 0 || bitsPerValue < Math.log2(entries)) return;
  writeStages(values, stages | DICTIONARY, out);
  const size = out.length - end;
  if (size < end - start) out.buffer.copyWithin(start, end, out.length);
  out.length = Math.min(end, start + size);
}

function writeStages(values: Float64Array, stages: number, out: ByteWriter): void {
  work.floats.set(values);
  work.length = values.length;
  const start = out.length;
  out.uint8(0);
  encoder.begin(out);
  if (stages & RUNS) collapseRuns(encoder, work);
  if (stages & DICTIONARY) collapseToDictionary(encoder, work);
  const form = writeForm(work);
  encoder.finish();
  out.buffer[start] = form | stages | (patches.count > 0 ? PATCHES : 0);
}

/** Writes the patches and the remaining floats in the form that suits them, and returns that form. */
function writeForm(column: Column): number {
  let digits = chooseDigits(column, false);
  let form = digits === NOT_DECIMAL ? BINARY : DECIMAL;
  const single = digits !== 0 && isSinglePrecision(column);
  const singleDigits = single ? chooseDigits(column, true) : NOT_DECIMAL;
  if (singleDigits !== NOT_DECIMAL && (form === BINARY || singleDigits < digits)) {
    form = SINGLE_DECIMAL;
    digits = singleDigits;
  }

  patches.count = 0;
  if (form === BINARY) splitBinary(column, single, patches);
  else splitDecimals(column, digits, form === SINGLE_DECIMAL, patches);
  if (patches.count > 0) patches.write(encoder);

  const count = column.length - patches.count;
  if (count === 0) return form;
  if (form === BINARY) writeBinary(encoder, count);
  else writeDecimals(encoder, count, digits);
  return form;
}
