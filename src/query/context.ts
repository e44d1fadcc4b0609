import type { Calendars } from '../calendar/calendars.js';
import type { SeriesId } from '../model/series.js';
import type { SeriesReader } from '../model/series-reader.js';
import type { PointBudget, QueryLimits } from './limits.js';
import type { Shortcoming } from './tier-use.js';

/** What all the queries of one request share. */
export interface QueryContext {
  readonly reader: SeriesReader;
  readonly limits: QueryLimits;
  readonly budget: PointBudget;
  readonly signal?: AbortSignal;
  /** Without them, a query can name only those built in. */
  readonly calendars?: Calendars;
  /** Hears of each series whose native histograms a query of numbers leaves out. */
  readonly onHistogramsLeftOut?: (id: SeriesId) => void;
  /** Hears, once or more, how the answer differs where only a tier of this step was left. */
  readonly onShortcoming?: (shortcoming: Shortcoming, step: number) => void;
}
