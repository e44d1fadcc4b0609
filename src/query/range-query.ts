import { fillBuckets, type Fill } from '../aggregate/fill.js';
import { listStarts } from '../aggregate/kept-buckets.js';
import type { Matcher } from '../model/matchers.js';
import { pace } from '../model/pace.js';
import type { Series } from '../model/series.js';
import { sortByKey } from '../model/sorting.js';
import type { TimeRange } from '../model/time.js';
import type { QueryContext } from './context.js';
import { belongsToGroup, Groups, type Grouping, type ResultSeries } from './grouping.js';
import { checkSeriesCount } from './limits.js';
import { readSeriesPoints, type SeriesSteps } from './series-points.js';

/** The steps for each series, and then these in order. */
interface RangeQuery extends SeriesSteps {
  readonly grouping?: Grouping;
  /** The most series to return: the first by key among those with points. */
  readonly limit?: number;
  /** Gives every bucket of the aggregation a point. */
  readonly fill?: Fill;
}

export async function selectSeries(
  matchers: readonly Matcher[],
  range: TimeRange,
  { reader, limits, signal }: QueryContext,
): Promise<Series[]> {
  const ids = await reader.select(matchers, { range, signal });
  checkSeriesCount(ids.length, limits);
  return reader.describe(ids, { signal });
}

/** Answers in order of key. A series with no point in the range is left out. */
export async function runRangeQuery(
  series: readonly Series[],
  query: RangeQuery,
  context: QueryContext,
): Promise<ResultSeries[]> {
  const { range, aggregation, grouping, fill } = query;
  const { budget, signal } = context;
  const read = (): Promise<ResultSeries[]> =>
    grouping ? readGroups(series, query, grouping, context) : readEach(series, query, context);
  if (!fill || !aggregation) return read();

  // Buckets too many for even one series are refused before anything is read.
  const starts = await listStarts(aggregation.buckets, range, budget, signal);
  const results = await read();
  for (const { points } of results) budget.spend(starts.length - points.values.length);
  for (const [i, result] of results.entries()) {
    results[i] = { ...result, points: fillBuckets(result.points, fill, starts) };
    await pace(signal);
  }
  return results;
}

async function readEach(series: readonly Series[], query: RangeQuery, context: QueryContext): Promise<ResultSeries[]> {
  const { limit = Infinity } = query;
  // A store reads fastest in order of id; in order of key, a limit can end the reading early.
  const byId = indexById(limit < series.length ? await inOrderOfKey(series, context) : series);
  const results: ResultSeries[] = [];
  for await (const { id, points } of readSeriesPoints([...byId.keys()], query, context)) {
    const source = byId.get(id)!;
    if (results.push({ key: source.key, labels: source.labels, sources: [source], points }) === limit) break;
  }
  return inOrderOfKey(results, context);
}

async function readGroups(
  series: readonly Series[],
  query: RangeQuery,
  grouping: Grouping,
  context: QueryContext,
): Promise<ResultSeries[]> {
  const byId = indexById(series.filter((one) => belongsToGroup(one, grouping)));
  const groups = new Groups(grouping, context);
  for await (const { id, points } of readSeriesPoints([...byId.keys()], query, context, true)) {
    const folding = groups.add(byId.get(id)!, points);
    if (folding) await folding;
  }
  const results = await inOrderOfKey(await groups.finish(), context);
  for (const { points } of results.splice(query.limit ?? Infinity)) context.budget.refund(points.values.length);
  return results;
}

function indexById(series: readonly Series[]): Map<number, Series> {
  const byId = new Map<number, Series>();
  for (const one of series) byId.set(one.id, one);
  return byId;
}

function inOrderOfKey<Item extends { key: string }>(items: readonly Item[], { signal }: QueryContext): Promise<Item[]> {
  return sortByKey(items, ({ key }) => key, signal);
}
