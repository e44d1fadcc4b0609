import { DAY_MS, modulo } from '../../../calendar/gregorian.js';
import { dayOf, type Cursor, type Entry } from '../../log/entries.js';

/* An entry is a member of a sorted set: its place in digits, which sort as entries do, then a flag, then its bytes. */

export const DAY_DIGITS = 9;
const TIME_DIGITS = 8;
export const SEQUENCE_DIGITS = 16;
export const TIMESTAMP_DIGITS = DAY_DIGITS + TIME_DIGITS;
export const PLACE_DIGITS = TIMESTAMP_DIGITS + SEQUENCE_DIGITS;

/** Gives every day that a timestamp can have nine digits and no sign. */
const DAY_BIAS = 500_000_000;

export function spellDay(day: number): string {
  return String(day + DAY_BIAS);
}

export function readDay(digits: string): number {
  return Number(digits) - DAY_BIAS;
}

export function spellTimestamp(timestamp: number): string {
  return spellDay(dayOf(timestamp)) + String(modulo(timestamp, DAY_MS)).padStart(TIME_DIGITS, '0');
}

export function spellPlace({ timestamp, sequence }: Cursor): string {
  return spellTimestamp(timestamp) + String(Math.max(sequence, 0)).padStart(SEQUENCE_DIGITS, '0');
}

export function readEntry(member: Buffer): Entry {
  const digits = (start: number, end: number): string => member.toString('latin1', start, end);
  return {
    timestamp: readDay(digits(0, DAY_DIGITS)) * DAY_MS + Number(digits(DAY_DIGITS, TIMESTAMP_DIGITS)),
    sequence: Number(digits(TIMESTAMP_DIGITS, PLACE_DIGITS)),
    bytes: member.subarray(PLACE_DIGITS + 1),
  };
}
