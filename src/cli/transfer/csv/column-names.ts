import { findTimeZone, type TimeZone } from '../../../calendar/time-zone.js';
import type { TimeUnit } from '../../epoch.js';

// The headers that say what a column is, in any letter case.

const UNITS: Record<TimeUnit, RegExp> = {
  s: /^(s|secs?|seconds)$/,
  ms: /^(ms|millis|milliseconds)$/,
  us: /^([uµμ]s|micros|microseconds)$/,
  ns: /^(ns|nanos|nanoseconds)$/,
};
const TIME_WORDS =
  /^(date|time|stamp|timestamp|datetime|ts|epoch|unix|unixtime|datum|zeit|uhrzeit|zeitstempel|fecha|hora|heure)$/;
const REMARK = /[([](.*)[)\]]$/;

/** In order of preference. */
export const METRIC_HEADERS = ['__name__', 'metric', 'metric_name', 'metric name', 'series', 'name'];

export function isValueHeader(header: string): boolean {
  return /^_?value$/i.test(header);
}

export function isZoneHeader(header: string): boolean {
  return /^(tz|time[ _-]?zone)$/i.test(header);
}

/** What a header such as `Timestamp (ms)`, `time_utc` or `Date/Time` says of its column, if it is one of times. */
export function readTimeHeader(header: string): { unit?: TimeUnit; zone?: TimeZone } | undefined {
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
  const zoneName =
    words.find((word) => /^(utc|gmt)$/.test(word)) ?? (/^(utc|gmt)|\//i.test(remark) ? remark : undefined);
  return {
    unit: [...words, remark.toLowerCase()].map(unitOf).find((unit) => unit !== undefined),
    zone: zoneName === undefined ? undefined : findTimeZone(zoneName),
  };
}

/** `Host` and `HOST` are the label `host`, while `node_MemFree` and `ALERTS{state="firing"}` are spelled on purpose. */
export function foldCase(header: string): string {
  return /^\P{L}*\p{Lu}/u.test(header) && !header.includes('{') ? header.toLowerCase() : header;
}
