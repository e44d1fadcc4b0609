import type { LabelPair } from '../../model/labels.js';
import type { Line } from './line.js';

/** One of a key's series: what it adds to the key's name and labels. */
export interface Output {
  readonly suffix: string;
  readonly label?: LabelPair;
}

/** Is given a value for the output at this place in its form's list. */
export type Emit = (output: number, value: number) => void;

/** What one key holds between flushes. */
export interface Aggregate {
  /** Takes a row, and not its numbers, since a float that is passed to a method of many classes gets boxed. */
  add(line: Line, row: number): void;
  /** For a row that has a time of its own: gives the value that the first output is to have then. */
  addTimed?(line: Line, row: number): number;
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
