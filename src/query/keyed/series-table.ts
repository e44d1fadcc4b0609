import { concatSamples, type Samples } from '../../model/samples.js';
import type { Series } from '../../model/series.js';
import type { TimeRange } from '../../model/time.js';
import { readBucketTable, type Bucketing } from './bucket-table.js';
import type { KeyedContext } from './context.js';
import { SeriesView, type SampleFilter } from './series-view.js';
import { tableOf, type RowLimit, type Table } from './table.js';

/** Filters come first, then buckets, then the count. */
export interface TableQuery extends SampleFilter, RowLimit {
  readonly range: TimeRange;
  readonly bucketing?: Bucketing;
}

/** The values of the table have been spent from the budget. */
export async function readTable(series: Series, query: TableQuery, context: KeyedContext): Promise<Table> {
  const { range, bucketing, reverse, count } = query;
  const view = await SeriesView.open(series, query, context);
  if (bucketing) return readBucketTable(view, range, bucketing, query, context);
  const runs: Samples[] = [];
  for await (const run of view.runs(range, { reverse, count })) {
    context.budget.spend(run.values.length);
    runs.push(run);
  }
  return tableOf(concatSamples(reverse ? runs.reverse() : runs));
}

/**
 * The newest sample, or none. As in RedisTimeSeries, the destination of a rule gives the bucket that closed last, even
 * where a late write has since filled a gap after it.
 */
export async function readLast(series: Series, latest: boolean, context: KeyedContext): Promise<Samples> {
  const view = await SeriesView.open(series, { latest }, context);
  const newest = await view.before(Infinity);
  const { lateBucket, sourceKey } = series.settings;
  if (latest || sourceKey === undefined || !lateBucket || lateBucket.time !== newest.timestamps[0]) return newest;
  const closed = await view.before(lateBucket.lastClosed + 1);
  return closed.timestamps[0] === lateBucket.lastClosed ? closed : newest;
}
