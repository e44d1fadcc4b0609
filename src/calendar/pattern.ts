import { InputError, quote } from '../model/errors.js';
import { parseWeekday } from './cycle.js';
import { parseDate } from './date-text.js';
import { firstDayOfMonth, modulo, weekdayOf } from './gregorian.js';
import { ascending, DAY } from './microseconds.js';
import { precisionOf, type Resolution } from './resolution.js';

/** The points within a unit. Every unit has equally many, which keeps their numbering a multiplication. */
export interface Pattern {
  /** What it takes to tell its points apart. */
  readonly precision: Resolution;
  /** From the unit's start, ascending. */
  offsetsIn(unit: bigint): readonly bigint[];
}

export function parsePattern(items: readonly string[], resolution: Resolution): Pattern {
  if (items.length === 0) throw new InputError('it is empty, so there would be no points');
  if (resolution === 'day') return timesOfDay(items);
  if (resolution === 'month') return daysOfMonth(items);
  throw new InputError('it needs the resolution day, for times of day, or month, for days of the month');
}

function timesOfDay(items: readonly string[]): Pattern {
  const offsets = [...new Set(items.map(parseTimeOfDay))].sort(ascending);
  let precision: Resolution = 'minute';
  for (const offset of offsets) precision = precisionOf(offset, precision);
  return { precision, offsetsIn: () => offsets };
}

function parseTimeOfDay(text: string): bigint {
  try {
    const { wall, offset } = parseDate(`1970-01-01T${text}`);
    if (offset === undefined) return wall;
  } catch {
    // Reported below, in the words of a time.
  }
  throw new InputError(`${quote(text)} is not a time of day such as 07:00 or 21:33:20`);
}

/** Gives a day's distance from the 1st, in a month of this length that starts on this weekday. */
type DayRule = (length: number, weekday: number) => number;

const SHORTEST_MONTH = 28;
const RANKS = ['first', 'second', 'third', 'fourth', 'last'];

function daysOfMonth(items: readonly string[]): Pattern {
  const rules = items.map(parseDayRule);
  const offsetsOf = (length: number, weekday: number): bigint[] => {
    const days = rules.map((rule) => rule(length, weekday));
    const again = days.findIndex((day, i) => days.indexOf(day) < i);
    if (again < 0) return days.map((day) => BigInt(day) * DAY).sort(ascending);
    throw new InputError(`${quote(items[days.indexOf(days[again])])} and ${quote(items[again])} can be the same day`);
  };
  const shapes = [28, 29, 30, 31].map((length) => Array.from({ length: 7 }, (_, first) => offsetsOf(length, first)));
  return {
    precision: 'day',
    offsetsIn(month) {
      const first = firstDayOfMonth(Number(month));
      return shapes[firstDayOfMonth(Number(month) + 1) - first - SHORTEST_MONTH][weekdayOf(first)];
    },
  };
}

function parseDayRule(text: string): DayRule {
  const [word, name, ...more] = text.toLowerCase().split(/\s+/);
  const day = word === 'last' ? -1 : /^-?\d+$/.test(word) ? Number(word) : 0;
  if (name === undefined && day !== 0 && Math.abs(day) <= SHORTEST_MONTH) {
    return (length) => (day > 0 ? day - 1 : length + day);
  }
  if (name === undefined || more.length > 0 || !RANKS.includes(word)) {
    throw new InputError(
      `${quote(text)} is not a day that every month has: 1 to 28, -1 (the last) to -28, or one such as "third friday"`,
    );
  }
  const wanted = parseWeekday(name);
  return (length, weekday) => {
    const first = modulo(wanted - weekday, 7);
    return first + 7 * (word === 'last' ? Math.floor((length - 1 - first) / 7) : RANKS.indexOf(word));
  };
}
