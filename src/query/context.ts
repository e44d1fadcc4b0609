import type { SeriesReader } from '../model/series-reader.js';
import type { PointBudget, QueryLimits } from './limits.js';

/** What all the queries of one request share. */
export interface QueryContext {
  readonly reader: SeriesReader;
  readonly limits: QueryLimits;
  readonly budget: PointBudget;
  readonly signal?: AbortSignal;
}
