import { InputError, quote } from '../model/errors.js';
import { formatDate, formatOffset, parseDate, type WrittenDate } from './date-text.js';
import { readDefinition, type Layout } from './definition.js';
import { toMicroseconds, toMilliseconds } from './microseconds.js';
import { Numbering, type SlotRun } from './numbering.js';
import { isFiner, UNITS, type Resolution } from './resolution.js';
import type { DomainDefinition, Instant, TimeDomain } from './time-domain.js';
import { fixedZone, type TimeZone } from './time-zone.js';

const END_OF_TIME = UNITS.year.startOf(10_000n);

/** Whole hours are those of a zone's present offset, not of the local mean time that it had in year 0. */
const MODERN_TIMES = Date.UTC(2020, 0);

/** An instant goes through a clock to a wall time, through the grid to a slot, and through the numbering to an index. */
export class Domain implements TimeDomain {
  readonly definition: DomainDefinition;
  readonly size: bigint;
  readonly zone: TimeZone;
  readonly precision: Resolution;
  readonly hasWholePoints: boolean;
  private readonly layout: Layout;
  /** The zone, or one that never changes its offset. */
  private readonly clock: TimeZone;
  private readonly numbering: Numbering;

  constructor(definition: DomainDefinition) {
    this.layout = readDefinition(definition);
    const { zone, origin, holidays, precision, countsElapsedTime } = this.layout;
    this.definition = Object.freeze(structuredClone(definition));
    this.zone = zone;
    this.precision = precision;
    this.hasWholePoints = this.layout.hasWholePoints;
    const reference = definition.origin === undefined ? MODERN_TIMES : zone.reaches(toMilliseconds(origin));
    this.clock = countsElapsedTime ? fixedZone(zone.offsetAt(reference)) : zone;
    const all = { start: this.firstSlotFrom(origin), end: this.firstSlotFrom(END_OF_TIME) };
    this.numbering = new Numbering(
      all,
      holidays.map((date) => this.slotsIn(date)),
    );
    this.size = this.numbering.size;
    if (this.size === 0n) throw new InputError('there is no point from the origin to the end of year 9999');
  }

  indexOf(instant: Instant): bigint | undefined {
    const index = this.indexAtOrBefore(instant);
    return index !== undefined && microsecondsOf(instant) < this.exactEndOf(index) ? index : undefined;
  }

  indexAtOrBefore(instant: Instant): bigint | undefined {
    const index = this.numbering.indexAt(this.layout.grid.slotAt(reachedBy(this.clock, microsecondsOf(instant))));
    return index < 0n ? undefined : index;
  }

  startOf(index: bigint): number {
    return toMilliseconds(this.microsecondsOf(index));
  }

  endOf(index: bigint): number {
    return toMilliseconds(this.exactEndOf(index) - 1n) + 1;
  }

  microsecondsOf(index: bigint): bigint {
    return reaches(this.clock, this.wallOf(index));
  }

  parse(date: string): bigint {
    const { wall, offset, precision } = parseDate(date);
    if (isFiner('day', precision) && isFiner(this.precision, precision)) {
      throw new InputError(
        `${quote(date)} is a whole ${precision}: give a date such as ${this.format(this.size - 1n)}`,
      );
    }
    const index = this.numbering.indexAt(this.slotsIn({ wall, offset, precision: 'microsecond' }).end - 1n);
    const shown = (): bigint =>
      offset === undefined ? this.shownWallOf(index) : this.microsecondsOf(index) + toMicroseconds(offset);
    if (index >= 0n && shown() === wall) return index;
    const nearest = [index, index + 1n].filter((one) => one >= 0n && one < this.size).map((one) => this.format(one));
    throw new InputError(`${quote(date)} is not a point of the calendar; nearest to it: ${nearest.join(' and ')}`);
  }

  format(index: bigint): string {
    const text = formatDate(this.shownWallOf(index), this.precision);
    return this.layout.countsElapsedTime ? text + formatOffset(this.zone.offsetAt(this.startOf(index))) : text;
  }

  /** The points that start within a day, month or year, or at a time. With none, `first` comes after `last`. */
  pointsIn(date: string): { first: bigint; last: bigint } {
    const { start, end } = this.slotsIn(parseDate(date));
    return { first: this.numbering.indexAt(start - 1n) + 1n, last: this.numbering.indexAt(end - 1n) };
  }

  private slotsIn({ wall, offset, precision }: WrittenDate): SlotRun {
    const { grid } = this.layout;
    if (offset !== undefined) {
      const instant = wall - toMicroseconds(offset);
      const slotAfter = (time: bigint): bigint => grid.slotAt(reachedBy(this.clock, time)) + 1n;
      return { start: slotAfter(instant - 1n), end: slotAfter(instant) };
    }
    const units = UNITS[precision];
    const next = units.startOf(units.unitAt(wall) + 1n);
    // The microsecond after a time may lie a repeated hour later.
    const end = precision === 'microsecond' ? grid.slotAt(this.toGrid(wall)) + 1n : this.firstSlotFrom(next);
    return { start: this.firstSlotFrom(wall), end };
  }

  private slotOf(index: bigint): bigint {
    return this.numbering.slotOf(checkIndex(this, index));
  }

  private wallOf(index: bigint): bigint {
    return this.layout.grid.startOf(this.slotOf(index));
  }

  private shownWallOf(index: bigint): bigint {
    if (!this.layout.countsElapsedTime) return this.wallOf(index);
    return this.microsecondsOf(index) + toMicroseconds(this.zone.offsetAt(this.startOf(index)));
  }

  private exactEndOf(index: bigint): bigint {
    return reaches(this.clock, this.layout.grid.endOf(this.slotOf(index)));
  }

  /** From the zone's wall time to the clock's. */
  private toGrid(wall: bigint): bigint {
    return this.layout.countsElapsedTime ? reachedBy(this.clock, reaches(this.zone, wall)) : wall;
  }

  private firstSlotFrom(wall: bigint): bigint {
    return this.layout.grid.slotAt(this.toGrid(wall) - 1n) + 1n;
  }
}

export function checkIndex({ size }: TimeDomain, index: bigint): bigint {
  if (typeof index !== 'bigint')
    throw new InputError(`${quote(String(index))} is not an index, which is a bigint such as 7n`);
  if (index < 0n || index >= size) throw new InputError(`the index ${index} is not between 0 and ${size - 1n}`);
  return index;
}

function microsecondsOf(instant: Instant): bigint {
  if (typeof instant === 'object' && 'microseconds' in instant) return instant.microseconds;
  const milliseconds = instant instanceof Date ? instant.getTime() : instant;
  if (typeof milliseconds === 'number' && Number.isSafeInteger(Math.floor(milliseconds))) {
    return toMicroseconds(Math.floor(milliseconds));
  }
  throw new InputError(
    `${quote(String(milliseconds))} is not an instant: give milliseconds, a Date or { microseconds }`,
  );
}

/* A zone works in milliseconds. The microseconds beyond them carry over, unless the clock is jumping or standing. */

function reaches(zone: TimeZone, wall: bigint): bigint {
  const milliseconds = toMilliseconds(wall);
  const instant = zone.reaches(milliseconds);
  const rest = wall - toMicroseconds(milliseconds);
  const isSkipped = rest > 0n && instant + zone.offsetAt(instant) !== milliseconds;
  return toMicroseconds(instant) + (isSkipped ? 0n : rest);
}

function reachedBy(zone: TimeZone, instant: bigint): bigint {
  const milliseconds = toMilliseconds(instant);
  const wall = zone.reachedBy(milliseconds);
  const isRepeated = zone.reaches(wall) !== milliseconds;
  return toMicroseconds(wall) + (isRepeated ? 999n : instant - toMicroseconds(milliseconds));
}
