import { RAW } from '../../../model/levels.js';
import type { RollupField } from '../../../model/rollup.js';
import type { Database } from '../database/database.js';
import { BUCKETS, columnOf, KIND, SAMPLES } from '../database/tables.js';

/** Rows that a scan can read. Each has a `series`, a `time` and a `kind`, and no two have the same series and time. */
export interface Source {
  /** Of its buckets. */
  readonly step: number;
  /** Its columns of floats. */
  readonly columns: readonly string[];
  /** The stored rows behind it, as a table and the start of a `WHERE` clause. */
  readonly stored: string;
  /** Set if it makes one row of all those in a bucket. */
  readonly isAggregate?: boolean;
  /** A query for its rows. It gives `histogram` too if that is asked for. */
  rows(condition: string, withHistograms: boolean): string;
}

export function samplesSource(database: Database): Source {
  return plainSource(RAW, ['value'], database.whole(SAMPLES), '');
}

export function tierSource(database: Database, step: number, fields: readonly RollupField[]): Source {
  return plainSource(step, fields.map(columnOf), database.whole(BUCKETS), `step = ${step} AND`);
}

function plainSource(step: number, columns: readonly string[], table: string, restriction: string): Source {
  return {
    step,
    columns,
    stored: `${table} WHERE ${restriction}`,
    rows: (condition, withHistograms) =>
      `SELECT series, time, kind, ${columns.join(', ')}${withHistograms ? ', histogram' : ''} FROM ${table} FINAL
       WHERE ${restriction} ${condition} AND kind != ${KIND.tombstone}`,
  };
}
