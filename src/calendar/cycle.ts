import { InputError, quote } from '../model/errors.js';
import { findWeekday, modulo, weekdayOf } from './gregorian.js';
import { ascending, countUpTo, floorDivide } from './microseconds.js';

/** Which units have points: those at `places` in every `length` units from `start`. It numbers them from there. */
export class Cycle {
  private readonly size: bigint;

  constructor(
    private readonly start: bigint,
    readonly length: bigint,
    private readonly places: readonly bigint[] = [0n],
  ) {
    this.size = BigInt(places.length);
  }

  /** The number of the last chosen unit up to this one. */
  rankAt(unit: bigint): bigint {
    const turns = floorDivide(unit - this.start, this.length);
    return turns * this.size + BigInt(countUpTo(this.places, unit - this.start - turns * this.length) - 1);
  }

  unitOf(rank: bigint): bigint {
    const turns = floorDivide(rank, this.size);
    return this.start + turns * this.length + this.places[Number(rank - turns * this.size)];
  }
}

const SWITCHES = new Map([
  ...['true', 'on', 'yes', '1'].map((word) => [word, true] as const),
  ...['false', 'off', 'no', '0'].map((word) => [word, false] as const),
]);

/** Reads a switch for each unit from `start` on or, where the units are days, the names of weekdays. */
export function parseCycle(items: readonly string[], start: bigint, ofDays: boolean): Cycle {
  const byName = items.some((item) => findWeekday(item) >= 0);
  if (byName && !ofDays) throw new InputError('weekdays need the resolution day');
  const places = items.flatMap((item, place) => {
    if (byName) return BigInt(modulo(parseWeekday(item) - weekdayOf(Number(start)), 7));
    const isOn = SWITCHES.get(item.toLowerCase());
    if (isOn === undefined) throw new InputError(`${quote(item)} is not true, false or a weekday such as mon`);
    return isOn ? BigInt(place) : [];
  });
  if (places.length === 0) throw new InputError('nothing in it is true, so there would be no points');
  return new Cycle(start, BigInt(byName ? 7 : items.length), [...new Set(places)].sort(ascending));
}

export function parseWeekday(text: string): number {
  const weekday = findWeekday(text);
  if (weekday < 0) throw new InputError(`${quote(text)} is not a weekday such as mon or monday`);
  return weekday;
}
