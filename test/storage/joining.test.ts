import { expect, test } from 'vitest';
import { makeLabels } from '../../src/model/labels.js';
import { SampleBatch } from '../../src/model/sample-batch.js';
import { concatSamples } from '../../src/model/samples.js';
import { ALL_TIME } from '../../src/model/time.js';
import { openStore } from '../support/store.js';

const VALUES = {
  zero: () => 0,
  constant: () => 0.25,
  steps: (flush) => flush,
  varying: (flush, i) => Math.sin(flush + i),
  'the same in each part': (flush, i) => i % 3,
  'not a number': () => NaN,
};

test('a merge joins short chunks and copies long ones, whatever their values', async () => {
  const store = await openStore();
  const kinds = Object.entries(VALUES);
  const ids = await store.createSeries(kinds.map(([key]) => ({ key, labels: makeLabels([['a', key]]), settings: {} })));
  const sent = ids.map(() => []);
  let start = 0;
  for (const [flush, count] of [30, 30, 2500, 1, 1500, 548, 7].entries()) {
    const batch = new SampleBatch();
    kinds.forEach(([, valueAt], kind) => {
      // Every other series has timestamps of its own.
      const timestamps = Float64Array.from({ length: count }, (_, i) => 10 * (start + i) + (kind % 2) * kind);
      sent[kind].push({ timestamps, values: timestamps.map((_, i) => valueAt(flush, i)) });
      batch.pushRun(ids[kind], sent[kind].at(-1));
    });
    start += count;
    await store.append(batch);
    await store.flush();
  }
  await store.compact();
  expect(store.status().parts).toBe(1);
  for (const [kind, id] of ids.entries()) {
    const runs = [];
    for await (const run of store.scan([id], ALL_TIME)) runs.push(run);
    const [stored, expected] = [runs, sent[kind]].map(concatSamples);
    expect(String(stored.timestamps)).toBe(String(expected.timestamps));
    expect(String(stored.values)).toBe(String(expected.values));
    expect(runs.length).toBeLessThanOrEqual(4);
  }
});
