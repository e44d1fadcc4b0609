import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { makeMatcher } from '../../src/model/matchers.js';
import { ROLLUP_FIELDS } from '../../src/model/rollup.js';
import { ALL_TIME } from '../../src/model/time.js';
import { diskDirectory } from '../../src/storage/embedded/disk/directory.js';
import { readPage } from '../support/docs.js';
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

test('a tier keeps every field', async () => {
  const store = await openStore(diskDirectory(copyOfFixture('kinds')));
  const [{ id }] = await store.findSeries(['tiered']);
  const found = {};
  for await (const { rollup } of store.scan([id], ALL_TIME, { rollups: { fields: ROLLUP_FIELDS } })) {
    for (const field of ROLLUP_FIELDS) (found[field] ??= []).push(...rollup[field]);
  }
  await store.close();
  // From minute 1 of one hour 5, 9, 2, NaN, 4, NaN and a stale marker; of the next, 1e16, 1 and 2.
  expect(found).toEqual({
    count: [4, 3],
    sum: [20, 1e16 + 4],
    remainder: [0, -1],
    min: [2, 1],
    max: [9, 1e16],
    squares: [expect.closeTo(26, 10), expect.closeTo((2 / 3) * 1e32, -18)],
    resets: [9, 1e16],
    first: [5, 1e16],
    last: [4, 2],
    firstAt: [60_000, 60_000],
    lastAt: [300_000, 180_000],
    nans: [2, 0],
    histograms: [0, 0],
    tail: [NaN, 0],
    tailAt: [360_001, 0],
    staleAt: [420_001, 0],
  });
});

test('each key of a manifest that the manual names is in some fixture', () => {
  const [, section] = /^## Manifest\n([^]*?)^## /m.exec(readPage('storage-format.md'));
  const named = section.match(/^\| `[^|]+/gm).flatMap((cell) => cell.match(/\w+/g));
  const stored = readdirSync(fixturePath('.'))
    .map((name) => fixturePath(`${name}/manifest`))
    .filter(existsSync)
    .flatMap((path) => Object.keys(JSON.parse(/\{.*/.exec(readFileSync(path, 'utf8'))[0])));
  expect([...new Set(stored)].sort()).toEqual(named.sort());
});
