import { excerpt } from '../model/errors.js';
import { keyOf, type Labels } from '../model/labels.js';
import { pace } from '../model/pace.js';
import type { Series, SeriesDefinition, SeriesId } from '../model/series.js';
import type { Store } from '../storage/store.js';
import type { Delivery } from './writes/delivery.js';
import { fullMetric, objectToSeries, objectToTotal, type Objection, type SeriesQuota } from './series/series-limits.js';

/** Between these, other work goes on and the store can make room. */
const CREATED_AT_ONCE = 2048;

/**
 * Finds or makes the series of each of a delivery's newcomers, and refuses the samples of those beyond a limit.
 * Limits apply to new series alone, so lowering one never cuts off a series that is flowing.
 * None applies to the server's own metrics. Gives the series that were there already.
 */
export async function admitNewcomers(
  delivery: Delivery,
  store: Store,
  quota: SeriesQuota,
  isOwn: boolean,
): Promise<Series[]> {
  const keys = delivery.newcomers.map(keyOf);
  const found = await store.findSeries(keys);
  const unknown = new Map<string, Labels>();
  delivery.newcomers.forEach((labels, i) => found[i] || unknown.set(keys[i], labels));
  const objections = isOwn
    ? new Map<string, Objection>()
    : await objectionsTo(unknown, store.status().series - quota.own.total, quota);
  const definitions: SeriesDefinition[] = [];
  const places = new Map<string, number>();
  for (const [key, labels] of unknown) {
    if (!objections.has(key)) places.set(key, definitions.push({ key, labels, settings: {} }) - 1);
  }
  if (objections.size > 0) refuseSamples(delivery, keys, objections);

  const created: SeriesId[] = [];
  for (let start = 0; start < definitions.length; start += CREATED_AT_ONCE) {
    const some = definitions.slice(start, start + CREATED_AT_ONCE);
    created.push(...(await store.createSeries(some)));
    for (const { labels } of some) quota.census.noteAdded(labels);
    if (isOwn) for (const { labels } of some) quota.own.noteAdded(labels);
    await pace();
  }
  delivery.settle(keys.map((key, i) => found[i]?.id ?? (places.has(key) ? created[places.get(key)!] : 0)));
  return found.filter((series) => series !== undefined);
}

/** By key, why series may not join the `existing` ones. One that is refused takes no room from those after it. */
async function objectionsTo(
  unknown: ReadonlyMap<string, Labels>,
  existing: number,
  quota: SeriesQuota,
): Promise<Map<string, Objection>> {
  const objections = new Map<string, Objection>();
  const eligible = [...unknown].filter(([key, labels]) => {
    const objection = objectToSeries(labels, existing, quota);
    if (objection) objections.set(key, objection);
    return !objection;
  });
  const room = await quota.census.haveRoom(eligible.map(([, labels]) => labels));
  let total = existing;
  eligible.forEach(([key, labels], i) => {
    const objection = room[i] ? objectToTotal(total, quota) : fullMetric(labels, quota);
    if (objection) objections.set(key, objection);
    else total++;
  });
  return objections;
}

function refuseSamples({ batch, refusals }: Delivery, keys: string[], objections: Map<string, Objection>): void {
  const counts = new Uint32Array(keys.length);
  for (const series of batch.series.subarray(0, batch.length)) if (series < 0) counts[-1 - series]++;
  keys.forEach((key, i) => {
    const objection = objections.get(key);
    if (objection) refusals.add(objection.reason, () => `${excerpt(key)}: ${objection.why}`, counts[i]);
  });
}
