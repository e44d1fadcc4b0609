import { InputError, quote } from '../../model/errors.js';
import { formatDuration, parseDuration, type TimeRange } from '../../model/time.js';
import type { Place } from '../page/place.js';

export type Bounds = Pick<Place, 'from' | 'to'>;

/** The years 1 to 9999, which every date on the page can spell. */
const [EARLIEST, LATEST] = [-62_135_596_800_000, 253_402_214_400_000];
const DATE = /^(\d{4}-\d\d-\d\d)(?:[ T]+(\d\d:\d\d(?::\d\d(?:\.\d+)?)?) *(Z|[+-]\d\d:\d\d)?)?$/;

/** Reads `now`, `now-90m`, epoch milliseconds, or a date with perhaps a time, by default in the browser's zone. */
export function readTime(text: string, now: number): number {
  const relative = /^now *(?:([+-])(.*))?$/i.exec(text.trim());
  if (relative) return checked(text, relative[1] ? now + Number(`${relative[1]}1`) * parseDuration(relative[2]) : now);
  if (/^-?\d+$/.test(text.trim())) return checked(text, Number(text));
  const [, date, clock = '00:00', zone = ''] = DATE.exec(text.trim().toUpperCase()) ?? [];
  // `Date` would take 31 April for 1 May.
  const exists = new Date(date).getUTCDate() === Number(date?.slice(-2));
  return checked(text, exists ? Date.parse(`${date}T${clock}${zone}`) : NaN);
}

function checked(text: string, time: number): number {
  if (time >= EARLIEST && time <= LATEST) return time;
  throw new InputError(`${quote(text)} is not a time such as now, now-90m or 2026-01-05 10:00`);
}

export function readRange({ from, to }: Bounds, now: number): TimeRange {
  const range = { from: readTime(from, now), to: readTime(to, now) };
  if (range.from >= range.to) throw new InputError('The range has to start before it ends.');
  return range;
}

/** In UTC, so that a link means the same in every zone. */
export function fixedBounds({ from, to }: TimeRange): Bounds {
  const spell = (time: number): string => new Date(Math.min(Math.max(time, EARLIEST), LATEST)).toISOString();
  return { from: spell(from), to: spell(to) };
}

/** A range that ends now goes on doing so. Any other keeps its middle. */
export function zoomed(bounds: Bounds, factor: number, now: number): Bounds {
  const { from, to } = readRange(bounds, now);
  const length = Math.max(Math.round((to - from) * factor), 10);
  if (bounds.to === 'now') return { from: `now-${formatDuration(Math.min(length, now - EARLIEST))}`, to: 'now' };
  const start = Math.round((from + to - length) / 2);
  return fixedBounds({ from: start, to: start + length });
}

export function shifted(bounds: Bounds, share: number, now: number): Bounds {
  const { from, to } = readRange(bounds, now);
  const distance = Math.round((to - from) * share);
  return fixedBounds({ from: from + distance, to: to + distance });
}
