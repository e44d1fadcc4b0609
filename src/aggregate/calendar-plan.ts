import { CALENDAR_UNITS, findCalendarUnit, type CalendarUnit } from '../calendar/calendar-units.js';
import { BUILT_IN_CALENDARS, inZone, type Calendars } from '../calendar/calendars.js';
import type { Domain } from '../calendar/domain.js';
import { DAY_MS } from '../calendar/gregorian.js';
import { parseTimeZone, type TimeZone } from '../calendar/time-zone.js';
import { InputError, quote } from '../model/errors.js';
import { parseDuration } from '../model/time.js';
import { fixedBuckets, type Buckets } from './buckets.js';
import { bucketsOnPoints, pointBuckets, unitBuckets } from './calendar-buckets.js';

/** Milliseconds, or a unit of the calendar. */
export type BucketSize = number | CalendarUnit;

export function parseBucketSize(text: string): BucketSize {
  const word = text.trim();
  const size = findCalendarUnit(word) ?? parseWidth(word);
  if (size === 0) throw new InputError(`${quote(word)} is shorter than 1ms; use a duration such as 30s`);
  return size;
}

function parseWidth(word: string): number {
  try {
    return parseDuration(/^\d+$/.test(word) ? `${word}ms` : word);
  } catch (error) {
    if (error instanceof InputError) error.message += `; the calendar's units are ${CALENDAR_UNITS.join(', ')}`;
    throw error;
  }
}

interface Wishes<Calendar> {
  readonly zone?: TimeZone;
  readonly calendar?: Calendar;
  /** Read only if a zone is needed and neither of the others has one. */
  readonly defaultZone?: string;
}

export function planCalendar(
  wishes: Wishes<string>,
  { calendars = BUILT_IN_CALENDARS }: { readonly calendars?: Calendars },
): CalendarPlan {
  return new CalendarPlan({
    ...wishes,
    calendar: wishes.calendar === undefined ? undefined : calendars.find(wishes.calendar),
  });
}

/** How a query's zone and calendar shape its buckets. */
export class CalendarPlan {
  readonly calendar?: Domain;
  /** The periods of the calendar's points. */
  readonly points?: Buckets;

  constructor(private readonly wishes: Wishes<Domain>) {
    this.calendar = wishes.calendar && inZone(wishes.calendar, this.zone);
    this.points = this.calendar && pointBuckets(this.calendar);
  }

  /** `origin` is an instant at which a bucket of fixed width starts. */
  bucketsOf(size: BucketSize, origin = 0): Buckets {
    // Whoever names a zone or a calendar beside a width of one day means the day that it has.
    const unit = size === DAY_MS && origin === 0 && (this.wishes.zone ?? this.calendar) ? 'day' : size;
    if (typeof unit === 'number') return this.narrow(fixedBuckets(unit, origin));
    if (origin !== 0) throw new InputError(`a ${unit} starts where the calendar has it, and cannot be aligned`);
    return this.narrow(unitBuckets(unit, this.zone));
  }

  /** Leaves out the buckets that are not the calendar's. */
  narrow(buckets: Buckets): Buckets {
    return this.calendar ? bucketsOnPoints(buckets, this.calendar) : buckets;
  }

  /** What a sample has to lie within to count in these buckets. */
  within(buckets: Buckets | undefined): Buckets[] {
    const { calendar, points } = this;
    if (!calendar || !points) return [];
    // Every bucket that touches a whole point is kept, so it needs no check of its own.
    return !buckets || buckets === points || calendar.hasWholePoints ? [points] : [points, buckets];
  }

  get zone(): TimeZone {
    const { zone, calendar, defaultZone = 'UTC' } = this.wishes;
    return zone ?? (calendar?.definition.timeZone === undefined ? parseTimeZone(defaultZone) : calendar.zone);
  }
}
