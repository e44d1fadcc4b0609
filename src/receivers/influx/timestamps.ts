import { InputError, quote } from '../../model/errors.js';
import { MINUS, readDigits } from '../lines/decimal.js';

/** The unit of a write's timestamps in nanoseconds, or `auto` to tell it from the size of each. */
export type Precision = number | 'auto';

export const NANOSECOND = 1;
const MICROSECOND = 1e3;
const MILLISECOND = 1e6;
const SECOND = 1e9;

const SPELLINGS: [Precision, ...names: string[]][] = [
  [NANOSECOND, 'ns', 'n', 'nanosecond'],
  [MICROSECOND, 'us', 'u', 'µ', 'µs', 'μ', 'μs', 'microsecond'],
  [MILLISECOND, 'ms', 'millisecond'],
  [SECOND, 's', 'second'],
  [60 * SECOND, 'm', 'minute'],
  [3600 * SECOND, 'h', 'hour'],
  ['auto', 'auto'],
];

/** Every version of the API gets the spellings of all. */
export function parsePrecision(text: string): Precision {
  const found = SPELLINGS.find(([, ...names]) => names.includes(text.toLowerCase()));
  if (found) return found[0];
  throw new InputError(`the precision ${quote(text)} is not one of ${SPELLINGS.map(([, name]) => name).join(', ')}`);
}

/** The time of a line that has none. */
export function truncateTime(time: number, precision: Precision): number {
  return precision === 'auto' || precision <= MILLISECOND ? time : time - (time % (precision / MILLISECOND));
}

/** As far as 64 bits of nanoseconds reach from 1970, in milliseconds. */
const FARTHEST = 9_223_372_036_854;
const LOW_DIGITS = 6;

/** The millisecond in which a timestamp lies, or NaN if it is no whole number or is out of range. */
export function readTimestamp(bytes: Buffer, start: number, end: number, precision: Precision): number {
  const negative = bytes[start] === MINUS;
  const first = negative ? start + 1 : start;
  if (first === end) return NaN;
  // Nineteen digits are too many for a float, so they are read as two numbers.
  const split = Math.max(first, end - LOW_DIGITS);
  const millions = readDigits(bytes, first, split);
  const low = readDigits(bytes, split, end);

  const unit = precision === 'auto' ? guessUnit(millions) : precision;
  const wholeOfLow = Math.floor((low * unit) / MILLISECOND);
  const magnitude = millions * unit + wholeOfLow;
  if (!(magnitude <= FARTHEST)) return NaN;
  if (!negative) return magnitude;
  return 0 - magnitude - Number(wholeOfLow * MILLISECOND < low * unit);
}

/** Takes the largest unit that puts the time before the year 2128. */
function guessUnit(millions: number): number {
  if (millions < 5e3) return SECOND;
  if (millions < 5e6) return MILLISECOND;
  return millions < 5e9 ? MICROSECOND : NANOSECOND;
}
