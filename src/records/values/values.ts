import type { Json } from '../input/json.js';
import type { Subscription } from '../log/feed.js';
import type { ListOptions, Period, WriteOptions } from '../input/options.js';

export interface Version<Value = Json> {
  readonly timestamp: number;
  readonly value: Value;
}

export interface ValueName {
  readonly category: string;
  readonly name: string;
}

export interface ValueWrite extends ValueName {
  readonly value: unknown;
  /** By default, the time of the whole call. */
  readonly timestamp?: number;
}

/** A version as a subscriber gets it. */
export interface ValueUpdate<Value = Json> extends ValueName, Version<Value> {
  /** Rises with each update. A subscription that starts `after` it goes on with the next. */
  readonly position: number;
}

/** Without a name it is a whole category, and without a category every value of the namespace. */
export interface SubscribeOptions extends Partial<ValueName> {
  /** A position to go on from; 0 is the very beginning. By default, now. */
  readonly after?: number;
  /** Hears of a version that cannot be decrypted, and of what the listener throws. By default these are warnings. */
  readonly onError?: (error: unknown, position: number) => unknown;
}

/** JSON under a category and a name. Every version is kept, ordered by timestamp and then by arrival. */
export interface Values {
  /** Adds a version, now or `at` a time, and gives its timestamp. */
  set(category: string, name: string, value: unknown, options?: WriteOptions & { at?: number }): Promise<number>;
  /** Adds all of the versions or none, and gives the timestamp of those that have none of their own. */
  setMany(writes: readonly ValueWrite[], options?: WriteOptions & { at?: number }): Promise<number>;
  /** The latest version, or the latest as of `at`, or the one that is `revision` versions before that. */
  get<Value = Json>(
    category: string,
    name: string,
    options?: { at?: number; revision?: number },
  ): Promise<Version<Value> | undefined>;
  /** The latest version of each, in the order asked. It never sees a part of a `setMany`. */
  getMany<Value = Json>(
    names: readonly ValueName[],
    options?: { at?: number },
  ): Promise<(Version<Value> | undefined)[]>;
  /** The versions of a period, read lazily. */
  history<Value = Json>(
    category: string,
    name: string,
    options?: Period & { reverse?: boolean },
  ): AsyncIterable<Version<Value>>;
  first<Value = Json>(category: string, name: string, period?: Period): Promise<Version<Value> | undefined>;
  last<Value = Json>(category: string, name: string, period?: Period): Promise<Version<Value> | undefined>;
  has(category: string, name: string, period?: Period): Promise<boolean>;
  /** How many versions there are. */
  count(category: string, name: string, period?: Period): Promise<number>;
  /** The names in a category. */
  keys(category: string, options?: ListOptions): Promise<string[]>;
  categories(options?: ListOptions): Promise<string[]>;
  /** Deletes all versions, or those of a period, and says how many. */
  delete(category: string, name: string, period?: Period): Promise<number>;
  /** Cuts a period into steps, of milliseconds or a duration such as `1h`, and gives the start of each with no version. */
  missing(category: string, name: string, steps: Required<Period> & { step: number | string }): Promise<number[]>;
  /** Calls `listener` with each new version from any process, in the order of arrival, and waits for it each time. */
  subscribe<Value = Json>(
    options: SubscribeOptions,
    listener: (update: ValueUpdate<Value>) => unknown,
  ): Promise<Subscription>;
}
