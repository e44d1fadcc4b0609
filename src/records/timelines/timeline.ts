import type { Period, WriteOptions } from '../input/options.js';
import type { Pipeline, TimedValue } from '../pipeline/pipeline.js';

/** Stores values of a caller's own type. */
export interface Codec<Value> {
  encode(value: Value): Uint8Array;
  decode(bytes: Uint8Array): Value;
}

export interface NewRecord<Value> {
  /** By default, now. */
  readonly timestamp?: number;
  readonly value: Value;
}

export interface TimelinePage<Value> {
  readonly records: TimedValue<Value>[];
  /** Asks for the next page. Undefined at the end. */
  readonly cursor: string | undefined;
}

/** A day of UTC that has records. */
export interface TimelinePartition {
  readonly from: number;
  readonly to: number;
  readonly count: number;
  /** How many of them are in an archive file. */
  readonly archived: number;
}

/** Records in the order of their timestamps, and then of their arrival. Archived records count like any other. */
export interface Timeline<Value> {
  /** Adds a record, now or `at` a time, and gives its timestamp. */
  add(value: Value, options?: WriteOptions & { at?: number }): Promise<number>;
  /** Adds all of the records or none, and says how many. */
  addMany(records: readonly NewRecord<Value>[], options?: WriteOptions): Promise<number>;
  /** Adds any number of records as they come, and says how many. A failure leaves the earlier ones stored. */
  addFrom(
    records: Iterable<NewRecord<Value>> | AsyncIterable<NewRecord<Value>>,
    options?: WriteOptions,
  ): Promise<number>;
  /** The records of a period, read lazily. */
  range(options?: Period & { reverse?: boolean }): Pipeline<Value>;
  /** The same in pages. One of large records may be shorter than `limit` and still not be the last. */
  page(options?: Period & { reverse?: boolean; limit?: number; cursor?: string }): Promise<TimelinePage<Value>>;
  count(period?: Period): Promise<number>;
  /** Whether a record has this very timestamp. */
  has(timestamp: number): Promise<boolean>;
  /** Deletes all records, or those of a period, and says how many. */
  delete(period?: Period): Promise<number>;
  /** The days that overlap a period, each whole. */
  partitions(period?: Period): Promise<TimelinePartition[]>;
  /** Moves the days that end before a time to compressed files, and says how many records that moved. */
  archive(options: { before: number }): Promise<number>;
}
