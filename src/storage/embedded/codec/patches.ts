import { type Column, copyFloat, MAX_COLUMN_LENGTH, sameFloat } from './column.js';
import { writeNumber } from './numbers.js';
import type { RangeEncoder } from './range-coder.js';

const STALE_MARKER_WORDS = [2, 0x7ff00000];
const HALF_WORD_CHOICES = 1 << 16;

/**
 * The odd floats that are taken out of a column so that the rest stay neat. One that repeats the last costs a bit.
 * They count from 1: before them stands the stale marker, the most common of all.
 */
export class Patches {
  count = 0;
  private readonly positions = new Int32Array(MAX_COLUMN_LENGTH + 1);
  private readonly words = new Int32Array(2 * (MAX_COLUMN_LENGTH + 1));
  private readonly halfWords = new Uint16Array(this.words.buffer);

  constructor() {
    this.positions[0] = -1;
    this.words.set(STALE_MARKER_WORDS);
  }

  /** Positions must ascend. */
  add(column: Column, position: number): void {
    this.positions[++this.count] = position;
    copyFloat(column.words, position, this.words, this.count);
  }

  write(encoder: RangeEncoder): void {
    const { positions, words, halfWords } = this;
    writeNumber(encoder, this.count);
    for (let i = 1; i <= this.count; i++) {
      writeNumber(encoder, positions[i] - positions[i - 1] - 1);
      const repeats = sameFloat(words, i, words, i - 1);
      encoder.choice(Number(repeats), 2);
      if (!repeats) for (let half = 0; half < 4; half++) encoder.choice(halfWords[4 * i + half], HALF_WORD_CHOICES);
    }
  }
}
