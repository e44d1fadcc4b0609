import type { Values } from './values/values.js';

export interface RecordsOptions {
  /** `sqlite://`, `postgresql://` or `redis://`. By default `sqlite://data/records.db`, as for a server. */
  readonly url?: string;
  /** By default `default`. */
  readonly namespace?: string;
  /** 32 bytes, or the same in hexadecimal or base64. With it, what is written is encrypted. It is never stored. */
  readonly encryptionKey?: string | Uint8Array;
  /** Milliseconds to wait for an answer of the database. By default 10,000. */
  readonly timeout?: number;
  /** Hears of trouble that no call fails for, such as a cache that is down. By default, `process.emitWarning`. */
  readonly onWarning?: (message: string) => void;
}

/** One namespace of a records database. */
export interface Records {
  readonly values: Values;
  /** Another namespace, on the same connections and with the same key. */
  namespace(name: string): Records;
  /** Resolves if the database answers and its schema can be used. */
  ping(): Promise<void>;
  /** Waits for the writes that were begun, ends all subscriptions, and closes every namespace. */
  close(): Promise<void>;
}
