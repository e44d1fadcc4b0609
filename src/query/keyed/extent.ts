import type { Series } from '../../model/series.js';
import { ALL_TIME } from '../../model/time.js';
import type { KeyedContext } from './context.js';
import { SeriesView } from './series-view.js';

/** Some consecutive samples of a series, by their first and last time and their number. */
export interface Extent {
  readonly from: number;
  readonly to: number;
  readonly samples: number;
}

/** Reads a whole series, and tells of each run in which the store gave it. */
export async function measureRuns(series: Series, context: KeyedContext): Promise<Extent[]> {
  const extents: Extent[] = [];
  for await (const { timestamps } of (await SeriesView.open(series, {}, context)).runs(ALL_TIME)) {
    extents.push({ from: timestamps[0], to: timestamps[timestamps.length - 1], samples: timestamps.length });
  }
  return extents;
}
