import { afterEach, describe, expect, test, vi } from 'vitest';
import { BUILT_IN_CALENDARS as calendars } from '../../src/calendar/calendars.js';
import { ValueTypes } from '../../src/catalog/model/value-types.js';
import { Journal } from '../../src/catalog/persistence/journal.js';
import { Shelf } from '../../src/catalog/persistence/shelf.js';
import { StoredCatalog } from '../../src/catalog/stored-catalog.js';
import { UnavailableError } from '../../src/model/errors.js';
import { RecordStore } from '../../src/records/record-store.js';
import { pausingCatalog } from '../../src/server/backup-sources.js';
import { engineOn, openStore, readSamples } from '../support/store.js';
import { STOCKS } from './client.js';
import { DATABASES } from './databases.js';

const vocabulary = { calendars, types: new ValueTypes(calendars) };
const limits = { maxSeries: 1e6, maxLabels: 64, maxLabelBytes: 1024 };
const AWAY = new UnavailableError('the store is away');

/** Its long texts make it two steps in the records, and it has one in the engine. */
const CHANGE = [
  {
    op: 'patch',
    schema: 'stock',
    value: { attributes: { currency: { default: 'CHF' } }, series: { ticks: { calendar: 'datetime' } } },
  },
  { op: 'delete', entry: 'eu.nesn' },
  {
    op: 'patch',
    entry: 'us.ko',
    value: {
      series: {
        rating: Object.fromEntries([1, 2, 3, 4, 5].map((month) => [`2024-${month}`, 'x'.repeat(60_000)])),
        price: { '2024-06-07': null, '2024-06-10': 65 },
      },
    },
  },
];

const opened = [];
afterEach(() => Promise.all(opened.splice(0).map((one) => one.close())));

describe.each(DATABASES)('on $name', ({ freshUrl }) => {
  /** Two stores, and `join`, which gives a process that uses them. `before` and `after` surround each of its writes. */
  async function openStores() {
    const records = RecordStore.open({ url: await freshUrl() });
    opened.push(records);
    let count = 0;
    return async () => {
      const namespace = records.namespace(`trial ${count++}`);
      const engine = engineOn(await openStore());
      opened.push(engine);
      const join = (node, { before = () => {}, after = () => {}, leaseMs } = {}) => {
        const around =
          (store, write) =>
          async (...args) => {
            await before(store);
            const result = await write(...args);
            await after(store);
            return result;
          };
        const shelf = new Shelf(namespace);
        shelf.commit = around('records', shelf.commit.bind(shelf));
        const change = around('engine', (work) => engine.keyspace.change(work));
        const own = Object.create(engine, {
          keyspace: { value: Object.assign(Object.create(engine.keyspace), { change }) },
        });
        const journal = new Journal({ shelf, engine: own, node, leaseMs });
        return Object.assign(new StoredCatalog({ shelf, engine: own, journal, vocabulary, limits }), { journal });
      };
      const contents = async () => {
        const shelf = new Shelf(namespace);
        const items = await shelf.get((await shelf.allKeys('')).filter((key) => key !== 'head'));
        const series = await engine.reader.describe(await engine.reader.select([]));
        return {
          records: items.map(({ key, text }) => [key, text]),
          labels: new Map(series.map(({ key, labels }) => [key, labels])),
          samples: await readSamples(engine.reader, [], { bits: true }),
        };
      };
      await join('first').apply(STOCKS);
      return { join, contents };
    };
  }

  test('a crash before or after any write leaves all of a change or none', async () => {
    const fresh = await openStores();
    const reference = await fresh();
    const none = await reference.contents();
    const writes = [];
    await reference.join('a', { before: (store) => writes.push(store) }).apply(CHANGE);
    const all = await reference.contents();
    expect(writes).toEqual(['records', 'records', 'records', 'engine', 'records']);

    const outcomes = [];
    for (let fatal = 0; fatal < 2 * writes.length; fatal++) {
      const { join, contents } = await fresh();
      let moments = 0;
      const crash = () => (moments++ >= fatal ? Promise.reject(AWAY) : undefined);
      await expect(join('a', { before: crash, after: crash }).apply(CHANGE)).rejects.toThrow(UnavailableError);
      await join('a').journal.heal();
      outcomes.push(await contents());
    }
    // The second write is the one that commits.
    expect(outcomes).toEqual(outcomes.map((_, fatal) => (fatal < 3 ? none : all)));
  });

  test('while the engine is away, entries can be read, and no half of a change shows', async () => {
    const { join } = await (await openStores())();
    let isAway = true;
    const catalog = join('a', { before: (store) => (isAway && store === 'engine' ? Promise.reject(AWAY) : undefined) });
    await expect(catalog.apply(CHANGE)).rejects.toThrow(/recorded, and will be completed.*the store is away/);
    expect((await catalog.find({ currency: 'CHF' })).entries.map(({ path }) => path)).toEqual(['eu', 'eu.sap']);
    await expect(catalog.read('us.ko', 'price')).rejects.toThrow(AWAY);
    await expect(catalog.apply({ entries: { asia: {} } })).rejects.toThrow(AWAY);
    isAway = false;
    expect(Object.fromEntries(await join('b').read('us.ko', 'price'))).toEqual({
      '2024-06-07': null,
      '2024-06-10': 65,
    });
    expect(await catalog.entry('asia')).toBeUndefined();
  });

  test('a silent process is taken over, and undoes nothing when it wakes', async () => {
    const { join } = await (await openStores())();
    let wake;
    const write = (value) => [{ op: 'put', entry: 'us.ko', series: 'price', value: { '2024-06-07': value } }];
    const sleeper = join('a', { after: () => (wake ? undefined : new Promise((resolve) => (wake = resolve))) });
    const sleeping = sleeper.apply([...write(1), { op: 'put', entry: 'asia', value: {} }]).catch((error) => error);
    await vi.waitFor(() => expect(wake).toBeDefined(), 60_000);
    const other = join('b', { leaseMs: 50 });
    await other.apply(write(2));
    wake();
    expect((await sleeping).message).toMatch(/recorded/);
    expect([...(await other.read('us.ko', 'price')).values()]).toEqual([2]);
    expect((await other.entry('asia')).path).toBe('asia');
  });

  test("no change falls between a backup's two snapshots, and none waits for its copying", async () => {
    const { join, contents } = await (await openStores())();
    const catalog = join('a');
    const before = await contents();
    const snapshot = async (use) => use(await contents());
    const { records, samples } = pausingCatalog({ records: snapshot, samples: snapshot }, catalog.journal);
    await records(async (first) => {
      const queued = catalog.apply(CHANGE);
      // Another process is not paused, and takes about as long as the change would have.
      await join('b').apply([{ op: 'put', schema: 'other', value: {} }]);
      await join('b').apply([{ op: 'delete', schema: 'other' }]);
      await samples(async (second) => {
        expect([first, second]).toEqual([before, before]);
        expect(await queued).not.toEqual([]);
      });
    });
    await expect(records(() => Promise.reject(AWAY))).rejects.toThrow(AWAY);
    expect(await catalog.apply({ entries: { asia: {} } })).toHaveLength(1);
  });

  test('a read that a change overtakes starts again', async () => {
    const { join } = await (await openStores())();
    const [reader, writer] = [join('a'), join('b')];
    const seen = [];
    const result = await reader.journal.read('records', async () => {
      const { attributes } = await writer.entry('eu.sap');
      if (seen.push(attributes.get('currency')) === 1) await writer.apply(CHANGE);
      return attributes.get('currency');
    });
    expect([seen, result]).toEqual([['EUR', 'CHF'], 'CHF']);
  });
});
