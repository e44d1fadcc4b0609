import { ROLLUP_FIELDS, type RollupField } from '../../../model/rollup.js';
import { arrayOf, BYTES, FLOAT64, IDENTITY, INT64, TEXT, UINT64, UINT8, type Shape } from '../wire/native.js';

/**
 * Of the rows that agree in `order`, a table keeps the one with the greatest `version`, and among equals the one that
 * ClickHouse took last. So a repeated insert changes nothing, and no node's clock decides which write wins.
 */
export interface Table<Of extends Shape = Shape> {
  readonly name: string;
  readonly columns: Of;
  readonly order: string;
  readonly version?: string;
  readonly partition?: string;
  /** How many rows are read to get one. */
  readonly granule: number;
}

function table<Of extends Shape>(definition: Table<Of>): Table<Of> {
  return definition;
}

/** What a row of samples or buckets is. */
export const KIND = { float: 0, histogram: 1, tombstone: 2 } as const;

/** About 25 days each from 2010 to 2070. What lies beyond joins the first or the last, which bounds their number. */
export const PARTITION = `intDiv(least(greatest(time, ${Date.UTC(2010, 0)}), ${Date.UTC(2070, 0)}), ${2 ** 31})`;

/** An identity's last word, by which a series is given its shard. */
export const SHARDING = 'reinterpretAsUInt32(substring(series, 13, 4))';

/** `value` is a histogram's size in bytes, and a tombstone's time of writing in seconds. */
export const SAMPLES = table({
  name: 'samples',
  columns: { series: IDENTITY, time: INT64, value: FLOAT64, kind: UINT8, histogram: BYTES },
  order: 'series, time',
  partition: PARTITION,
  granule: 4096,
});

export function columnOf<Field extends RollupField>(field: Field): `bucket_${Field}` {
  return `bucket_${field}`;
}

/** As samples, but `histogram` is the bucket's tail. `batch` tells the rows of one attempt at rolling up. */
export const BUCKETS = table({
  name: 'buckets',
  columns: {
    ...SAMPLES.columns,
    step: INT64,
    batch: INT64,
    ...(Object.fromEntries(ROLLUP_FIELDS.map((field) => [columnOf(field), FLOAT64])) as Record<
      `bucket_${RollupField}`,
      typeof FLOAT64
    >),
  },
  order: 'step, series, time',
  partition: PARTITION,
  granule: 1024,
});

/** The revision of a deleted series, which nothing can follow. */
export const DELETED = Number.MAX_SAFE_INTEGER;

/** What a notice tells other nodes. */
export const EVENT = { created: 1, changed: 2, written: 3, levels: 4 } as const;

/**
 * A row whose `noted` is 0 is a series. The others are notices, by the second in which they were written. They share
 * the table so that one insert makes a change and tells of it.
 */
export const SERIES = table({
  name: 'series',
  columns: {
    noted: INT64,
    notice: INT64,
    event: UINT8,
    series: IDENTITY,
    revision: UINT64,
    series_key: TEXT,
    label_names: arrayOf(TEXT),
    label_values: arrayOf(TEXT),
    options: TEXT,
  },
  order: 'noted, notice, series',
  version: 'revision',
  granule: 256,
});

export const IS_SERIES = 'noted = 0 AND notice = 0';
export const IS_LIVE = `${IS_SERIES} AND revision < ${DELETED}`;

/** The series that have ever had a label. No label is named `''`, so that name stands for the key. */
export const POSTINGS = table({
  name: 'postings',
  columns: { name: TEXT, value: TEXT, series: IDENTITY },
  order: 'name, value, series',
  granule: 512,
});

const DAY_MS = 86_400_000;

export function dayOf(time: number): number {
  return Math.floor(time / DAY_MS);
}

/** The days for which a series has been given samples. */
export const DAYS = table({
  name: 'days',
  columns: { day: INT64, series: IDENTITY },
  order: 'day, series',
  granule: 4096,
});

/** `progress` grows with the horizon of raw samples, so a slow node cannot move that back. */
export const LEVELS = table({
  name: 'levels',
  columns: { series: IDENTITY, progress: UINT64, steps: arrayOf(INT64), froms: arrayOf(INT64), untils: arrayOf(INT64) },
  order: 'series',
  version: 'progress',
  granule: 1024,
});

/** What is true of the whole store. It lies on the first shard. */
export const FACTS = table({
  name: 'facts',
  columns: { name: TEXT, progress: UINT64, value: TEXT },
  order: 'name',
  version: 'progress',
  granule: 1024,
});

/** Orders times, negative ones too, as a version column must. */
export function progressOf(time: number): number {
  return Math.floor(time / 2) + 2 ** 52;
}
