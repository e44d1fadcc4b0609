import { wordsOf } from '../../../model/samples.js';

export const MAX_COLUMN_LENGTH = 65536;

export function checkColumnLength(length: number): void {
  if (length < 1 || length > MAX_COLUMN_LENGTH) {
    throw new RangeError(`A column holds 1 to ${MAX_COLUMN_LENGTH} elements, not ${length}`);
  }
}

/** The first `length` floats of an array, which the stages of an encoding shorten and lengthen in place. */
export class Column {
  /** Floats are moved as words, which keeps the bits of a NaN. */
  readonly words: Int32Array;

  constructor(
    readonly floats: Float64Array,
    public length = floats.length,
  ) {
    this.words = wordsOf(floats);
  }
}

export function scratchFloats(): Float64Array {
  return new Float64Array(MAX_COLUMN_LENGTH);
}

export function copyFloat(source: Int32Array, from: number, target: Int32Array, to: number): void {
  target[2 * to] = source[2 * from];
  target[2 * to + 1] = source[2 * from + 1];
}

export function sameFloat(left: Int32Array, i: number, right: Int32Array, j: number): boolean {
  return left[2 * i] === right[2 * j] && left[2 * i + 1] === right[2 * j + 1];
}
