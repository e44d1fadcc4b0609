import { InputError } from '../../model/errors.js';
import type { TimeRange } from '../../model/time.js';
import { describe } from '../input/arguments.js';
import { LAST_SEQUENCE, type Cursor, type Entry } from './entries.js';

/** The places from `low` to `high`, both included, and the direction in which they are read. */
export interface Stretch {
  readonly low: Cursor;
  readonly high: Cursor;
  readonly reverse: boolean;
}

export function compareCursors(a: Cursor, b: Cursor): number {
  return a.timestamp - b.timestamp || a.sequence - b.sequence;
}

export function stretchOf({ from, to }: TimeRange, reverse = false): Stretch {
  return { low: { timestamp: from, sequence: 0 }, high: { timestamp: to, sequence: LAST_SEQUENCE }, reverse };
}

export function holds({ low, high }: Stretch, place: Cursor): boolean {
  return compareCursors(low, place) <= 0 && compareCursors(place, high) <= 0;
}

/** What is left to read behind a place. */
export function behind(stretch: Stretch, place: Cursor | undefined): Stretch {
  if (!place) return stretch;
  const next = { timestamp: place.timestamp, sequence: place.sequence + (stretch.reverse ? -1 : 1) };
  if (stretch.reverse) return compareCursors(next, stretch.high) < 0 ? { ...stretch, high: next } : stretch;
  return compareCursors(next, stretch.low) > 0 ? { ...stretch, low: next } : stretch;
}

/** What is read up to a place within the stretch. */
export function upTo(stretch: Stretch, place: Cursor | undefined): Stretch {
  return place ? { ...stretch, [stretch.reverse ? 'low' : 'high']: place } : stretch;
}

/** Joins entries in the order of reading. One that is in both lists comes once. */
export function mergeEntries(some: Entry[], others: Entry[], reverse: boolean): Entry[] {
  if (others.length === 0) return some;
  const all = [...some, ...others].sort((a, b) => (reverse ? compareCursors(b, a) : compareCursors(a, b)));
  return all.filter((entry, i) => entry.sequence !== all[i - 1]?.sequence);
}

export function formatCursor({ timestamp, sequence }: Cursor): string {
  return `${timestamp}_${sequence}`;
}

export function parseCursor(text: string): Cursor {
  const [timestamp, sequence] = (/^(-?\d+)_(\d+)$/.exec(text) ?? []).slice(1).map(Number);
  if (Number.isSafeInteger(timestamp) && Number.isSafeInteger(sequence)) return { timestamp, sequence };
  throw new InputError(`${describe(text)} is not a cursor that a page gave`);
}
