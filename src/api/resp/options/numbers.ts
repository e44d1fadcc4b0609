import { ALL_TIME, type TimeRange } from '../../../model/time.js';
import { CommandError, moduleError } from '../protocol/errors.js';

const INTEGER = /^(?:0|-?[1-9]\d{0,18})$/;
const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?$/i;
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const NAN = /^[+-]?nan$/i;
const INFINITY = /^[+-]?inf(?:inity)?$/i;

/** A 64-bit integer in plain digits. Beyond 2^53 the result is only near it, and is itself no safe integer. */
export function readInteger(word = ''): number | undefined {
  if (!INTEGER.test(word)) return undefined;
  return word.length < 19 || BigInt.asIntN(64, BigInt(word)) === BigInt(word) ? Number(word) : undefined;
}

/** As `readInteger`, for a length of time or a count, where all that are huge mean the same. */
export function readAmount(word?: string): number | undefined {
  const integer = readInteger(word);
  return integer && Math.min(integer, Number.MAX_SAFE_INTEGER);
}

export function requireInteger(word: string | undefined): number {
  const integer = readInteger(word);
  if (integer === undefined) throw new CommandError('ERR value is not an integer or out of range');
  return integer;
}

/** Any decimal or an infinity, but not NaN. */
export function readDouble(word = ''): number | undefined {
  if (INFINITY.test(word)) return word.startsWith('-') ? -Infinity : Infinity;
  return DECIMAL.test(word) && Number.isFinite(Number(word)) ? Number(word) : undefined;
}

export function parseSampleValue(word: string): number {
  const value = JSON_NUMBER.test(word) ? Number(word) : NaN;
  if (Number.isFinite(value) || NAN.test(word)) return value;
  throw moduleError('invalid value');
}

export function parseSampleTime(word: string | undefined): number {
  const time = word === '*' ? Date.now() : readInteger(word);
  if (time === undefined) throw moduleError('invalid timestamp');
  if (time < 0) throw moduleError('invalid timestamp, must be a nonnegative integer');
  if (time > ALL_TIME.to) throw moduleError(`invalid timestamp, must be at most ${ALL_TIME.to}`);
  return time;
}

/** A start beyond every timestamp stays beyond the end, which is clamped: the range is then empty. */
export function parseRange(fromWord: string, toWord: string): TimeRange {
  const from = fromWord === '-' ? ALL_TIME.from : readTime(fromWord);
  if (from === undefined) throw moduleError('wrong fromTimestamp');
  const to = toWord === '+' ? ALL_TIME.to : readTime(toWord);
  if (to === undefined) throw moduleError('wrong toTimestamp');
  return { from, to: Math.min(to, ALL_TIME.to) };
}

export function readTime(word?: string): number | undefined {
  const time = readInteger(word);
  return time !== undefined && time >= 0 ? time : undefined;
}

/** A time at which a bucket starts, or where that is too large to be exact, the earliest such time. */
export function readAlignment(word: string, bucketMs: number): number | undefined {
  const time = readTime(word);
  return time === undefined || time <= ALL_TIME.to ? time : Number(BigInt(word) % BigInt(bucketMs));
}
