import { makeLabels } from '../../src/model/labels.js';
import { SampleBatch } from '../../src/model/sample-batch.js';

export function define(key, labels = {}, settings = {}) {
  return { key, labels: makeLabels(Object.entries(labels)), settings };
}

/** Stores `[id, time, value]` rows. */
export async function put(store, rows) {
  const batch = new SampleBatch();
  for (const row of rows) batch.push(...row);
  await store.append(batch);
  await store.sync();
}

/** The id of a key's series, which is made if need be. */
export async function idOf(store, key) {
  const [found] = await store.findSeries([key]);
  return found?.id ?? (await store.createSeries([define(key, { __name__: key })]))[0];
}
