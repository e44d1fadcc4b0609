import { type Column, copyFloat, sameFloat, scratchFloats } from './column.js';
import { readIntegers, writeIntegers } from './integers.js';
import { readNumber, writeNumber } from './numbers.js';
import type { RangeDecoder, RangeEncoder } from './range-coder.js';

const lengths = scratchFloats();

/** How many stretches of identical floats a column has. */
export function countRuns({ words, length }: Column): number {
  let runs = 1;
  for (let i = 1, low = words[0], high = words[1]; i < length; i++) {
    if (words[2 * i] === low && words[2 * i + 1] === high) continue;
    low = words[2 * i];
    high = words[2 * i + 1];
    runs++;
  }
  return runs;
}

/** Keeps one float of each of two or more runs, and writes the lengths of all runs but the last. */
export function collapseRuns(encoder: RangeEncoder, column: Column): void {
  const { words, length } = column;
  let ended = 0;
  for (let i = 1, start = 0; i < length; i++) {
    if (sameFloat(words, i, words, ended)) continue;
    lengths[ended++] = i - start;
    start = i;
    copyFloat(words, i, words, ended);
  }
  column.length = ended + 1;
  writeNumber(encoder, ended);
  writeIntegers(encoder, lengths, ended);
}

/** Reads the lengths for `expandRuns`, and returns the number of runs. */
export function readRuns(decoder: RangeDecoder): number {
  const ended = readNumber(decoder) | 0;
  readIntegers(decoder, lengths, ended);
  return ended + 1;
}

/** Works from the end, so that no float is overwritten before it is read. */
export function expandRuns(column: Column, length: number): void {
  const { words } = column;
  let start = 0;
  for (let run = 0; run < column.length - 1; run++) start += lengths[run] | 0;
  for (let run = column.length - 1, end = length; run >= 0; run--) {
    fillWithFloat(column, words[2 * run], words[2 * run + 1], start, end);
    end = start;
    if (run > 0) start -= lengths[run - 1] | 0;
  }
  column.length = length;
}

/** From this length a call to `fill` beats a loop. */
const LONG_RUN = 48;

export function fillWithFloat({ floats, words }: Column, low: number, high: number, start: number, end: number): void {
  words[2 * start] = low;
  words[2 * start + 1] = high;
  if (end - start >= LONG_RUN && !Number.isNaN(floats[start])) {
    floats.fill(floats[start], start, end);
    return;
  }
  for (let i = start + 1; i < end; i++) {
    words[2 * i] = low;
    words[2 * i + 1] = high;
  }
}
