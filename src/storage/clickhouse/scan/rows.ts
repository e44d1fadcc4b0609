import { lowerBound } from '../../../model/samples.js';
import type { SeriesId } from '../../../model/series.js';
import type { TimeRange } from '../../../model/time.js';
import type { Database } from '../database/database.js';
import type { Handles } from '../series/handles.js';
import { arrayOf, BYTES, FLOAT64, IDENTITY, INT64, startOf, UINT8, type Arrays } from '../wire/native.js';
import { isWithin } from '../wire/sql.js';
import type { Source } from './source.js';

/** Some rows of one series, in order of time. */
export interface Rows {
  readonly times: Float64Array;
  readonly kinds: Uint8Array;
  /** Those of the source. */
  readonly columns: readonly Float64Array[];
  /** For each row, if they were asked for. */
  readonly histograms?: readonly Buffer[];
}

interface RowQuery {
  readonly source: Source;
  readonly ids: readonly SeriesId[];
  readonly range: TimeRange;
  readonly withHistograms: boolean;
  /** The most rows of each kind that are needed of a series, from one end. */
  readonly limit: number;
  readonly reverse: boolean;
  /** If there are more than this in all, none is given. */
  readonly maxRows: number;
  readonly signal?: AbortSignal;
}

/**
 * Each series comes as one row of arrays, which are views of the reply. Neither side sorts the whole, and an identity is
 * sent once and not for each sample.
 */
export async function fetchRows(
  database: Database,
  handles: Handles,
  query: RowQuery,
): Promise<Map<SeriesId, Rows> | undefined> {
  const { source, ids, range, withHistograms, limit, reverse, maxRows, signal } = query;
  const shape = {
    series: IDENTITY,
    time: arrayOf(INT64),
    kind: arrayOf(UINT8),
    ...Object.fromEntries(source.columns.map((name) => [name, arrayOf(FLOAT64)])),
    ...(withHistograms && { histogram: arrayOf(BYTES) }),
  };
  const arrays = Object.keys(shape)
    .slice(1)
    .map((name) => `groupArray(${name})`);
  const all = source.rows(`${handles.condition(ids)} AND ${isWithin('time', range)}`, withHistograms);
  const nearest = limit < maxRows ? `ORDER BY time ${reverse ? 'DESC' : ''} LIMIT ${limit} BY series, kind` : '';
  const sql = `SELECT series, ${arrays.join(', ')} FROM (${all} ${nearest} LIMIT ${maxRows + 1}) GROUP BY series`;
  const blocks = await database.read(shape, sql, { signal });
  if (blocks.reduce((count, { time }) => count + time.elements.length, 0) > maxRows) return undefined;

  const found = new Map<SeriesId, Rows>();
  for (const block of blocks) {
    const named = block as unknown as Record<string, Arrays<Float64Array>> & { histogram?: Arrays<Buffer[]> };
    for (let row = 0; row < block.rows; row++) {
      const [start, end] = [startOf(block.time.ends, row), block.time.ends[row]];
      const rows = {
        times: block.time.elements.subarray(start, end),
        kinds: block.kind.elements.subarray(start, end),
        columns: source.columns.map((name) => named[name].elements.subarray(start, end)),
        histograms: named.histogram?.elements.slice(start, end),
      };
      found.set(handles.find(block.series, row), inOrder(rows));
    }
  }
  return found;
}

/** ClickHouse's threads each give a stretch in order, but the stretches in any. */
function inOrder(rows: Rows): Rows {
  const { times, kinds, columns, histograms } = rows;
  let ascending = 1;
  while (ascending < times.length && times[ascending - 1] < times[ascending]) ascending++;
  if (ascending === times.length) return rows;
  const sorted = times.toSorted();
  const order = new Array<number>(times.length);
  for (let row = 0, place = -1; row < times.length; row++) {
    place = sorted[place + 1] === times[row] ? place + 1 : lowerBound(sorted, times[row]);
    if (order[place] !== undefined)
      throw new Error(`ClickHouse has a series on two shards, with two rows at ${times[row]}`);
    order[place] = row;
  }
  return {
    times: sorted,
    kinds: UINT8.pick(kinds, order),
    columns: columns.map((column) => FLOAT64.pick(column, order)),
    histograms: histograms && BYTES.pick(histograms, order),
  };
}
