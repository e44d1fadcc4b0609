import { excerpt } from '../model/errors.js';
import { pace } from '../model/pace.js';
import { DefinedByLabels, type Series, type SeriesDefinition, type SeriesId } from '../model/series.js';
import type { Store } from '../storage/store.js';
import type { Delivery } from './writes/delivery.js';
import { fullMetric, objectToSeries, objectToTotal, type Objection, type SeriesQuota } from './series/series-limits.js';

/** Between these, other work goes on and the store can make room. */
const CREATED_AT_ONCE = 512;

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
  const newcomers = delivery.newcomers.map((labels) => new DefinedByLabels(labels));
  const keys = newcomers.map(({ key }) => key);
  const found = await store.findSeries(keys);
  const { unknown, places } = listUnknown(newcomers, found);
  await pace();
  const objections = isOwn ? [] : await objectionsTo(unknown, store.status().series - quota.own.total, quota);
  const admitted = objections.some(Boolean) ? unknown.filter((_, place) => !objections[place]) : unknown;
  if (admitted !== unknown) refuseSamples(delivery, keys, places, objections);

  const created: SeriesId[] = [];
  for (let start = 0; start < admitted.length; start += CREATED_AT_ONCE) {
    const some = admitted.slice(start, start + CREATED_AT_ONCE);
    created.push(...(await store.createSeries(some)));
    some.forEach(({ labels }) => quota.census.noteAdded(labels));
    if (isOwn) some.forEach(({ labels }) => quota.own.noteAdded(labels));
    await pace();
  }
  let next = 0;
  const ids = unknown.map((_, place) => (objections[place] ? 0 : created[next++]));
  delivery.settle(places.map((place, i) => found[i]?.id ?? ids[place]));
  return found.filter((series) => series !== undefined);
}

/** Each series that was not found, once, and for each newcomer its place among those, or -1. */
function listUnknown(
  newcomers: readonly SeriesDefinition[],
  found: readonly (Series | undefined)[],
): { unknown: SeriesDefinition[]; places: number[] } {
  const unknown: SeriesDefinition[] = [];
  const placeOfKey = new Map<string, number>();
  const places = newcomers.map(({ key }, i) => {
    if (found[i]) return -1;
    const place = placeOfKey.get(key);
    if (place !== undefined) return place;
    placeOfKey.set(key, unknown.length);
    return unknown.push(newcomers[i]) - 1;
  });
  return { unknown, places };
}

/** For each series, why it may not join the `existing` ones. One that is refused takes no room from those after it. */
async function objectionsTo(
  unknown: readonly SeriesDefinition[],
  existing: number,
  quota: SeriesQuota,
): Promise<(Objection | undefined)[]> {
  const objections = unknown.map(({ labels }) => objectToSeries(labels, existing, quota));
  const eligible = unknown.filter((_, place) => !objections[place]);
  const room = await quota.census.haveRoom(eligible.map(({ labels }) => labels));
  let [total, next] = [existing, 0];
  return unknown.map(({ labels }, place) => {
    const objection = objections[place] ?? (room[next++] ? objectToTotal(total, quota) : fullMetric(labels, quota));
    if (!objection) total++;
    return objection;
  });
}

function refuseSamples(
  { batch, refusals }: Delivery,
  keys: readonly string[],
  places: readonly number[],
  objections: readonly (Objection | undefined)[],
): void {
  const counts = new Uint32Array(keys.length);
  for (const series of batch.series.subarray(0, batch.length)) if (series < 0) counts[-1 - series]++;
  keys.forEach((key, i) => {
    const objection = objections[places[i]];
    if (objection) refusals.add(objection.reason, () => `${excerpt(key)}: ${objection.why}`, counts[i]);
  });
}
