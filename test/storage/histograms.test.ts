import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { diskDirectory } from '../../src/storage/embedded/disk/directory.js';
import { copyOfFixture, fixturePath } from '../support/fixtures.js';
import { fromMessage } from '../support/histogram-messages.js';
import { growingHistograms, histogramOf } from '../support/histograms.js';
import { messageType } from '../support/remote-write.js';
import { engineOn, openStore, readSamples, writeRows } from '../support/store.js';

const readAll = (store) => readSamples(store, [], { histograms: true });
const rowsOf = (samples) => samples.map((sample) => [{ __name__: 'h' }, ...sample]);

test('a directory with histograms opens whole, and stays so through a compaction', async () => {
  const Histogram = messageType('Histogram');
  const decode = (hex) =>
    Histogram.toObject(Histogram.decode(Buffer.from(hex, 'hex')), { longs: String, defaults: true });
  const written = JSON.parse(gunzipSync(readFileSync(fixturePath('histograms.json.gz'))));
  for (const key of Object.keys(written)) {
    written[key] = written[key].map((sample) => (Array.isArray(sample) ? sample : fromMessage(decode(sample))));
  }
  const store = await openStore(diskDirectory(copyOfFixture('histograms')));
  expect(await readAll(store)).toEqual(written);
  await store.compact();
  expect(await readAll(store)).toEqual(written);
  await store.close();
  expect(store.logged).toEqual([]);
});

test('a histogram that gains buckets takes under half a byte for each', async () => {
  const store = await openStore();
  const histograms = growingHistograms(1000);
  await writeRows(engineOn(store), rowsOf(histograms.map((one, i) => [i * 15_000, one])));
  await store.compact();
  expect(store.status().diskBytes).toBeLessThan(
    histograms.reduce((total, one) => total + one.positive.counts.length, 0) / 2,
  );
});

test('large histograms count against the head, and cross its pages and the chunks of a part', async () => {
  const headBytes = 3 << 20;
  const store = await openStore(undefined, { headBytes });
  const engine = engineOn(store);
  const counts = Array.from({ length: 20_000 }, (_, i) => (i % 9) + 0.5);
  const samples = Array.from({ length: 24 }, (_, i) => [
    i,
    histogramOf({ integral: false, sum: i, positive: [[i, counts]] }),
  ]);
  const held = [];
  for (const row of rowsOf(samples)) {
    await writeRows(engine, [row]);
    held.push(store.status().headBytes);
  }
  expect(Math.max(...held)).toBeGreaterThan(headBytes / 2);
  expect(Math.max(...held)).toBeLessThan(headBytes + 2 * 8 * counts.length);
  await store.flush();
  deepStrictEqual(await readAll(store), { h: samples });
});
