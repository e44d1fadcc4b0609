import { firstDayOfMonth, monthOfDay } from './gregorian.js';
import { DAY, dayOf, floorDivide, HOUR, MILLISECOND, MINUTE, SECOND } from './microseconds.js';

export const RESOLUTIONS = ['microsecond', 'millisecond', 'second', 'minute', 'hour', 'day', 'month', 'year'] as const;
export type Resolution = 'microsecond' | 'millisecond' | 'second' | 'minute' | 'hour' | 'day' | 'month' | 'year';

/** Wall time cut into consecutively numbered units. */
export interface Units {
  /** In microseconds, if all are equally long. */
  readonly length?: bigint;
  unitAt(wall: bigint): bigint;
  startOf(unit: bigint): bigint;
}

function ofLength(length: bigint): Units {
  return { length, unitAt: (wall) => floorDivide(wall, length), startOf: (unit) => unit * length };
}

function ofMonths(count: number): Units {
  return {
    unitAt: (wall) => BigInt(Math.floor(monthOfDay(dayOf(wall)) / count)),
    startOf: (unit) => BigInt(firstDayOfMonth(Number(unit) * count)) * DAY,
  };
}

export const UNITS: Record<Resolution, Units> = {
  microsecond: ofLength(1n),
  millisecond: ofLength(MILLISECOND),
  second: ofLength(SECOND),
  minute: ofLength(MINUTE),
  hour: ofLength(HOUR),
  day: ofLength(DAY),
  month: ofMonths(1),
  year: ofMonths(12),
};

export function isFiner(a: Resolution, b: Resolution): boolean {
  return RESOLUTIONS.indexOf(a) < RESOLUTIONS.indexOf(b);
}

/** The coarsest resolution, up to `coarsest`, at which a unit starts at this time. */
export function precisionOf(wall: bigint, coarsest: Resolution): Resolution {
  const fits = (name: Resolution): boolean => UNITS[name].startOf(UNITS[name].unitAt(wall)) === wall;
  return RESOLUTIONS.findLast((name) => !isFiner(coarsest, name) && fits(name))!;
}
