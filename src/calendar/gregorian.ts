/* The proleptic Gregorian calendar, in days since 1970-01-01 and months since January of year 0. */

export const DAY_MS = 86_400_000;

/** Dates and weekdays repeat every 400 years, which carries `Date` beyond its own range. */
export const ERA_DAYS = 146_097;
const ERA_MONTHS = 4800;

const WEEKDAYS = ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday', 'sunday'] as const;

export function monthOfDay(day: number): number {
  const era = Math.floor(day / ERA_DAYS);
  const date = new Date((day - era * ERA_DAYS) * DAY_MS);
  return era * ERA_MONTHS + date.getUTCFullYear() * 12 + date.getUTCMonth();
}

export function firstDayOfMonth(month: number): number {
  const era = Math.floor(month / ERA_MONTHS);
  return Date.UTC(2000, month - era * ERA_MONTHS) / DAY_MS + (era - 5) * ERA_DAYS;
}

/** Monday is 0. */
export function weekdayOf(day: number): number {
  return modulo(day + 3, 7);
}

/** Reads `mon`, `Tues` or `SUNDAY`, and gives -1 for anything else. */
export function findWeekday(text: string): number {
  const word = text.trim().toLowerCase();
  return word.length < 2 ? -1 : WEEKDAYS.findIndex((name) => name.startsWith(word));
}

export function modulo(value: number, divisor: number): number {
  return ((value % divisor) + divisor) % divisor;
}
