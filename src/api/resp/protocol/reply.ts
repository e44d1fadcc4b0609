import type { Table } from '../../../query/keyed/table.js';

export type Protocol = 2 | 3;

export type Entry = readonly [key: Reply, value: Reply];

/** A number is an integer and a string a bulk string. Each protocol version has its own spelling of the other kinds. */
export type Reply =
  | number
  | string
  | null
  | readonly Reply[]
  | { readonly kind: 'simple' | 'error' | 'verbatim'; readonly text: string }
  | { readonly kind: 'double' | 'value'; readonly value: number }
  | { readonly kind: 'set'; readonly items: readonly Reply[] }
  | { readonly kind: 'map'; readonly entries: readonly Entry[] }
  | { readonly kind: 'named rows'; readonly rows: readonly (readonly Reply[])[] }
  | { readonly kind: 'pairs'; readonly entries: readonly Entry[] }
  | Rows;

export interface Rows {
  readonly kind: 'rows';
  readonly table: Table;
  readonly reverse?: boolean;
  /** Sets a row's values in an array of their own, after the timestamp. */
  readonly nested?: boolean;
}

export const simple = (text: string): Reply => ({ kind: 'simple', text });
export const failure = (text: string): Reply => ({ kind: 'error', text });
export const verbatim = (text: string): Reply => ({ kind: 'verbatim', text });
export const double = (value: number): Reply => ({ kind: 'double', value });
export const sampleValue = (value: number): Reply => ({ kind: 'value', value });
export const set = (items: readonly Reply[]): Reply => ({ kind: 'set', items });
/** In RESP2, one array of keys and values. */
export const map = (entries: readonly Entry[]): Reply => ({ kind: 'map', entries });
/** A map that in RESP2 is an array of pairs. */
export const pairs = (entries: readonly Entry[]): Reply => ({ kind: 'pairs', entries });
/** An array of arrays that in RESP3 is a map from the first item of each to the rest. */
export const namedRows = (rows: readonly (readonly Reply[])[]): Reply => ({ kind: 'named rows', rows });

export const OK = simple('OK');
