import { excerpt } from '../model/errors.js';
import { keyOf } from '../model/labels.js';
import { pace } from '../model/pace.js';
import type { Series, SeriesDefinition, SeriesId } from '../model/series.js';
import type { Store } from '../storage/store.js';
import type { Delivery } from './delivery.js';
import { objectToSeries, type SeriesLimits } from './series-limits.js';

/** Between these, other work goes on and the store can make room. */
const CREATED_AT_ONCE = 2048;

/**
 * Finds or makes the series of each of a delivery's newcomers, and refuses the samples of those beyond a limit.
 * Limits apply to new series alone, so lowering one never cuts off a series that is flowing.
 * Gives the series that were there already.
 */
export async function admitNewcomers(delivery: Delivery, store: Store, limits: SeriesLimits): Promise<Series[]> {
  const keys = delivery.newcomers.map(keyOf);
  const found = await store.findSeries(keys);
  const existing = store.status().series;
  const definitions: SeriesDefinition[] = [];
  const places = new Map<string, number>();
  let sampleCounts: Uint32Array | undefined;

  delivery.newcomers.forEach((labels, i) => {
    const key = keys[i];
    if (found[i] || places.has(key)) return;
    const objection = objectToSeries(labels, existing + definitions.length, limits);
    if (objection) {
      sampleCounts ??= countNewcomerSamples(delivery);
      delivery.refusals.add(objection.reason, () => `${excerpt(key)}: ${objection.why}`, sampleCounts[i]);
    } else {
      places.set(key, definitions.push({ key, labels, settings: {} }) - 1);
    }
  });

  const created: SeriesId[] = [];
  for (let start = 0; start < definitions.length; start += CREATED_AT_ONCE) {
    created.push(...(await store.createSeries(definitions.slice(start, start + CREATED_AT_ONCE))));
    await pace();
  }
  delivery.settle(keys.map((key, i) => found[i]?.id ?? (places.has(key) ? created[places.get(key)!] : 0)));
  return found.filter((series) => series !== undefined);
}

function countNewcomerSamples({ batch, newcomers }: Delivery): Uint32Array {
  const counts = new Uint32Array(newcomers.length);
  for (const series of batch.series.subarray(0, batch.length)) if (series < 0) counts[-1 - series]++;
  return counts;
}
