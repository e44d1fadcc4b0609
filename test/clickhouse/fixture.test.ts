import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { makeMatcher } from '../../src/model/matchers.js';
import { ALL_TIME } from '../../src/model/time.js';
import { HOUR, MINUTE, STALE, START } from '../retention/rig.js';
import { fixturePath } from '../support/fixtures.js';
import { growingHistograms } from '../support/histograms.js';
import { bitsOf, readSamples } from '../support/store.js';
import { onEveryClickHouse } from '../support/stores.js';
import { idOf } from './rows.js';

const read = (name) => readFileSync(fixturePath(`clickhouse/${name}`));

async function load({ host, sql }, database) {
  await sql(`CREATE DATABASE ${database}`);
  for (const statement of read('schema.sql').toString().trim().split('\n')) await sql(statement.replace('$', database));
  for (const name of readdirSync(fixturePath('clickhouse')).filter((name) => name.endsWith('.gz'))) {
    const query = new URLSearchParams({ query: `INSERT INTO ${database}.${name.split('.')[0]} FORMAT Native` });
    const response = await fetch(`http://${host}/?${query}`, { method: 'POST', body: gunzipSync(read(name)) });
    expect([response.status, await response.text()]).toEqual([200, '']);
  }
}

onEveryClickHouse(({ site: newSite, server }) => {
  test('a database of schema version 1 opens whole, and stays so through a compaction', async () => {
    const site = newSite();
    await load(await server(), site.database);
    const store = await site.open();
    const expectWhole = async () => {
      expect(await readSamples(store, [], { bits: true, histograms: true })).toEqual({
        'edges{city="Málaga 😀"}': [
          [ALL_TIME.from, bitsOf(-0)],
          [-1, 0xfff8000000000123n],
          [START, bitsOf(2)],
          [ALL_TIME.to, STALE],
        ],
        latency: growingHistograms(3).map((histogram, i) => [START + i, histogram]),
        renamed: [[1, bitsOf(1)]],
        again: [[3, bitsOf(3)]],
        tiered: [50, 110, 120, 130].map((minute) => [START + minute * MINUTE, bitsOf(minute)]),
      });
      const [renamed, tiered] = await store.findSeries(['renamed', 'tiered']);
      expect(renamed).toMatchObject({ labels: new Map([['room', 'east']]), settings: { duplicatePolicy: 'max' } });
      const sums = [];
      for await (const { rollup } of store.scan([tiered.id], ALL_TIME, { rollups: { fields: ['sum'] } }))
        sums.push(...(rollup?.sum ?? []));
      expect([sums, store.expiredBefore()]).toEqual([[150, 510], START + 2 * HOUR]);
      expect(await store.select([makeMatcher('city', '=~', 'M.laga .')], { range: ALL_TIME })).toHaveLength(1);
      expect([await store.readClock(), store.status().series]).toEqual([{ time: START, doubtedMs: 7 }, 5]);
      // Nodes of two releases must agree on the identity of a key.
      expect(await store.createSeries([{ key: 'again', labels: new Map(), settings: {} }])).toEqual([
        await idOf(store, 'again'),
      ]);
    };
    await expectWhole();
    await store.compact();
    await expectWhole();
    await store.close();
  });
});
