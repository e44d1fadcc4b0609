export const PLUS = 0x2b;
export const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;

/** The powers of ten that a float holds exactly. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const EXPONENT = /^e[+-]?\d+$/i;

/**
 * The float nearest to a decimal such as `-12`, `+.5`, `1.` or `2.5e-3`, or NaN if the bytes are anything else.
 * One that is too large gives an infinity.
 */
export function readDecimal(bytes: Buffer, start: number, end: number): number {
  if (start >= end) return NaN;
  const negative = bytes[start] === MINUS;
  const first = negative || bytes[start] === PLUS ? start + 1 : start;
  let digits = 0;
  let point = -1;
  let at = first;
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (digit === POINT - ZERO && point < 0) point = at;
    else break;
  }
  if (at - first === (point < 0 ? 0 : 1)) return NaN;
  if (at < end && !EXPONENT.test(bytes.toString('latin1', at, end))) return NaN;

  const decimals = point < 0 ? 0 : at - point - 1;
  if (at < end || digits > Number.MAX_SAFE_INTEGER || decimals >= POWERS_OF_TEN.length) {
    return Number(bytes.toString('latin1', start, end));
  }
  // Both numbers are exact, so their quotient is rounded only once.
  const magnitude = digits / POWERS_OF_TEN[decimals];
  return negative ? -magnitude : magnitude;
}

/** The whole number of these digits, or NaN. Exact up to 2^53. */
export function readDigits(bytes: Buffer, start: number, end: number): number {
  let number = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit < 0 || digit > 9) return NaN;
    number = number * 10 + digit;
  }
  return number;
}
