import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { makeMatcher } from '../../src/model/matchers.js';
import { diskDirectory } from '../../src/storage/embedded/disk/directory.js';
import { copyOfFixture, fixturePath } from '../support/fixtures.js';
import { openStore, readSamples } from '../support/store.js';

test('a directory of format 1 opens whole, and stays so through a compaction', async () => {
  const written = JSON.parse(gunzipSync(readFileSync(fixturePath('samples.json.gz'))));
  const store = await openStore(diskDirectory(copyOfFixture('samples')));
  const expectWhole = async () => {
    const samples = await readSamples(store, [], { bits: true });
    const found = (await store.findSeries(written.map(({ key }) => key))).map(({ key, labels, settings }) => ({
      key,
      labels: Object.fromEntries(labels),
      settings,
      samples: samples[key].map(([time, bits]) => [time, bits.toString(16)]),
    }));
    expect(found).toEqual(written);
    expect([Object.keys(samples).length, store.status().series]).toEqual([written.length, written.length]);
    expect(await store.select([makeMatcher('city', '=', 'Málaga 😀')])).toHaveLength(1);
  };
  await expectWhole();
  await store.compact();
  await expectWhole();
  await store.close();
  expect(store.logged).toEqual([]);
});
