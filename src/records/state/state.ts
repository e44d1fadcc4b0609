import type { Json } from '../input/json.js';
import type { ListOptions, Period, WriteOptions } from '../input/options.js';

export type StateOp = 'set' | 'delete' | 'add' | 'subtract' | 'multiply' | 'min' | 'max' | 'append';

export interface StateChange {
  readonly item: string;
  readonly op: StateOp;
  /** `delete` needs none. */
  readonly value?: unknown;
  /** By default, the time of the whole call. */
  readonly timestamp?: number;
}

export interface StateEvent {
  readonly timestamp: number;
  readonly item: string;
  readonly op: StateOp;
  readonly value?: Json;
}

/** An object, and the timestamp of the last event that went into it. */
export interface Snapshot<Value = Record<string, Json>> {
  readonly timestamp: number;
  readonly value: Value;
}

/** Objects whose changes are events, which count in the order of their timestamps and then of their arrival. */
export interface State {
  /** Applies all of the changes or none, now or `at` a time, and gives the state that results. */
  apply<Value = Record<string, Json>>(
    name: string,
    changes: readonly StateChange[],
    options?: WriteOptions & { at?: number },
  ): Promise<Snapshot<Value>>;
  /** The current state, or the state as of `at`. Undefined before its first event, and where its past was pruned. */
  get<Value = Record<string, Json>>(name: string, options?: { at?: number }): Promise<Snapshot<Value> | undefined>;
  /** The events of a period, read lazily. */
  events(name: string, options?: Period & { reverse?: boolean }): AsyncIterable<StateEvent>;
  /** The state as it was after each timestamp of a period that has events, read lazily. */
  history<Value = Record<string, Json>>(name: string, period?: Period): AsyncIterable<Snapshot<Value>>;
  /** The names of the states. */
  sources(options?: ListOptions): Promise<string[]>;
  /** Folds all events, or those up to `to`, into a snapshot, and says how many. The current state stays as it is. */
  prune(name: string, options?: { to?: number }): Promise<number>;
  /** Removes a state with its events, and says whether there was one. */
  remove(name: string): Promise<boolean>;
}
