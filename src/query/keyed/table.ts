import { pace } from '../../model/pace.js';
import { allocateColumn, type Samples } from '../../model/samples.js';
import type { QueryContext } from '../context.js';

/** Rows in ascending time, each with a value in every column. */
export interface Table {
  readonly timestamps: Float64Array;
  readonly columns: readonly Float64Array[];
}

export interface RowLimit {
  /** The rows are wanted newest first, so it is the newest that `count` keeps. */
  readonly reverse?: boolean;
  readonly count?: number;
}

const ROWS_AT_ONCE = 1 << 16;

export function tableOf({ timestamps, values }: Samples): Table {
  return { timestamps, columns: [values] };
}

export function limitRows({ timestamps, columns }: Table, { reverse, count = Infinity }: RowLimit): Table {
  const kept = Math.min(count, timestamps.length);
  const start = reverse ? timestamps.length - kept : 0;
  const cut = (column: Float64Array): Float64Array => column.subarray(start, start + kept);
  return { timestamps: cut(timestamps), columns: columns.map(cut) };
}

/** Every timestamp that is in any of these ascending columns. */
export async function uniteTimes(all: readonly Float64Array[], signal?: AbortSignal): Promise<Float64Array> {
  if (all.length === 1) return all[0];
  const a = await uniteTimes(all.slice(0, all.length >> 1), signal);
  const b = await uniteTimes(all.slice(all.length >> 1), signal);
  const united = allocateColumn(a.length + b.length);
  let count = 0;
  for (let i = 0, j = 0; i < a.length || j < b.length;) {
    const time = j === b.length || (i < a.length && a[i] < b[j]) ? a[i] : b[j];
    united[count++] = time;
    if (a[i] === time) i++;
    if (b[j] === time) j++;
    if (count % ROWS_AT_ONCE === 0) await pace(signal);
  }
  return united.subarray(0, count);
}

/** A column for these rows, from points at some of them. The values that it adds are spent from the budget. */
export async function spread(
  points: Samples,
  rows: Float64Array,
  missing: (time: number) => number,
  { budget, signal }: QueryContext,
): Promise<Float64Array> {
  budget.spend(Math.max(0, rows.length - points.values.length));
  const { timestamps, values } = points;
  let next = 0;
  const valueAt = (row: number): number => {
    while (timestamps[next] < rows[row]) next++;
    return timestamps[next] === rows[row] ? values[next] : missing(rows[row]);
  };
  return makeColumn(rows.length, valueAt, signal);
}

/** Asks for each row's value in order. */
export async function makeColumn(
  length: number,
  valueAt: (row: number) => number,
  signal?: AbortSignal,
): Promise<Float64Array> {
  const column = allocateColumn(length);
  for (let row = 0; row < length; row++) {
    column[row] = valueAt(row);
    if (row % ROWS_AT_ONCE === 0) await pace(signal);
  }
  return column;
}

/** Sets tables side by side, with NaN where one has no row. */
export async function joinTables(tables: readonly Table[], limit: RowLimit, context: QueryContext): Promise<Table> {
  const times = tables.map((table) => table.timestamps);
  const { timestamps } = limitRows({ timestamps: await uniteTimes(times, context.signal), columns: [] }, limit);
  const columns: Float64Array[] = [];
  for (const table of tables) {
    for (const values of table.columns) {
      columns.push(await spread({ timestamps: table.timestamps, values }, timestamps, () => NaN, context));
    }
  }
  return { timestamps, columns };
}
