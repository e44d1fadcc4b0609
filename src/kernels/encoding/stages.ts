import { MAX_ENTRIES } from '../chunk-format';
import { scratch } from '../scratch';
import { writeIntegers } from './integers';
import { writeChoice, writeNumber } from './stream';

// The stages that shorten a column in place. Each gives its new length.

/** A dictionary cannot pay unless its entries are used about this often. */
const MIN_USES = 4;
const SLOT_BITS = 9;
const SLOTS = 1 << SLOT_BITS;
const HASH_MULTIPLIER: u64 = 0x9e3779b97f4a7c15;

const lengths = scratch<i64>();
const entries = scratch<i64>(MAX_ENTRIES);
/** A hash table of entry numbers, counted from 1. */
const slots = scratch<u16>(SLOTS);
const indexes = scratch<i64>();

/** How many stretches of identical floats a column has. */
export function countRuns(column: StaticArray<i64>, length: i32): i32 {
  let runs = 1;
  for (let i = 1; i < length; i++) runs += i32(column[i] !== column[i - 1]);
  return runs;
}

/** Keeps one float of each of two or more runs, and writes the lengths of all runs but the last. */
export function collapseRuns(column: StaticArray<i64>, length: i32): i32 {
  let ended = 0;
  for (let i = 1, start = 0; i < length; i++) {
    if (column[i] === column[ended]) continue;
    lengths[ended++] = i - start;
    start = i;
    column[ended] = column[i];
  }
  writeNumber(ended);
  writeIntegers(lengths, ended);
  return ended + 1;
}

/** Lists the distinct floats in order of appearance and returns their number, or 0 if they are too many. */
export function buildDictionary(column: StaticArray<i64>, length: i32): i32 {
  const limit = min(MAX_ENTRIES, length / MIN_USES);
  let size = 0;
  memory.fill(changetype<usize>(slots), 0, SLOTS * sizeof<u16>());
  for (let i = 0; i < length; i++) {
    let slot = i32((u64(column[i] ^ (column[i] >>> 32)) * HASH_MULTIPLIER) >> (64 - SLOT_BITS));
    while (slots[slot] !== 0 && entries[slots[slot] - 1] !== column[i]) slot = (slot + 1) & (SLOTS - 1);
    if (slots[slot] === 0) {
      if (size === limit) return 0;
      entries[size++] = column[i];
      slots[slot] = u16(size);
    }
    indexes[i] = slots[slot] - 1;
  }
  return size;
}

/** Writes which entry each float is, and leaves only the entries in the column. */
export function collapseToDictionary(column: StaticArray<i64>, length: i32): i32 {
  const size = buildDictionary(column, length);
  writeChoice(size - 1, MAX_ENTRIES);
  writeIntegers(indexes, length);
  for (let i = 0; i < size; i++) column[i] = entries[i];
  return size;
}
