import { findTimeZone, type TimeZone } from '../../../calendar/time-zone.js';
import type { TimeUnit } from '../../terminal/epoch.js';

// The headers that say what a column is, in any letter case.

const UNITS: Record<TimeUnit, RegExp> = {
  s: /^(s|secs?|seconds)$/,
  ms: /^(ms|millis|milliseconds)$/,
  us: /^([uµμ]s|micros|microseconds)$/,
  ns: /^(ns|nanos|nanoseconds)$/,
};
const TIME_WORDS =
  /^(date|time|stamp|timestamp|datetime|ts|epoch|unix|unixtime|datum|zeit|uhrzeit|zeitstempel|fecha|hora|heure|tijd|dato|aika|czas|dátum|дата|время|日時|日付|時刻|日期|时间|날짜|시간)$/;
const REMARK = /[([](.*)[)\]]$/;
const OFFSET = /(?<![a-z])(?:utc|gmt)(?: ?[+-]\d[\d:]*)?(?![a-z])/i;
const ZONE_LETTERS =
  /[\W_]([ECMP][SD]?T|[CEW]ES?T|[BHIJK]ST|(A[CEW]|NZ)[SD]T|MES?Z|MSK)(?![A-Za-z])|(Standard|Daylight) Time/;
const DATE_PARTS = [
  /^(year|yr|jahr|année|año)$/i,
  /^(month|mo|monat|mois|mes)$/i,
  /^(day|dy|tag|jour|día)$/i,
  /^(hour|hr|stunde)$/i,
  /^minute$/i,
];

/** In order of preference. */
export const METRIC_HEADERS = ['__name__', 'metric', 'metric_name', 'metric name', 'series', 'name'];

export function isValueHeader(header: string): boolean {
  return /^_?value( #[a-z]+)?$/i.test(header);
}

export function isZoneHeader(header: string): boolean {
  return /^(tz|time[ _-]?zone)$/i.test(header);
}

/** What a header such as `Timestamp (ms)`, `time_utc` or `Date/Time` says of its column, if it is one of times. */
export function readTimeHeader(header: string): { unit?: TimeUnit } | undefined {
  const remark = REMARK.exec(header.slice(0, 200))?.[1].trim() ?? '';
  const words =
    header
      .slice(0, 200)
      .replace(REMARK, '')
      .toLowerCase()
      .match(/[\p{L}\d]+/gu) ?? [];
  const unitOf = (word: string): TimeUnit | undefined =>
    (Object.keys(UNITS) as TimeUnit[]).find((unit) => UNITS[unit].test(word));
  const isQualifier = (word: string): boolean => unitOf(word) !== undefined || /^(utc|gmt|local)$/.test(word);
  if (!TIME_WORDS.test(words[0] ?? '') || !words.every((word) => TIME_WORDS.test(word) || isQualifier(word)))
    return undefined;
  return { unit: [...words, remark.toLowerCase()].map(unitOf).find((unit) => unit !== undefined) };
}

/** The zone that the header of a column of times names, as `Start, GMT-05:00` and `Time (Europe/Madrid)` do. */
export function zoneOfHeader(header: string): TimeZone | undefined {
  const name = /[a-z]+\/[\w/+-]+/gi;
  const names = [
    ...(header.match(name) ?? []),
    ...(OFFSET.exec(header) ?? []).map((offset) => offset.replace(' ', '')),
  ];
  return names.map(findTimeZone).find((zone) => zone !== undefined);
}

/** Such as `Time (CET)`, which some mean with summer time and some without. */
export function hintsAtZone(header: string): boolean {
  return ZONE_LETTERS.test(header);
}

/** The columns of year, month and day, and perhaps of hour and minute. None, unless there are the first three. */
export function findDateParts(headers: readonly string[]): number[] {
  const columns = [...DATE_PARTS.map((part) => headers.findIndex((header) => part.test(header))), -1];
  return columns.indexOf(-1) < 3 ? [] : columns.slice(0, columns.indexOf(-1));
}

/** `Host` and `HOST` are the label `host`, while `node_MemFree` and `ALERTS{state="firing"}` are spelled on purpose. */
export function foldCase(header: string): string {
  return /^\P{L}*\p{Lu}/u.test(header) && !header.includes('{') ? header.toLowerCase() : header;
}
