import { InputError, quote } from '../model/errors.js';
import { parseInstant } from '../model/instant.js';
import { toMicroseconds, toMilliseconds } from './microseconds.js';
import { precisionOf, type Resolution } from './resolution.js';
import { readOffset } from './zone-rules.js';

export interface WrittenDate {
  readonly wall: bigint;
  /** In milliseconds, if the text has one. */
  readonly offset?: number;
  /** The least of its date's fields; `microsecond` if it has a time of day. */
  readonly precision: Resolution;
}

const DATE = String.raw`(?<year>\d{4})(?:[-/.](?<month>\d\d?)(?:[-/.](?<day>\d\d?))?|(?<mm>\d\d)(?<dd>\d\d))?`;
const TIME = String.raw`(?<hour>\d\d?)(?::(?<minute>\d\d)(?::(?<second>[0-5]\d)(?:[.,](?<fraction>\d{1,6})0*)?)?)?`;
const DATE_TIME = new RegExp(`^${DATE}(?:(?:T| +)${TIME} ?(?<zone>Z|UTC|GMT|[+-][\\d:]+)?)?$`, 'i');

/** Reads ISO 8601, from a year alone down to microseconds with an offset. */
export function parseDate(text: string): WrittenDate {
  const parts: Partial<Record<string, string>> = DATE_TIME.exec(text.trim())?.groups ?? {};
  const { year, month = parts.mm, day = parts.dd, hour, minute = '00', second = '00', fraction = '', zone } = parts;
  const offset = zone === undefined ? undefined : /\d/.test(zone) ? (readOffset(zone) ?? NaN) : 0;
  const seconds = tryInstant(`${year}-${month ?? 1}-${day ?? 1}T${hour ?? 0}:${minute}:${second}`);
  if (seconds === undefined || Number.isNaN(offset) || (hour !== undefined && day === undefined)) {
    throw new InputError(`${quote(text)} is not a date such as 2024, 2024-06, 2024-06-07 or 2024-06-07T09:30:00`);
  }
  const precision = hour ? 'microsecond' : day ? 'day' : month ? 'month' : 'year';
  return { wall: toMicroseconds(seconds) + BigInt(fraction.padEnd(6, '0')), offset, precision };
}

function tryInstant(text: string): number | undefined {
  try {
    return parseInstant(text);
  } catch {
    return undefined;
  }
}

/** How much of `2024-06-07T09:30:00.000000` each resolution shows. */
const LENGTHS: Record<Resolution, number> = {
  year: 4,
  month: 7,
  day: 10,
  hour: 16,
  minute: 16,
  second: 19,
  millisecond: 23,
  microsecond: 26,
};

/** Shows a time down to `resolution`, and further if it would otherwise be cut short. */
export function formatDate(wall: bigint, resolution: Resolution): string {
  const milliseconds = toMilliseconds(wall);
  const rest = String(wall - toMicroseconds(milliseconds)).padStart(3, '0');
  return (new Date(milliseconds).toISOString().slice(0, -1) + rest).slice(0, LENGTHS[precisionOf(wall, resolution)]);
}

export function formatOffset(offset: number): string {
  if (offset === 0) return 'Z';
  return (offset < 0 ? '-' : '+') + new Date(Math.abs(offset)).toISOString().slice(11, offset % 60_000 ? 19 : 16);
}
