import { crc32 } from 'node:zlib';
import type { Series, SeriesId } from '../../../model/series.js';
import type { IdRun } from './id-set.js';

/** A series' place in one table, from 0. */
export type Ordinal = number;

/** One value of a label, and the series that have it, ascending. */
export interface Term {
  readonly value: string;
  ordinals(): readonly Ordinal[];
}

/** Some of the registry's series, with their label index: a memtable or a segment. */
export interface SeriesTable {
  readonly size: number;
  /** Its lowest id and its highest, if it has any and no longer changes. */
  readonly idBounds?: IdRun;
  /** Whether it voids what older tables say of this series, having redefined or deleted it. */
  supersedes(id: SeriesId): boolean;
  ordinalOf(id: SeriesId): Ordinal | undefined;
  seriesAt(ordinal: Ordinal): Series;
  find(key: string, hash: number): Series | undefined;
  /** Turns ordinals into ids as the table stands now, whatever changes later. A void one gives 0. */
  idsAsOfNow(): (ordinal: Ordinal) => SeriesId;
  labelNames(): Iterable<string>;
  terms(name: string): Iterable<Term>;
  ordinalsWith(name: string, value: string): readonly Ordinal[];
}

/** Part of the segment format. It is signed so that V8 keeps it unboxed. */
export function hashKey(key: string): number {
  return crc32(key) | 0;
}
