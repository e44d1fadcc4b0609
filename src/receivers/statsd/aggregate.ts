import type { LabelPair } from '../../model/labels.js';

/** One of a key's series: what it adds to the key's name and labels. */
export interface Output {
  readonly suffix: string;
  readonly label?: LabelPair;
}

/** Is given a value for the output at this place in its form's list. */
export type Emit = (output: number, value: number) => void;

/** In place of a rate, which a gauge has no use for: the value is a change. */
export const CHANGE = 0;

/** Values with their sample rates. A set's values are the hashes of its members. */
export interface Rows {
  readonly values: Float64Array;
  readonly rates: Float64Array;
}

/** What one key holds between flushes. */
export interface Aggregate {
  /** About the memory for what it has observed lately, if that grows. */
  readonly observedBytes?: number;
  add(rows: Rows, start: number, end: number): void;
  /** For a value that has a time of its own: gives what the first output is to be then. */
  addTimed?(value: number, rate: number, time: number): number;
  /** Ends an interval. */
  flush(emit: Emit, time: number): void;
}

/** What the keys of one kind have in common. */
export interface Form {
  /** In words, for messages. Lines of one kind and name share a key. */
  readonly kind: string;
  /** Equal for forms that aggregate alike. */
  readonly signature: string;
  readonly outputs: readonly Output[];
  makeAggregate(): Aggregate;
}
