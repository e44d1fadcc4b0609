import { excerpt } from '../../model/errors.js';
import type { Series, SeriesId } from '../../model/series.js';
import type { SeriesReader } from '../../model/series-reader.js';
import type { Delivery } from '../writes/delivery.js';

/** The series that have a sample before a time. This is all that retention costs a write of recent samples. */
export function seriesBefore({ batch: { series, timestamps, length } }: Delivery, time: number): SeriesId[] {
  let ids: Set<SeriesId> | undefined;
  for (let row = 0; row < length; row++) if (timestamps[row] < time) (ids ??= new Set()).add(series[row]);
  return ids ? [...ids] : [];
}

/** Takes out of a delivery the samples of these series that lie where raw data has expired. */
export async function refuseExpired(
  { batch, refusals }: Delivery,
  ids: readonly SeriesId[],
  reader: SeriesReader,
  horizonOf: (series: Series) => number,
): Promise<void> {
  const suspects = new Map((await reader.describe(ids)).map((one) => [one.id, { ...one, horizon: horizonOf(one) }]));
  const { series, timestamps } = batch;
  for (let row = 0; row < batch.length; row++) {
    const suspect = suspects.get(series[row]);
    if (!suspect || timestamps[row] >= suspect.horizon) continue;
    refusals.add('beyond_retention', () => {
      const since = new Date(suspect.horizon).toJSON();
      return `${excerpt(suspect.key)}: the sample at ${timestamps[row]} is too old: raw data is kept since ${since}`;
    });
    series[row] = 0;
  }
  batch.dropBlankRows();
}
