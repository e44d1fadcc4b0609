import { writeDecimal } from './digits';

export const LEAST = 1e-98;
export const BEYOND = 1e15;
/** A number is scaled until it has 17 digits before the point, which tell any two floats apart. */
const SCALED_POWER = 16;
const E16: i64 = 10_000_000_000_000_000;
const POWERS = 117;
const BIAS = 1023;
/** Cuts a float into halves whose products are not rounded: 2^27 + 1. */
const SPLITTER: f64 = 134_217_729;
/** In units of the 17th digit, and far above the error of the arithmetic here. */
const DOUBT = 1e-9;

/** Each power of ten as the sum of two floats, which is exact to 30 digits. */
const tens = changetype<StaticArray<f64>>(memory.data(8 * POWERS));
const tensRest = changetype<StaticArray<f64>>(memory.data(8 * POWERS));
tens[0] = 1;
for (let i = 1; i < POWERS; i++) {
  const product = 10 * tens[i - 1];
  const rest = roundingOfProduct(10, tens[i - 1]) + 10 * tensRest[i - 1];
  tens[i] = product + rest;
  tensRest[i] = rest - (tens[i] - product);
}

/** What was lost when `a * b` was rounded, by Dekker's method. */
function roundingOfProduct(a: f64, b: f64): f64 {
  const aHigh = a * SPLITTER - (a * SPLITTER - a);
  const bHigh = b * SPLITTER - (b * SPLITTER - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - a * b + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/**
 * Writes the fewest digits that read back as `size`, which is from `LEAST` up to `BEYOND` and not whole. Where the
 * choice is too close to call, it gives 0.
 */
export function writeShortest(at: usize, size: f64): usize {
  const bits = reinterpret<u64>(size);
  const exponent = i32(bits >> 52);
  // The factor is log10(2), with 18 bits after the point.
  let power = ((exponent - BIAS) * 78_913) >> 18;
  power += i32(size * tens[SCALED_POWER - power] >= 1e17);
  const ten = tens[SCALED_POWER - power];

  // The scaled number is `hundreds + rest`, and all within `reach` of it reads back as the same float.
  const scaled = i64(size * ten);
  const hundreds = (scaled / 100) * 100;
  const rest = f64(scaled - hundreds) + (roundingOfProduct(size, ten) + size * tensRest[SCALED_POWER - power]);
  const reach = reinterpret<f64>(u64(exponent - 53) << 52) * ten;

  // The reach is between 0.5 and 12, so there is at most one spelling of 15 digits, and always one of 17.
  const by100 = nearest(rest * 0.01) * 100;
  const by10 = nearest(rest * 0.1) * 10;
  const off100 = abs(by100 - rest);
  const off10 = abs(by10 - rest);
  // Below a power of two, floats lie twice as close.
  if (bits << 12 === 0 && off100 > reach / 2 - DOUBT) return 0;
  if (min(abs(off100 - reach), abs(off10 - reach)) < DOUBT) return 0;
  const chosen = off100 < reach ? by100 : off10 < reach ? by10 : nearest(rest);
  const isTie = off100 > reach && abs(chosen - rest) > (off10 < reach ? 5 : 0.5) - DOUBT;
  const digits = hundreds + i64(chosen);
  if (isTie || digits < E16 || digits > 10 * E16) return 0;
  return digits === 10 * E16 ? writeDecimal(at, E16, power + 1) : writeDecimal(at, digits, power);
}
