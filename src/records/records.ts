import type { Json } from './input/json.js';
import type { ListOptions } from './input/options.js';
import type { Codec, Timeline } from './timelines/timeline.js';
import type { State } from './state/state.js';
import type { Values } from './values/values.js';

export interface RecordsOptions {
  /** `sqlite://`, `postgresql://` or `redis://`. By default `sqlite://data/records.db`, as for a server. */
  readonly url?: string;
  /** By default `default`. */
  readonly namespace?: string;
  /** 32 bytes, or the same in hexadecimal or base64. With it, what is written is encrypted. It is never stored. */
  readonly encryptionKey?: string | Uint8Array;
  /** Where timelines are archived. By default beside SQLite's file, and for other databases nowhere. */
  readonly archiveDirectory?: string;
  /** Milliseconds to wait for an answer of the database. By default 10,000. */
  readonly timeout?: number;
  /** Hears of trouble that no call fails for, such as a cache that is down. By default, `process.emitWarning`. */
  readonly onWarning?: (message: string) => void;
}

/** One namespace of a records database. */
export interface Records {
  readonly values: Values;
  readonly state: State;
  /** A timeline of JSON, text, bytes, or whatever a codec makes bytes of. It exists once it has a record. */
  timeline(name: string, codec: 'text'): Timeline<string>;
  timeline(name: string, codec: 'bytes'): Timeline<Uint8Array>;
  timeline<Value = Json>(name: string, codec?: 'json' | Codec<Value>): Timeline<Value>;
  /** The names of the timelines. */
  timelines(options?: ListOptions): Promise<string[]>;
  /** Another namespace, on the same connections and with the same key. */
  namespace(name: string): Records;
  /** Resolves if the database answers and its schema can be used. */
  ping(): Promise<void>;
  /** Waits for the commits that were asked for, ends all subscriptions, and closes every namespace. */
  close(): Promise<void>;
}
