import { InputError, quote } from './errors.js';
import { ALL_TIME, type TimeRange } from './time.js';

const EPOCH_MILLISECONDS = /^[+-]?\d+$/;
const DATE = String.raw`(?<year>\d{4}|[+-]\d{6})[-/](?<month>\d\d?)[-/](?<day>\d\d?)`;
const TIME = String.raw`(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?`;
// An offset's "+" arrives as a space from a URL that was not encoded.
const ZONE = String.raw` ?(?:Z|UTC|GMT)| ?(?<sign>[+ -])(?<zoneHour>\d\d)(?::?(?<zoneMinute>\d\d))?`;
const DATE_TIME = new RegExp(`^${DATE}(?:[T ]${TIME}(?:${ZONE})?|Z)?$`, 'i');

/**
 * Reads an RFC 3339 time or an integer of epoch milliseconds. The time of day may be left out, one without an offset
 * is in UTC, and digits beyond the millisecond are dropped.
 */
export function parseInstant(text: string): number {
  const trimmed = text.trim();
  const instant = EPOCH_MILLISECONDS.test(trimmed) ? Number(trimmed) : readDateTime(trimmed);
  if (Number.isSafeInteger(instant)) return instant;
  throw new InputError(`${quote(text)} is not a time such as 2026-01-05T10:00:00Z, 2026-01-05 or epoch milliseconds`);
}

function readDateTime(text: string): number {
  const parts = DATE_TIME.exec(text)?.groups;
  if (!parts) return NaN;
  const field = (name: string, most = Infinity): number => {
    const value = Number(parts[name] ?? 0);
    return value <= most ? value : NaN;
  };
  const date = new Date(0);
  date.setUTCFullYear(field('year'), field('month') - 1, field('day'));
  if (date.getUTCMonth() !== field('month') - 1) return NaN;
  const offset = (field('zoneHour', 23) * 60 + field('zoneMinute', 59)) * (parts.sign === '-' ? -1 : 1);
  const milliseconds = Number((parts.fraction ?? '').slice(0, 3).padEnd(3, '0'));
  return date.setUTCHours(field('hour', 23), field('minute', 59) - offset, field('second', 60), milliseconds);
}

/** An end that is left out is open. */
export function parseRange(from: string | undefined, to: string | undefined): TimeRange {
  const range = {
    from: from === undefined ? ALL_TIME.from : parseInstant(from),
    to: to === undefined ? ALL_TIME.to : parseInstant(to),
  };
  if (range.from > range.to) throw new InputError('from is later than to');
  return range;
}
