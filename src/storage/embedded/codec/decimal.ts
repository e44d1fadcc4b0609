import { Column, scratchFloats } from './column.js';
import { MAX_INTEGER, writeIntegers } from './integers.js';
import type { Patches } from './patches.js';
import type { RangeEncoder } from './range-coder.js';

/** 10²² is the last power of ten that a double holds exactly. */
const MAX_DIGITS = 22;
export const POWERS_OF_TEN = new Float64Array(MAX_DIGITS + 1).fill(1);
for (let i = 1; i <= MAX_DIGITS; i++) POWERS_OF_TEN[i] = POWERS_OF_TEN[i - 1] * 10;

export const NOT_DECIMAL = -1;

/** Sums of decimals drift from the true decimal by some units in the last place. More than this is an odd value. */
const MAX_CORRECTION = 2 ** 14;
/** With more significant digits than these, any float would pass for a decimal. */
const MAX_DOUBLE_SIGNIFICAND = 1e14;
const MAX_SINGLE_SIGNIFICAND = 1e6;
const RELATIVE_TOLERANCE = 2 ** -40;
const ABSOLUTE_TOLERANCE = 2 ** -9;

/** Digits are judged from about this many floats, and one more for every 64 in the column. */
const PROBES = 8;
const BITS_PER_DIGIT = 3.3;
const BITS_PER_PATCH = 64;

const integers = scratchFloats();
const corrections = scratchFloats();
const nearest = new Column(new Float64Array(1));
const probesByDigits = new Int32Array(MAX_DIGITS + 1);

/** The fewest digits after the point with which element `i` is a decimal, or nearly one. */
export function digitsAt(floats: Float64Array, i: number, single: boolean): number {
  const magnitude = Math.abs(floats[i]);
  if (magnitude === Math.floor(magnitude)) return magnitude <= MAX_INTEGER ? 0 : NOT_DECIMAL;
  for (let digits = 0; digits <= MAX_DIGITS; digits++) {
    const scaled = magnitude * POWERS_OF_TEN[digits];
    if (!(scaled < (single ? MAX_SINGLE_SIGNIFICAND : MAX_DOUBLE_SIGNIFICAND))) break;
    const integer = Math.floor(scaled + 0.5);
    const fits = single
      ? Math.fround(integer / POWERS_OF_TEN[digits]) === magnitude
      : Math.abs(scaled - integer) <= Math.min(scaled * RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE) ||
        integer / POWERS_OF_TEN[digits] === magnitude;
    if (fits) return digits;
  }
  return NOT_DECIMAL;
}

/** Judges from a few floats how many digits serve a column best: each digit costs every value, too few cost patches. */
export function chooseDigits({ floats, length }: Column, single: boolean): number {
  const stride = (length / (PROBES + (length >> 6))) | 1;
  let decimals = 0;
  let others = 0;
  let most = 0;
  for (let i = 0; i < length; i += stride) {
    const digits = digitsAt(floats, i, single);
    if (digits === NOT_DECIMAL) {
      others += Number(Number.isFinite(floats[i]));
    } else {
      probesByDigits[digits]++;
      decimals++;
      most = Math.max(most, digits);
    }
  }
  let best = NOT_DECIMAL;
  let fewestBits = Infinity;
  for (let digits = 0, fitting = 0; digits <= most; digits++) {
    fitting += probesByDigits[digits];
    probesByDigits[digits] = 0;
    const bits = fitting * digits * BITS_PER_DIGIT + (decimals - fitting) * BITS_PER_PATCH;
    if (bits < fewestBits) {
      best = digits;
      fewestBits = bits;
    }
  }
  return decimals > 2 * others ? best : NOT_DECIMAL;
}

/** Scales a column to integers for `writeDecimals`. What does not fit goes to `patches`. */
export function splitDecimals(column: Column, digits: number, single: boolean, patches: Patches): void {
  const { floats, words, length } = column;
  const scale = POWERS_OF_TEN[digits];
  for (let i = 0, kept = 0; i < length; i++) {
    const integer = Math.floor(floats[i] * scale + 0.5);
    nearest.floats[0] = single ? Math.fround(integer / scale) : integer / scale;
    const highDistance = words[2 * i + 1] - nearest.words[1];
    const correction = highDistance * 2 ** 32 + ((words[2 * i] >>> 0) - (nearest.words[0] >>> 0));
    if (Math.abs(integer) <= MAX_INTEGER && Math.abs(correction) <= MAX_CORRECTION) {
      integers[kept] = integer;
      corrections[kept++] = correction;
    } else {
      patches.add(column, i);
    }
  }
}

export function writeDecimals(encoder: RangeEncoder, count: number, digits: number): void {
  let exact = 0;
  while (exact < count && corrections[exact] === 0) exact++;
  encoder.choice(digits, MAX_DIGITS + 1);
  writeIntegers(encoder, integers, count);
  encoder.choice(Number(exact < count), 2);
  if (exact < count) writeIntegers(encoder, corrections, count);
}
