import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { ROLLUP_FIELDS } from '../../src/model/rollup.js';
import { ALL_TIME } from '../../src/model/time.js';
import { compareStores, copyStore } from '../../src/storage/migration/migration.js';
import { connect, serveResp } from '../resp/client.js';
import { DAY, HOUR, MINUTE, Rig, scrapes, STALE, START } from '../retention/rig.js';
import { hasClickHouse, startClickHouse } from '../support/clickhouse.js';
import { blockOf } from '../support/docs.js';
import { growingHistograms, histogramOf, STALE_HISTOGRAM } from '../support/histograms.js';
import { memoryDirectory } from '../support/memory-directory.js';
import { scratchDirectory } from '../support/programs.js';
import { remoteWrite } from '../support/remote-write.js';
import { ask, startCommand } from '../support/server.js';
import { stored } from '../support/sockets.js';
import { engineOn, openStore, readSamples, writeRows } from '../support/store.js';
import { openEngine, serveNode } from './nodes.js';

const quietly = () => {};
const differences = async (stores) => (await compareStores(stores, quietly)).examples;

/** Two tiers behind the raw samples, with histograms, odd NaNs and stale markers in each. */
async function tieredStore() {
  const rig = await Rig.open();
  const histograms = growingHistograms(80);
  await rig.write([
    ...scrapes('floats', START - 4 * DAY, START, 7 * MINUTE, (i) => [STALE, 0x7ff8000000000123n, -0][i % 50] ?? i / 8),
    ...scrapes('mixed', START - 80 * HOUR, START, HOUR, (i) => (i % 9 ? histograms[i] : i % 2 ? STALE_HISTOGRAM : i)),
    ...scrapes('only_tiers', START - 3 * DAY, START - 2 * DAY, HOUR),
  ]);
  await rig.configure({ retention: '1d', tiers: '[{step: 10m, keep: 2d}, {step: 1h, keep: 9d}]' });
  await rig.write(scrapes('fresh', START - HOUR, START, MINUTE));
  return rig.store;
}

/** All that a store holds, read without the command's own comparison. */
async function contentsOf(store) {
  const series = await store.describe(await store.select([]));
  const contents = {};
  for (const { id, ...definition } of series) {
    const buckets = [];
    for await (const { rollup } of store.scan([id], ALL_TIME, {
      histograms: true,
      rollups: { fields: ROLLUP_FIELDS },
    })) {
      rollup?.timestamps.forEach((time, i) =>
        buckets.push([time, rollup.step, ...ROLLUP_FIELDS.map((field) => rollup[field][i])]),
      );
    }
    contents[definition.key] = { definition, levels: store.levelsOf(id), buckets };
  }
  return { contents, samples: await readSamples(store, [], { bits: true, histograms: true }) };
}

test('a copy that is cut short at any step is finished by the next', async () => {
  const source = await tieredStore();
  const wanted = await contentsOf(source);
  expect(wanted.contents.only_tiers.buckets).toHaveLength(24);
  for (const step of ['createSeries', 'restoreTiers', 'append', 'rollUp']) {
    const directory = memoryDirectory();
    const killed = Object.assign(await openStore(directory), { [step]: () => Promise.reject(new Error('killed')) });
    await expect(copyStore({ source, destination: killed }, quietly)).rejects.toThrow('killed');
    const stores = { source, destination: await openStore(memoryDirectory(directory.files())) };
    expect(await differences(stores)).not.toEqual([]);
    const { skipped } = await copyStore(stores, quietly);
    expect([step, skipped]).toEqual([step, { append: 1, rollUp: 4 }[step] ?? 0]);
    await stores.destination.compact();
    expect(await contentsOf(stores.destination)).toEqual(wanted);
    expect(await differences(stores)).toEqual([]);
  }
});

test.each([
  [
    'a bit of a value',
    [
      [1, 0],
      [3, 0x7ff8000000000002n],
    ],
    'its times or values differ',
  ],
  [
    'the sign of a zero',
    [
      [1, -0],
      [3, 0x7ff8000000000001n],
    ],
    'its times or values differ',
  ],
  [
    'a time',
    [
      [2, 0],
      [3, 0x7ff8000000000001n],
    ],
    'its times or values differ',
  ],
  [
    'a histogram',
    [
      [1, 0],
      [3, 0x7ff8000000000001n],
      [5, histogramOf({ zeroCount: 2 })],
    ],
    'its times or values differ',
  ],
  ['a lost sample', [[1, 0]], 'it has 2 samples and buckets where the source has 3'],
  [
    'a sample too many',
    [
      [1, 0],
      [2, 0],
      [3, 0x7ff8000000000001n],
    ],
    'it has 4 samples and buckets where the source has 3',
  ],
])('the comparison finds %s', async (_, samples, difference) => {
  const storeOf = async (pairs) => {
    const store = await openStore();
    await writeRows(
      engineOn(store),
      [[5, histogramOf({ zeroCount: 1 })], ...pairs].map((pair) => [{ __name__: 'a' }, ...pair]),
    );
    return store;
  };
  const source = await storeOf([
    [1, 0],
    [3, 0x7ff8000000000001n],
  ]);
  expect(await differences({ source, destination: await storeOf(samples) })).toEqual([{ key: 'a', difference }]);
});

async function migrate(...args) {
  const program = startCommand(['migrate', ...args]);
  return [await program.exited, program.stderr];
}

test('a source that is not there is refused, and nothing is made', async () => {
  const [from, to] = ['from', 'to'].map((name) => join(scratchDirectory(), name));
  expect(await migrate('--from', from, '--to', to)).toEqual([1, `error: ${from} is not a data directory\n`]);
  expect([existsSync(from), existsSync(to)]).toEqual([false, false]);
});

describe.runIf(hasClickHouse())('through ClickHouse', () => {
  let clickhouse;
  beforeAll(async () => void (clickhouse = await startClickHouse()));

  test('tiers, histograms and stale markers go there and back unchanged', async () => {
    const source = await tieredStore();
    const engine = await openEngine(clickhouse.url('tiers'));
    const back = await openStore();
    for (const stores of [
      { source, destination: engine.store },
      { source: engine.store, destination: back },
    ]) {
      await copyStore(stores, quietly);
      expect(await contentsOf(stores.destination)).toEqual(await contentsOf(source));
      expect(await differences(stores)).toEqual([]);
    }
    await engine.close();
  });

  test("the manual's command carries keys with their settings and rules, and its comparison can fail", async () => {
    const old = await serveResp();
    await remoteWrite(old, [
      {
        labels: { __name__: 'up', job: 'a' },
        samples: [
          [1, 1],
          [3, 0],
        ],
      },
    ]);
    await (
      await connect(old)
    ).pipeline(
      'TS.CREATE raw RETENTION 1000 DUPLICATE_POLICY sum LABELS z 1 a 2',
      'TS.CREATE sums',
      'TS.CREATERULE raw sums AGGREGATION sum 10',
      'TS.MADD raw 1 1 raw 11 2',
    );
    const url = clickhouse.url('keys');
    const args = blockOf('clickhouse.md', 'gaugehouse migrate')
      .trim()
      .split(' ')
      .slice(2)
      .with(1, old.dataDir)
      .with(3, url);
    expect(await migrate(...args)).toEqual([1, expect.stringContaining('in use')]);
    await old.stop();
    expect(await migrate(...args)).toEqual([
      0,
      expect.stringMatching(/copied 5 samples of 3 series.*\n.*no difference/),
    ]);

    const node = await serveNode(url);
    const replies = await (
      await connect(node)
    ).pipeline('TS.MADD raw 11 3 raw 21 1', 'TS.RANGE sums - +', 'TS.QUERYINDEX z=1');
    expect(replies.slice(1)).toEqual([
      [
        [0, '1'],
        [10, '5'],
      ],
      ['raw'],
    ]);
    await ask(node, '/api/v1/admin/delete?selector=up', { method: 'POST' });
    const [status, said] = await migrate(...args, '--compare-only');
    expect([status, said]).toEqual([1, expect.stringContaining('up{job="a"}: it is missing')]);
    expect(said).toContain('differs in 2 of 3 series');

    const dataDir = scratchDirectory();
    expect(await migrate('--from', url, '--to', dataDir, '--quiet')).toEqual([0, '']);
    expect(await stored(await serveResp([], { dataDir }))).toEqual(await stored(node));
  });
});
