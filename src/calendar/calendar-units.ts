import { DAY_MS, firstDayOfMonth, monthOfDay } from './gregorian.js';

export const CALENDAR_UNITS = ['day', 'week', 'month', 'quarter', 'year'] as const;
export type CalendarUnit = (typeof CALENDAR_UNITS)[number];

/** Wall time in milliseconds, cut into consecutively numbered spans. */
interface Spans {
  indexOf(wall: number): number;
  startOf(index: number): number;
}

function ofDays(count: number, firstDay: number): Spans {
  return {
    indexOf: (wall) => Math.floor((Math.floor(wall / DAY_MS) - firstDay) / count),
    startOf: (index) => (index * count + firstDay) * DAY_MS,
  };
}

function ofMonths(count: number): Spans {
  return {
    indexOf: (wall) => Math.floor(monthOfDay(Math.floor(wall / DAY_MS)) / count),
    startOf: (index) => firstDayOfMonth(index * count) * DAY_MS,
  };
}

const FIRST_MONDAY = 4;

/** Unlike a domain, these reach over every timestamp that can be stored. */
export const SPANS: Record<CalendarUnit, Spans> = {
  day: ofDays(1, 0),
  week: ofDays(7, FIRST_MONDAY),
  month: ofMonths(1),
  quarter: ofMonths(3),
  year: ofMonths(12),
};

export function findCalendarUnit(text: string): CalendarUnit | undefined {
  const word = text.trim().toLowerCase();
  return CALENDAR_UNITS.find((unit) => unit === word);
}
