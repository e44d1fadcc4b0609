import { Domain } from '../../calendar/domain.js';
import { InputError, quote } from '../../model/errors.js';
import { within } from '../../model/written.js';
import type { DateRange } from './interface.js';
import { readText } from './input.js';

/** Microseconds since 1970. Values are kept by instant and not by index, so that a new holiday shifts none of them. */
export type Instant = bigint;

/** Both ends are included. */
export interface Span {
  readonly from: Instant;
  readonly to: Instant;
}

/** Reaches well beyond the years 0 and 9999. */
export const ALL_DATES: Span = { from: -(1n << 59n), to: 1n << 59n };

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const DAY = String.raw`(?<day>\d\d?)(?:st|nd|rd|th)?\.?`;
const MONTH = String.raw`(?<month>[a-z]{3,9})\.?`;
const YEAR = String.raw`,?[ -](?<year>\d{4})(?<time> .+)?`;
const IN_WORDS = [`${DAY}[ -]${MONTH}`, `${MONTH}(?: ${DAY})?`].map((start) => new RegExp(`^${start}${YEAR}$`, 'i'));
const WITH_DOTS = /^(?<day>\d\d?)\.(?<month>\d\d?)\.(?<year>\d{4})(?<time> .+)?$/;
const WITH_YEAR_LAST = /^\d\d?[-/]\d\d?[-/](\d\d|\d{4})\b/;
/** Fewer digits would be a compact date, or seconds. */
const EPOCH_MILLISECONDS = /^-?\d{11,14}$/;

/** Respells the dates that leave no doubt, such as `7 June 2024` and `07.06.2024`, for a calendar to read. */
function toIso(input: unknown): string {
  if (input instanceof Date) return String(input.toJSON());
  const text = readText(input).trim();
  if (EPOCH_MILLISECONDS.test(text)) return new Date(Number(text)).toISOString();
  if (WITH_YEAR_LAST.test(text)) {
    throw new InputError(`in ${quote(text)} either the day or the month may be first: write it as 2024-06-07`);
  }
  const parts = [...IN_WORDS, WITH_DOTS].map((form) => form.exec(text)?.groups).find(Boolean);
  if (!parts) return text;
  const { year, month, day, time = '' } = parts;
  const number = Number(month) || MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
  return number === 0 ? text : `${year}-${number}${day ? `-${day}` : ''}${time}`;
}

/** The instant of a date that must be a point of the calendar. */
export function readDate(calendar: Domain, input: unknown): Instant {
  const index = calendar.parse(toIso(input));
  const instant = calendar.microsecondsOf(index);
  if (indexAt(calendar, instant) === index) return instant;
  throw new InputError(`the calendar's time zone skipped ${calendar.format(index)}`);
}

/** The point at exactly this instant. */
export function indexAt(calendar: Domain, instant: Instant): bigint | undefined {
  const index = calendar.indexAtOrBefore({ microseconds: instant });
  return index !== undefined && calendar.microsecondsOf(index) === instant ? index : undefined;
}

export function readSpan(calendar: Domain, { from, to, after }: DateRange & { readonly after?: string }): Span {
  const pointsIn = (place: string, date: string): { first: bigint; last: bigint } =>
    within(place, () => calendar.pointsIn(toIso(date)));
  const instantOf = (index: bigint): Instant =>
    index < 0n ? ALL_DATES.from : index >= calendar.size ? ALL_DATES.to : calendar.microsecondsOf(index);
  if (from !== undefined && to !== undefined) checkOrder(calendar, from, to);
  const start = from === undefined ? ALL_DATES.from : instantOf(pointsIn('from', from).first);
  const resumed = after === undefined ? start : instantOf(pointsIn('after', after).last + 1n);
  return {
    from: resumed > start ? resumed : start,
    to: to === undefined ? ALL_DATES.to : instantOf(pointsIn('to', to).last),
  };
}

/** Compares moments and not points, since a range in the right order may hold no point either. */
function checkOrder({ definition }: Domain, from: string, to: string): void {
  const moments = new Domain({ resolution: 'microsecond', timeZone: definition.timeZone });
  const { first } = within('from', () => moments.pointsIn(toIso(from)));
  const { last } = within('to', () => moments.pointsIn(toIso(to)));
  if (first > last) throw new InputError(`from, ${quote(toIso(from))}, is later than to, ${quote(toIso(to))}`);
}

export function holds({ from, to }: Span, instant: Instant): boolean {
  return from <= instant && instant <= to;
}
