import { MAX_DIGITS } from '../chunk-format';
import { scratch } from '../scratch';
import { MAX_INTEGER, writeIntegers } from './integers';
import { addPatch } from './patches';
import { writeChoice } from './stream';

const POWERS_OF_TEN = scratch<f64>(MAX_DIGITS + 1);
for (let i = 0; i <= MAX_DIGITS; i++) POWERS_OF_TEN[i] = i === 0 ? 1 : POWERS_OF_TEN[i - 1] * 10;

export const NOT_DECIMAL = -1;

/** Sums of decimals drift from the true decimal by some units in the last place. More than this is an odd value. */
const MAX_CORRECTION = 1 << 14;
/** With more significant digits than these, any float would pass for a decimal. */
const MAX_DOUBLE_SIGNIFICAND = 1e14;
const MAX_SINGLE_SIGNIFICAND = 1e6;
const RELATIVE_TOLERANCE = 1 / f64(i64(1) << 40);
const ABSOLUTE_TOLERANCE = 1.0 / 512;

/** Digits are judged from about this many floats, and one more for every 64 in the column. */
const PROBES = 8;
const BITS_PER_DIGIT = 3.3;
const BITS_PER_PATCH = 64;

const integers = scratch<i64>();
const corrections = scratch<i64>();
const probesByDigits = scratch<i32>(MAX_DIGITS + 1);

/** The fewest digits after the point with which a float is a decimal, or nearly one. */
export function digitsOf(value: f64, single: bool): i32 {
  const magnitude = abs(value);
  if (magnitude === floor(magnitude)) return magnitude <= f64(MAX_INTEGER) ? 0 : NOT_DECIMAL;
  const limit = single ? MAX_SINGLE_SIGNIFICAND : MAX_DOUBLE_SIGNIFICAND;
  for (let digits = 0; digits <= MAX_DIGITS; digits++) {
    const scaled = magnitude * POWERS_OF_TEN[digits];
    if (isNaN(scaled) || scaled >= limit) break;
    const integer = floor(scaled + 0.5);
    const fits = single
      ? f64(f32(integer / POWERS_OF_TEN[digits])) === magnitude
      : abs(scaled - integer) <= min(scaled * RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE) ||
        integer / POWERS_OF_TEN[digits] === magnitude;
    if (fits) return digits;
  }
  return NOT_DECIMAL;
}

/** Judges from a few floats how many digits serve a column best: each digit costs every value, too few cost patches. */
export function chooseDigits(column: StaticArray<i64>, length: i32, single: bool): i32 {
  const stride = (length / (PROBES + (length >> 6))) | 1;
  let decimals = 0;
  let others = 0;
  let most = 0;
  for (let i = 0; i < length; i += stride) {
    const value = reinterpret<f64>(column[i]);
    const digits = digitsOf(value, single);
    if (digits === NOT_DECIMAL) {
      others += i32(isFinite(value));
    } else {
      probesByDigits[digits]++;
      decimals++;
      most = max(most, digits);
    }
  }
  let best = NOT_DECIMAL;
  let fewestBits: f64 = Infinity;
  for (let digits = 0, fitting = 0; digits <= most; digits++) {
    fitting += probesByDigits[digits];
    probesByDigits[digits] = 0;
    const bits = f64(fitting * digits) * BITS_PER_DIGIT + f64((decimals - fitting) * BITS_PER_PATCH);
    if (bits < fewestBits) {
      best = digits;
      fewestBits = bits;
    }
  }
  return decimals > 2 * others ? best : NOT_DECIMAL;
}

/** Scales a column to integers for `writeDecimals`. What does not fit becomes a patch. */
export function splitDecimals(column: StaticArray<i64>, length: i32, digits: i32, single: bool): void {
  const scale = POWERS_OF_TEN[digits];
  for (let i = 0, kept = 0; i < length; i++) {
    const integer = floor(reinterpret<f64>(column[i]) * scale + 0.5);
    const correction = column[i] - reinterpret<i64>(single ? f64(f32(integer / scale)) : integer / scale);
    if (abs(integer) <= f64(MAX_INTEGER) && correction >= -MAX_CORRECTION && correction <= MAX_CORRECTION) {
      integers[kept] = i64(integer);
      corrections[kept++] = correction;
    } else {
      addPatch(i, column[i]);
    }
  }
}

export function writeDecimals(count: i32, digits: i32): void {
  let exact = 0;
  while (exact < count && corrections[exact] === 0) exact++;
  writeChoice(digits, MAX_DIGITS + 1);
  writeIntegers(integers, count);
  writeChoice(i32(exact < count), 2);
  if (exact < count) writeIntegers(corrections, count);
}
