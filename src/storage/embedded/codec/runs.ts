import { type Column, copyFloat, sameFloat, scratchFloats } from './column.js';
import { writeIntegers } from './integers.js';
import { writeNumber } from './numbers.js';
import type { RangeEncoder } from './range-coder.js';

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
