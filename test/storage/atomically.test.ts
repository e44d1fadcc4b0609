import { expect, test } from 'vitest';
import { makeLabels } from '../../src/model/labels.js';
import { SampleBatch } from '../../src/model/sample-batch.js';
import { memoryDirectory } from '../support/memory-directory.js';
import { openStore, readSamples } from '../support/store.js';

function append(store, id, time) {
  const batch = new SampleBatch();
  batch.push(id, time, 1);
  return store.append(batch);
}

async function timesAfterCrash(directory) {
  const store = await openStore(memoryDirectory(directory.files()));
  const { a } = await readSamples(store);
  await store.close();
  return a.map(([time]) => time);
}

test('a sync or a flush in the midst of a group keeps what came before it, and no part of it', async () => {
  const directory = memoryDirectory();
  const store = await openStore(directory);
  const [id] = await store.createSeries([{ key: 'a', labels: makeLabels([['__name__', 'a']]), settings: {} }]);
  await append(store, id, 1);
  let flushed;
  await store.atomically(async () => {
    await append(store, id, 2);
    flushed = store.flush();
    await store.sync();
    expect((await readSamples(store)).a).toHaveLength(2);
    expect(await timesAfterCrash(directory)).toEqual([1]);
    await append(store, id, 3);
  });
  await flushed;
  expect(await timesAfterCrash(directory)).toEqual([1, 2, 3]);
  await store.close();
});
