import { UnavailableError } from '../../model/errors.js';
import type { TimeRange } from '../../model/time.js';
import type { Append, Cursor, Deletion, Entry, Expectation, KeyedEntry, Receipt } from './entries.js';
import type { StoredKey } from './keys.js';

/** A page ends with the entry that brings it to this size. */
export const PAGE_BYTES = 2 ** 20;

export interface StoredChange {
  readonly expectations: readonly Expectation<StoredKey>[];
  readonly deletions: readonly Required<Deletion<StoredKey>>[];
  readonly appends: readonly Append<StoredKey>[];
  /** The first append takes this sequence, or the one after the head if that is higher. */
  readonly leastSequence: number;
}

export interface Scan {
  readonly key: StoredKey;
  /** Both ends are included. */
  readonly low: Cursor;
  readonly high: Cursor;
  readonly reverse: boolean;
  readonly skip: number;
  readonly limit: number;
}

export interface LookUp {
  readonly keys: readonly StoredKey[];
  readonly at: number;
  /** The answer ends before the entry that would take it beyond this. */
  readonly maxBytes: number;
}

/** `from` is included and `below` is not. */
export interface KeyRange {
  readonly from: StoredKey;
  readonly below: StoredKey;
  readonly limit: number;
}

export interface DayCount {
  readonly day: number;
  readonly count: number;
}

/**
 * All that a database has to implement. It connects and migrates when it is first called, and again after a failure.
 * Each call sees one moment. `signal` says that the caller has stopped waiting.
 */
export interface Database {
  /**
   * Resolves once the change is durable, or to `undefined` if an expectation failed. It is never tried twice.
   * Commits take turns, so whoever sees a sequence can see all lower ones.
   */
  commit(change: StoredChange, signal: AbortSignal): Promise<Receipt | undefined>;
  /** The highest sequence given out, or 0. */
  head(signal: AbortSignal): Promise<number>;
  /** One page. */
  scan(scan: Scan, signal: AbortSignal): Promise<Entry[]>;
  /** The last entry of each key that is not after `at`. */
  latest(lookUp: LookUp, signal: AbortSignal): Promise<(Entry | undefined)[]>;
  /** The keys that have entries, in the order of their bytes. */
  keys(range: KeyRange, signal: AbortSignal): Promise<StoredKey[]>;
  /** The days from `first` to `last` that have entries, in order. */
  days(key: StoredKey, first: number, last: number, signal: AbortSignal): Promise<DayCount[]>;
  /** The range lies within one day. */
  count(key: StoredKey, range: TimeRange, signal: AbortSignal): Promise<number>;
  /** One page of announced entries, by sequence. */
  announced(after: number, limit: number, signal: AbortSignal): Promise<KeyedEntry<StoredKey>[]>;
  close(): Promise<void>;
}

export function checkSchemaVersion(found: number, known: number): void {
  if (found > known)
    throw new UnavailableError(
      `its schema has version ${found}, and this release knows versions up to ${known}: use a newer Gaugehouse`,
    );
}
