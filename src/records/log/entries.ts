import { DAY_MS } from '../../calendar/gregorian.js';
import { ALL_TIME, type TimeRange } from '../../model/time.js';
import type { Key } from './keys.js';

/** A place among the entries of a key, which are ordered by timestamp and then by sequence. */
export interface Cursor {
  readonly timestamp: number;
  /** Unique in the database, above zero, and rising in the order of commits. Not consecutive. */
  readonly sequence: number;
}

export interface Entry extends Cursor {
  readonly bytes: Buffer;
}

export interface KeyedEntry<K = Key> extends Entry {
  readonly key: K;
}

export const LAST_SEQUENCE = Number.MAX_SAFE_INTEGER;

/** Holds if the key's latest entry has this sequence, or for `undefined`, if the key has no entry. */
export interface Expectation<K = Key> {
  readonly key: K;
  readonly sequence: number | undefined;
}

/** Without limits, it removes the key. */
export interface Deletion<K = Key> extends Partial<TimeRange> {
  readonly key: K;
  /** Spares entries with a higher sequence: those that came after the log had this position. */
  readonly through?: number;
}

export interface Append<K = Key> {
  readonly key: K;
  readonly timestamp: number;
  readonly bytes: Buffer;
  /** Whether subscribers hear of it. */
  readonly announced?: boolean;
}

/** All or nothing. The deletions come first, so a deletion and an append of one key replace what it held. */
export interface Change {
  readonly expectations?: readonly Expectation[];
  readonly deletions?: readonly Deletion[];
  readonly appends?: readonly Append[];
}

export interface Receipt {
  /** That of the first append. The others follow it one by one. */
  readonly sequence: number;
  readonly deleted: number;
}

/** The entries of a key on one day of UTC. */
export interface Partition extends TimeRange {
  readonly count: number;
}

/** Days since 1970. */
export function dayOf(timestamp: number): number {
  // A plain division would round the last millisecond of a far day up into the next.
  const rest = timestamp % DAY_MS;
  return (timestamp - rest) / DAY_MS - (rest < 0 ? 1 : 0);
}

export function rangeOfDay(day: number): TimeRange {
  return { from: Math.max(day * DAY_MS, ALL_TIME.from), to: Math.min((day + 1) * DAY_MS - 1, ALL_TIME.to) };
}

export function bytesIn(entries: readonly { readonly bytes: Uint8Array }[]): number {
  return entries.reduce((sum, { bytes }) => sum + bytes.length, 0);
}
