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

interface Measure {
  /** Of each run in which the store gave the numbers. */
  readonly runs: Extent[];
  readonly holdsHistograms: boolean;
}

/** Reads a whole series. */
export async function measureRuns(series: Series, context: KeyedContext): Promise<Measure> {
  const runs: Extent[] = [];
  let holdsHistograms = false;
  const onHistogramsLeftOut = (): void => void (holdsHistograms = true);
  for await (const { timestamps } of (await SeriesView.open(series, {}, context)).runs(ALL_TIME, {
    onHistogramsLeftOut,
  })) {
    runs.push({ from: timestamps[0], to: timestamps[timestamps.length - 1], samples: timestamps.length });
  }
  return { runs, holdsHistograms };
}
