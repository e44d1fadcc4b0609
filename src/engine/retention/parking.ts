import { randomUUID } from 'node:crypto';
import { UnavailableError } from '../../model/errors.js';
import { keyOf } from '../../model/labels.js';
import { SampleBatch } from '../../model/sample-batch.js';
import type { Series, SeriesId } from '../../model/series.js';
import { ALL_TIME } from '../../model/time.js';
import type { Store } from '../../storage/store.js';

/*
 * While one node finds a series empty, another may be about to write to it. So on a shared store a dead series is first
 * parked under a key that no sender spells, and deleted only once the writes that still knew it have landed.
 */

/** How long a series stays parked. A write that takes longer looks for itself whether its series are still there. */
export const PARKING_MS = 3000;
const PARKED = '__gaugehouse_parked__';

export async function park(store: Store, dead: readonly Series[]): Promise<void> {
  for (const series of dead) await store.updateSeries({ ...series, key: PARKED + randomUUID() });
}

/** Copies what has been written to parked series into the series that now stand for their labels. */
export async function rescueSamples(store: Store, parked: readonly SeriesId[]): Promise<void> {
  const batch = new SampleBatch();
  const heirs = new Map<SeriesId, SeriesId>();
  for await (const run of store.scan(parked, ALL_TIME, { histograms: true })) {
    heirs.set(run.id, 0);
    batch.pushRun(run.id, run);
  }
  if (batch.length === 0) return;
  for (const { id, labels } of await store.describe([...heirs.keys()])) {
    const key = keyOf(labels);
    const [heir] = await store.findSeries([key]);
    heirs.set(id, heir?.id ?? (await store.createSeries([{ key, labels, settings: {} }]))[0]);
  }
  for (let row = 0; row < batch.length; row++) batch.series[row] = heirs.get(batch.series[row])!;
  batch.dropBlankRows();
  await store.append(batch);
}

/** Throws if some of a stored batch may have come too late to be rescued, so that its sender tries again. */
export async function confirmSeries(store: Store, { series, length }: SampleBatch): Promise<void> {
  const ids = [...new Set(series.subarray(0, length))];
  const standing = (await store.describe(ids)).filter(({ key }) => !key.startsWith(PARKED));
  if (standing.length < ids.length) throw new UnavailableError('a series was removed while it was being written');
}
