import { hasExpired } from '../../engine/keyspace/deadlines.js';
import type { Keyspace } from '../../engine/keyspace/keyspace.js';
import { KeyError } from '../../engine/keyspace/problems.js';
import type { Matcher } from '../../model/matchers.js';
import type { Series } from '../../model/series.js';
import { sortByKey } from '../../model/sorting.js';
import type { QueryContext } from '../context.js';
import { checkSeriesCount } from '../limits.js';

/** For queries that name series by key, and that answer for each one whether it has samples or not. */
export interface KeyedContext extends QueryContext {
  readonly keyspace: Keyspace;
}

export async function requireSeries(keys: readonly string[], { keyspace, limits }: KeyedContext): Promise<Series[]> {
  checkSeriesCount(keys.length, limits);
  const found = await keyspace.find(keys);
  if (found.every((series) => series !== undefined)) return found;
  throw new KeyError('key is missing');
}

/** In order of key. */
export async function matchSeries(matchers: readonly Matcher[], context: KeyedContext): Promise<Series[]> {
  const { reader, limits, signal } = context;
  const ids = await reader.select(matchers, { signal });
  checkSeriesCount(ids.length, limits);
  context.budget.spend(ids.length);
  const live = (await reader.describe(ids, { signal })).filter(({ settings }) => !hasExpired(settings));
  return sortByKey(live, ({ key }) => key, signal);
}

/** The context in which to read these series one after another, in this order. */
export function along<Context extends KeyedContext>(series: readonly Series[], context: Context): Context {
  return { ...context, reader: context.keyspace.reader.along(series) };
}
