import { type Column, copyFloat, sameFloat, scratchFloats } from './column.js';
import { writeIntegers } from './integers.js';
import type { RangeEncoder } from './range-coder.js';

const MAX_ENTRIES = 256;
/** A dictionary cannot pay unless its entries are used about this often. */
const MIN_USES = 4;
const SLOT_BITS = 9;
const HASH_MULTIPLIER = 0x9e3779b1;

const entries = new Int32Array(2 * MAX_ENTRIES);
/** A hash table of entry numbers, counted from 1. */
const slots = new Uint16Array(1 << SLOT_BITS);
const indexes = scratchFloats();

/** Lists the distinct floats in order of appearance and returns their number, or 0 if they are too many. */
export function buildDictionary({ words, length }: Column): number {
  const limit = Math.min(MAX_ENTRIES, Math.floor(length / MIN_USES));
  let size = 0;
  slots.fill(0);
  for (let i = 0; i < length; i++) {
    const mixed = Math.imul(words[2 * i], HASH_MULTIPLIER) ^ words[2 * i + 1];
    let slot = Math.imul(mixed, HASH_MULTIPLIER) >>> (32 - SLOT_BITS);
    while (slots[slot] !== 0 && !sameFloat(words, i, entries, slots[slot] - 1)) slot = (slot + 1) & (slots.length - 1);
    if (slots[slot] === 0) {
      if (size === limit) return 0;
      copyFloat(words, i, entries, size);
      slots[slot] = ++size;
    }
    indexes[i] = slots[slot] - 1;
  }
  return size;
}

/** Writes which entry each float is, and leaves only the entries in the column. */
export function collapseToDictionary(encoder: RangeEncoder, column: Column): void {
  const size = buildDictionary(column);
  encoder.choice(size - 1, MAX_ENTRIES);
  writeIntegers(encoder, indexes, column.length);
  for (let i = 0; i < size; i++) copyFloat(entries, i, column.words, i);
  column.length = size;
}
