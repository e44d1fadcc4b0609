import type { TimeDomain } from '../../calendar/time-domain.js';

/** A value and its time, in milliseconds since 1970. */
export interface TimedValue<Value> {
  readonly timestamp: number;
  readonly value: Value;
}

/** Of no numbers at all, the count and the sum are 0 and the rest is NaN. */
export interface Summary {
  readonly count: number;
  readonly sum: number;
  readonly min: number;
  readonly max: number;
  readonly mean: number;
  /** Of the population. */
  readonly standardDeviation: number;
}

/** The first value on the other side of a threshold. */
export interface Crossing {
  readonly direction: 'up' | 'down';
  readonly value: number;
}

export type Reducer<Value, Result> = (result: Result, value: Value, timestamp: number) => Result;

/**
 * Records in order of time, and what is to be done with them. Nothing is read until a result is asked for, and each
 * result reads anew. What works on numbers passes over NaN, and refuses a value that is no number.
 */
export interface Pipeline<Value> extends AsyncIterable<TimedValue<Value>> {
  map<Mapped>(convert: (value: Value, timestamp: number) => Mapped): Pipeline<Mapped>;
  filter<Kept extends Value>(keep: (value: Value, timestamp: number) => value is Kept): Pipeline<Kept>;
  filter(keep: (value: Value, timestamp: number) => unknown): Pipeline<Value>;
  /** Stops reading after so many records. */
  take(count: number): Pipeline<Value>;
  /** Cuts time into spans: of milliseconds, a duration such as `'15m'`, a unit such as `'month'`, or a domain's points. */
  partition(by: number | string | TimeDomain, options?: { readonly timeZone?: string }): Partitions<Value>;

  /** The mean of each number and those before it, from the first full window on. */
  movingAverage(this: Pipeline<number>, window: number): Pipeline<number>;
  above(this: Pipeline<number>, threshold: number): Pipeline<number>;
  below(this: Pipeline<number>, threshold: number): Pipeline<number>;
  /** Where the numbers rise above a threshold, and where they are no longer above it. */
  crossings(this: Pipeline<number>, threshold: number): Pipeline<Crossing>;

  reduce<Result>(reducer: Reducer<Value, Result>, initial: Result): Promise<Result>;
  count(): Promise<number>;
  summary(this: Pipeline<number>): Promise<Summary>;
  /** By any aggregator of a range query, such as `'avg'` or `'p99'`. Of no numbers, all but a count and a sum are NaN. */
  aggregate(this: Pipeline<number>, aggregator: string): Promise<number>;
  toArray(): Promise<TimedValue<Value>[]>;
}

/** Each method gives one record for each span that has any, timed at the span's start. */
export interface Partitions<Value> {
  /** Each span starts from a copy of `initial`, or from what it gives if it is a function. */
  reduce<Result>(reducer: Reducer<Value, Result>, initial: Result | (() => Result)): Pipeline<Result>;
  count(): Pipeline<number>;
  summary(this: Partitions<number>): Pipeline<Summary>;
  aggregate(this: Partitions<number>, aggregator: string): Pipeline<number>;
}
