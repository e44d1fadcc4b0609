import type { TimeRange } from '../../../model/time.js';
import type { Database } from '../database/database.js';
import { BUCKETS, KIND, SAMPLES, type Table } from '../database/tables.js';
import { isWithin, storable } from '../wire/sql.js';

/*
 * A row is deleted by writing a tombstone in its place. Unlike a mutation that shows at once, and it takes its turn
 * among the inserts, so a later write wins.
 */

function bury(database: Database, table: Table, condition: string): Promise<void> {
  return database.insertSelected(
    table,
    `${table.order}, value, kind`,
    `SELECT ${table.order}, toFloat64(toUInt32(now())), ${KIND.tombstone} FROM ${database.whole(table)} FINAL
     WHERE kind != ${KIND.tombstone} AND ${condition}`,
  );
}

export function burySamples(database: Database, series: string, range: TimeRange): Promise<void> {
  return bury(database, SAMPLES, `${series} AND ${isWithin('time', range)}`);
}

/** Takes every bucket that the range touches, of any tier. */
export function buryBuckets(database: Database, series: string, range: TimeRange, coarsestStep: number): Promise<void> {
  const { from, to } = storable(range);
  const near = isWithin('time', { from: from - coarsestStep, to });
  // The first bucket of all is cut short, and so does not start at a multiple of its step.
  return bury(database, BUCKETS, `${series} AND ${near} AND time - (time % step + step) % step + step > ${from}`);
}

/** Takes the buckets that one attempt at rolling up has written, and that nothing has replaced. */
export function buryBatch(database: Database, series: string, batch: number): Promise<void> {
  return bury(database, BUCKETS, `${series} AND batch = ${batch}`);
}
