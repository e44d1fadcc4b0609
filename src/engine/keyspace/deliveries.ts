import { excerpt } from '../../model/errors.js';
import { isStaleHistogram } from '../../model/histogram.js';
import { keyOf, makeLabels, NAME_LABEL, type Labels } from '../../model/labels.js';
import { isStaleMarker } from '../../model/samples.js';
import type { Series, SeriesId } from '../../model/series.js';
import type { Delivery } from '../writes/delivery.js';
import { followDeletion } from './compaction.js';
import { oldestRetained } from './retention.js';
import type { SeriesState } from './series-states.js';
import type { Transaction } from './transaction.js';

/** Where a client has made a series under a receiver's key, adds the labels by which the sender will look for it. */
export async function adoptLabels(
  transaction: Transaction,
  keyed: readonly Series[],
  sent: readonly Labels[],
): Promise<void> {
  const sentByKey = new Map(sent.map((labels) => [keyOf(labels), labels]));
  for (const { id, key, labels } of keyed) {
    const shown = new Map([[NAME_LABEL, key], ...labels]);
    const missing = [...sentByKey.get(key)!].filter(([name, value]) => shown.get(name) !== value);
    if (missing.length === 0) continue;
    const merged = makeLabels([...new Map([...labels, ...missing])]);
    const state = await transaction.loadById(id);
    if (state) await transaction.save(state, { labels: merged, settings: { labelOrder: undefined } });
  }
}

/** Stores a receiver's samples where some are for `followed` series, whose retention and rules apply to them too. */
export async function deliverFollowed(
  transaction: Transaction,
  { batch, refusals }: Delivery,
  followed: ReadonlySet<SeriesId>,
): Promise<void> {
  const { series, timestamps, values, histograms } = batch;
  const states = new Map<SeriesId, SeriesState | undefined>();
  /** A stale marker or a histogram is no number, so one that replaces a sample deletes it. */
  const blanked: [SeriesState, number][] = [];
  if (transaction.isRemote)
    await transaction.prepareIds([...series.subarray(0, batch.length)].filter((id) => followed.has(id)));
  for (let row = 0; row < batch.length; row++) {
    const id = series[row];
    if (!followed.has(id)) continue;
    if (!states.has(id)) states.set(id, await transaction.loadById(id));
    const state = states.get(id);
    if (!state) continue;
    const time = timestamps[row];
    if (time < oldestRetained(state)) {
      const why = `the sample at ${time} is older than its retention of ${state.settings.retentionMs} ms`;
      refusals.add('beyond_retention', () => `${excerpt(state.key)}: ${why}`);
      series[row] = 0;
    } else if (!isStaleMarker(values, row) && !histograms.has(row)) {
      transaction.note(state, time, values[row]);
    } else {
      const histogram = histograms.get(row);
      if (histogram && !isStaleHistogram(histogram)) transaction.noteHistogram(state, time);
      if (time <= state.newestTime) blanked.push([state, time]);
    }
  }
  batch.dropBlankRows();
  await transaction.flush(batch);
  await transaction.settle();

  const before = new Map(blanked.map(([state]) => [state, { ...state }]));
  for (const [state, time] of blanked) {
    await transaction.findNewest(state);
    await followDeletion(transaction, state, { from: time, to: time }, before.get(state)!);
  }
}
