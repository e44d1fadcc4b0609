// Decodes the range-coded columns of docs/chunk-encoding.md, which ../encoding writes.

import { BINARY, DICTIONARY, MAX_DIGITS, PATCHES, RUNS, SINGLE_DECIMAL } from '../chunk-format';
import { readFollowers, readIntegers } from './integers';
import { scratch } from '../scratch';
import { expandDictionary, expandRuns, readDictionary, readPatches, readRuns, restorePatches } from './stages';
import { begin, readChoice, readFewBits, stream } from './stream';

/** Integers while it is being read, and in the end the bits of floats. */
const column = scratch<i64>();
/** The second list of a form: corrections, or low words. */
const details = scratch<i64>();

export function inputAddress(): usize {
  return changetype<usize>(stream);
}

export function outputAddress(): usize {
  return changetype<usize>(column);
}

export function decodeIrregular(length: i32, count: i32, first: f64): void {
  begin(1, length);
  readFollowers(column, count, i64(first));
  for (let i = 0; i < count; i++) column[i] = reinterpret<i64>(f64(column[i]));
}

export function decodeStaged(length: i32, count: i32): void {
  const encoding = i32(stream[0]);
  const form = encoding & ~(RUNS | DICTIONARY | PATCHES);
  begin(1, length);
  const runs = encoding & RUNS ? readRuns() : count;
  const entries = encoding & DICTIONARY ? readDictionary(runs) : runs;
  const patches = encoding & PATCHES ? readPatches() : 0;
  if (entries > patches) {
    if (form === BINARY) readBinary(entries - patches);
    else readDecimals(entries - patches, form === SINGLE_DECIMAL);
  }
  if (encoding & PATCHES) restorePatches(column, patches, entries);
  if (encoding & DICTIONARY) expandDictionary(column, entries, runs);
  if (encoding & RUNS) expandRuns(column, runs, count);
}

function readDecimals(count: i32, isSingle: bool): void {
  let scale = 1.0;
  for (let digits = readChoice(MAX_DIGITS + 1); digits > 0; digits--) scale *= 10;
  readIntegers(column, count);
  for (let i = 0; i < count; i++) {
    const value = f64(column[i]) / scale;
    column[i] = reinterpret<i64>(isSingle ? f64(f32(value)) : value);
  }
  if (readFewBits(1) === 0) return;
  readIntegers(details, count);
  for (let i = 0; i < count; i++) column[i] += details[i];
}

function readBinary(count: i32): void {
  readIntegers(column, count);
  readIntegers(details, count);
  for (let i = 0; i < count; i++) column[i] = (i64(rotr<u32>(u32(column[i]), 1)) << 32) | details[i];
}
