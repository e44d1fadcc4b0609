import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { copyOfFixture, fixturePath } from '../support/fixtures.js';
import { ask, serve } from '../support/server.js';
import { exported, run } from './commands.js';

const EXPORT = fixturePath('exports/kinds.jsonl.gz');
const LINES = gunzipSync(readFileSync(EXPORT)).toString().trim().split('\n');
const BAGS = { __name__: 'shop.bags', city: 'Málaga 😀', note: '=1+1, "a"' };
const START = Date.UTC(2020, 0);

/** What lines say of each series, however they are cut and ordered. */
function contentsOf(lines) {
  const contents = {};
  for (const { metric, key, timestamps = [], values, ...rest } of lines.map((line) => JSON.parse(line))) {
    const series = (contents[key ?? JSON.stringify(metric)] ??= { metric, samples: [] });
    Object.assign(series, rest).samples.push(...timestamps.map((time, i) => [time, values[i]]));
  }
  for (const { samples } of Object.values(contents)) samples.sort(([a], [b]) => a - b);
  return contents;
}

let target;
beforeAll(async () => void (target = await serve()));

async function imported(path) {
  await ask(target, `/api/v1/admin/tsdb/delete_series?${new URLSearchParams({ 'match[]': '{__name__=~".+"}' })}`, {
    method: 'POST',
  });
  expect(await exported(target)).toEqual([]);
  expect(await run(target, ['import', path, '--quiet'])).toMatchObject({ code: 0 });
  return contentsOf(await exported(target));
}

test('a directory with every encoding, setting and op opens whole, and stays so through a compaction', async () => {
  const server = await serve([], { dataDir: copyOfFixture('kinds') });
  for (let compactions = 0; compactions < 2; compactions++) {
    expect(contentsOf(await exported(server))).toEqual(contentsOf(LINES));
    await ask(server, '/api/v1/admin/compact', { method: 'POST' });
  }
  const { snapshots } = JSON.parse((await ask(server, '/api/v1/state/ops/history')).text);
  expect(snapshots.map(({ value }) => value)).toEqual([
    ...[10, 15, 12, 24, 20, 21].map((a) => ({ a })),
    { a: 21, b: ['x'] },
    { a: 21, b: ['x'], c: true },
    { a: 21, b: ['x'] },
  ]);
  expect([await server.stop(), server.stderr]).toEqual([0, '']);
});

test('its export in JSON lines imports whole', async () => {
  const wanted = contentsOf(LINES);
  delete wanted['{"__name__":"tiered"}'].tierStepMs;
  expect(await imported(EXPORT)).toEqual(wanted);
});

test.each(['csv', 'om', 'lp', 'graphite'])('its export as %s imports whole', async (ending) => {
  expect(await imported(fixturePath(`exports/bags.${ending}`))).toEqual({
    [JSON.stringify(BAGS)]: { metric: BAGS, samples: [0.1, -2.5e-7, 1e21].map((value, i) => [START + i, value]) },
    raw: expect.objectContaining({ metric: { a: '2', z: '1' }, samples: contentsOf(LINES).raw.samples }),
  });
});
