import { beforeAll, describe, expect, test } from 'vitest';
import { ROLLUP_FIELDS } from '../../src/model/rollup.js';
import { DAY, HOUR, MINUTE, plansOf, Rig, scrapes, START } from '../retention/rig.js';
import { hasClickHouse, startClickHouse } from '../support/clickhouse.js';
import { readSamples, writeRows } from '../support/store.js';
import { openEngine } from './nodes.js';

const clock = { wall: () => START, monotonic: () => 0 };

describe.runIf(hasClickHouse())('expiry on several nodes', () => {
  let clickhouse;
  beforeAll(async () => void (clickhouse = await startClickHouse()));

  test('run by all at once leaves what the embedded store leaves', async () => {
    const options = { retention: '1d', tiers: '[{step: 10m, keep: 2d}, {step: 1h, keep: 4d}]' };
    const rows = [
      ...scrapes('long', START - 5 * DAY, START, 7 * MINUTE, (i) => i % 11),
      ...scrapes('dead', START - 9 * DAY, START - 8 * DAY, HOUR),
    ];
    const rig = await Rig.open();
    await rig.write(rows);
    await rig.configure(options);

    const url = clickhouse.url('together');
    const bystander = await openEngine(url);
    await writeRows(bystander, rows);
    const nodes = await Promise.all([0, 1].map(() => openEngine(url, { plans: plansOf(options), clock })));
    await Promise.all(nodes.map(({ retention }) => retention.run('thorough')));

    expect(Object.keys(await rig.read())).toEqual(['long']);
    for (const scan of [{}, { rollups: { fields: ROLLUP_FIELDS } }]) {
      expect(await readSamples(bystander.reader, [], scan)).toEqual(await rig.read(scan));
    }
    const late = await writeRows(bystander, [[{ __name__: 'long' }, START - 2 * DAY, 1]]);
    expect([...late.refusals.byReason.keys()]).toEqual(['beyond_retention']);
    await Promise.all([bystander, ...nodes].map((engine) => engine.close()));
  });

  test('keeps what another node writes just as its series is found dead', async () => {
    const url = clickhouse.url('revived');
    const [writer, keeper] = await Promise.all([
      openEngine(url),
      openEngine(url, { plans: plansOf({ retention: '1d' }), clock }),
    ]);
    const write = (name, time) => writeRows(writer, [[{ __name__: name }, time, 1]]);
    for (const name of ['prompt', 'slow']) await write(name, START - 2 * DAY);

    // One write lands between the verdict and its execution. The other begins there, and lands after the end.
    const { promise: ended, resolve: end } = deferred();
    let slow;
    once(keeper.store, 'updateSeries', async () => {
      await write('prompt', START);
      const { promise: begun, resolve: begin } = deferred();
      once(writer.store, 'append', () => (begin(), ended));
      slow = write('slow', START).catch((error) => error.name);
      await begun;
    });
    await keeper.retention.run('thorough');
    end();
    expect(await slow).toBe('UnavailableError');
    await write('slow', START);
    expect(await readSamples(keeper.reader)).toEqual({ prompt: [[START, 1]], slow: [[START, 1]] });
    await Promise.all([writer.close(), keeper.close()]);
  });
});

/** Has `first` go before the next call of a method. */
function once(object, method, first) {
  object[method] = async (...args) => {
    delete object[method];
    await first();
    return object[method](...args);
  };
}

function deferred() {
  let resolve;
  return { promise: new Promise((settle) => (resolve = settle)), resolve };
}
