import type { Matcher } from '../../../model/matchers.js';
import { pace } from '../../../model/pace.js';
import type { Series, SeriesId } from '../../../model/series.js';
import type { TimeRange } from '../../../model/time.js';
import type { QueryContext } from '../../../query/context.js';
import { KeysAsNames } from '../../../engine/series/keys-as-names.js';
import { checkSeriesCount } from '../../../query/limits.js';
import { KEY_LABEL, ShownSeries } from '../../../query/shown-series.js';

/** The `match[]` of a request. A series is meant if any one of them matches it. */
type Selectors = readonly (readonly Matcher[])[];

interface Search {
  readonly range?: TimeRange;
  /** The search may end once it has so many series. */
  readonly enough?: number;
  readonly legacyNames?: boolean;
}

/** The series meant, each once, with the labels that Prometheus sees. */
export async function matchingSeries(selectors: Selectors, search: Search, context: QueryContext): Promise<Series[]> {
  const { range, enough = Infinity, legacyNames = false } = search;
  const { reader, limits, signal } = context;
  const shown = new ShownSeries(reader, limits, legacyNames);
  const united = new Map<SeriesId, Series>();
  for (const matchers of selectors) {
    for (const series of await shown.select(matchers, { range, signal }, enough)) united.set(series.id, series);
    checkSeriesCount(Math.min(united.size, enough - 1), limits);
    if (united.size >= enough) break;
    await pace(signal);
  }
  return [...united.values()];
}

/** The ids of the series that one selector matches. They take little memory, so there may be any number of them. */
export async function matchingIds(
  matchers: readonly Matcher[],
  range: TimeRange | undefined,
  context: QueryContext,
): Promise<SeriesId[]> {
  if (asksForKey(matchers)) return (await matchingSeries([matchers], { range }, context)).map(({ id }) => id);
  return new KeysAsNames(context.reader).select(matchers, { range, signal: context.signal });
}

/** No index holds `__key__`: it takes the series themselves to tell which of them have one. */
export function asksForKey(matchers: readonly Matcher[]): boolean {
  return matchers.some(({ name }) => name === KEY_LABEL);
}
