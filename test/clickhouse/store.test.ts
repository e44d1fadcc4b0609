import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { makeListMatcher, makeMatcher, matchesAll } from '../../src/model/matchers.js';
import { ALL_TIME } from '../../src/model/time.js';
import { Database } from '../../src/storage/clickhouse/database/database.js';
import { parseClickHouseUrl } from '../../src/storage/clickhouse/wire/address.js';
import { MIGRATIONS } from '../../src/storage/clickhouse/database/schema.js';
import { setUp } from '../../src/storage/clickhouse/setup.js';
import { DAY, HOUR, MINUTE, START } from '../retention/rig.js';
import { blockOf } from '../support/docs.js';
import { readSamples } from '../support/store.js';
import { onEveryClickHouse } from '../support/stores.js';
import { define, idOf, put } from './rows.js';

onEveryClickHouse(({ site: newSite, server }) => {
  /** Stores that start together on a new database. */
  async function nodes(count, tuning) {
    const site = newSite();
    const stores = await Promise.all(Array.from({ length: count }, () => site.open(tuning)));
    onTestFinished(() => Promise.all(stores.map((store) => store.close())));
    const sql = async (text) => (await server()).sql(text.replaceAll('$', `${site.database}.`));
    return Object.assign(stores, { site, sql });
  }

  describe('two nodes', () => {
    test('make one series of one key, and a key that is used again inherits nothing', async () => {
      const [a, b] = await nodes(2);
      const ids = await Promise.all([idOf(a, 'up'), idOf(b, 'up')]);
      await Promise.all([put(a, [[ids[0], 1, 1]]), put(b, [[ids[1], 2, 2]])]);
      await a.updateSeries({ ...define('renamed'), id: ids[0] });
      await a.sync();
      expect(await b.readNews()).toMatchObject({ changed: [ids[1]], created: [], hasGap: false });
      for (let life = 0; life < 3; life++) {
        const [one, other] = life % 2 ? [a, b] : [b, a];
        await put(one, [[await idOf(one, 'up'), 10 + life, life]]);
        expect((await readSamples(other)).up).toEqual([[10 + life, life]]);
        await other.deleteSeries([await idOf(other, 'up')]);
        await other.sync();
      }
      expect(await readSamples(b)).toEqual({
        renamed: [
          [1, 1],
          [2, 2],
        ],
      });
    });

    test('agree that the later of two writes or deletes wins, whatever their clocks say', async () => {
      const [a, b] = await nodes(2);
      const [idA, idB] = [await idOf(a, 'up'), await idOf(b, 'up')];
      onTestFinished(() => vi.useRealTimers());
      const steps = [
        [() => put(a, [[idA, 5, 1]]), [[5, 1]]],
        [() => put(b, [[idB, 5, 2]]), [[5, 2]]],
        [() => put(a, [[idA, 5, 1]]), [[5, 1]]],
        [() => b.deleteSamples([idB], ALL_TIME), []],
        [() => put(a, [[idA, 5, 1]]), [[5, 1]]],
      ];
      for (const [i, [step, samples]] of steps.entries()) {
        vi.setSystemTime(START - i * DAY);
        await step();
        expect(await readSamples(i % 2 ? a : b)).toEqual({ up: samples });
      }
    });

    test('hear once of what the other has done', async () => {
      const [a, b] = await nodes(2);
      const [id] = await a.createSeries([define('key', {}, { database: 0 }), define('plain')]);
      await a.atomically(() => put(a, [[id, 1, 1]]));
      await a.expire([id], new Map([[0, 1]]));
      const there = await idOf(b, 'key');
      expect(await b.readNews()).toMatchObject({ created: [there], written: [there], changed: [] });
      expect([b.expiredBefore(), b.levelsOf(there)[0].from]).toEqual([1, 1]);
      for (const store of [a, b]) expect(await store.readNews()).toMatchObject({ created: [], written: [] });
    });

    test('hear of a change that comes as a merge takes away the copy of an earlier notice', async () => {
      const stores = await nodes(2);
      const [a, b] = stores;
      const [here, there] = [await idOf(a, 'up'), await idOf(b, 'up')];
      vi.spyOn(a.notices, 'now').mockReturnValue(a.notices.now());
      const renameTo = async (key) => {
        await a.updateSeries({ ...define(key), id: here });
        await a.sync();
        return (await b.readNews()).changed;
      };
      await stores.sql('SYSTEM STOP MERGES $series');
      expect(await renameTo('first')).toEqual([there]);
      // As an insert leaves it that was sent twice.
      await stores.sql('INSERT INTO $series SELECT * FROM $series WHERE noted > 0');
      await b.readNews();
      await stores.sql('SYSTEM START MERGES $series');
      await stores.sql('OPTIMIZE TABLE $series FINAL');
      expect(await renameTo('second')).toContain(there);
    });

    test('keep a sample and a delete that come while their time is being rolled up', async () => {
      const [a, b] = await nodes(2);
      const id = await idOf(a, 'up');
      await put(a, [
        [id, 1, 1],
        [id, HOUR, 2],
      ]);
      await a.rollUp([id], HOUR, { from: ALL_TIME.from, to: DAY - 1 });
      const insert = a.database.insert.bind(a.database);
      a.database.insert = async (table, ...rest) => {
        a.database.insert = insert;
        expect(table.name).toBe('buckets');
        const there = await idOf(b, 'up');
        await put(b, [[there, 2, 3]]);
        await b.deleteSamples([there], { from: HOUR, to: HOUR });
        await insert(table, ...rest);
      };
      await a.expire([id], new Map([[0, DAY]]));
      expect([await readSamples(a), a.expiredBefore()]).toEqual([{ up: [[2, 3]] }, DAY]);
    });
  });

  test('a key whose identity another has gets the next', async () => {
    const stores = await nodes(1);
    const [store] = stores;
    await put(store, [[await idOf(store, 'up'), 1, 1]]);
    await stores.sql(`INSERT INTO $series (series, series_key) SELECT series, 'collides' FROM $series`);
    await put(store, [[await idOf(store, 'up'), 2, 2]]);
    expect(await readSamples(store)).toEqual({ collides: [[1, 1]], up: [[2, 2]] });
  });

  test('an id that has lapsed is refused, and its series is found again', async () => {
    const [store] = await nodes(1);
    const id = await idOf(store, 'up');
    await put(store, [[id, 1, 1]]);
    const lapsed = [];
    for (let hour = 0; hour < 3; hour++) {
      store.upkeep.sweepAt = 0;
      lapsed.push((await store.readNews()).lapsed);
    }
    expect(lapsed).toEqual([[], [id], []]);
    for (const use of [
      () => put(store, [[id, 2, 2]]),
      () => store.describe([id]),
      () => store.scan([id], ALL_TIME).next(),
    ]) {
      await expect(use()).rejects.toThrow('has to be looked up again');
    }
    expect([(await store.readNews()).hasGap, await readSamples(store)]).toEqual([true, { up: [[1, 1]] }]);
  });

  test("the manual's query gives a series' samples", async () => {
    const stores = await nodes(1);
    await put(stores[0], [[await idOf(stores[0], 'up'), 1, 2]]);
    expect(await stores.sql(blockOf('clickhouse-schema.md', 'SELECT').replaceAll('gaugehouse.', '$'))).toBe('1\t2');
  });

  test('any text is data, and patterns mean what they do to Prometheus', async () => {
    const [store] = await nodes(1);
    const texts = [
      "'",
      '\\',
      "\\'; DROP TABLE series; --",
      'a\0b',
      'a\nb',
      '{x:String}',
      '%_',
      'É',
      'é',
      '😀',
      'ab',
      'K',
    ];
    const all = texts.map((text) => define(text, { [text]: 'name', value: text, all: 'yes' }));
    const ids = await store.createSeries(all);
    await store.sync();
    expect(await store.findSeries(texts)).toEqual(all.map((one, i) => ({ ...one, id: ids[i] })));
    const patterns = ['a.b', '.', '(?i)é|k', 'a|.b', '\\Q\\', '[^a]*', '\\p{So}', '.*\\x00.*'];
    for (const matchers of [
      ...texts.slice(0, 5).map((text) => [makeMatcher(text, '=', 'name'), makeMatcher('value', '=', text)]),
      ...patterns.map((pattern) => [makeMatcher('value', '=~', pattern)]),
      [makeMatcher('all', '=', 'yes'), makeMatcher('value', '!~', '.'), makeMatcher('É', '=~', 'x?')],
    ]) {
      const wanted = ids.filter((_, i) => matchesAll(all[i].labels, matchers));
      expect([await store.select(matchers), wanted.length > 0], matchers[0].value).toEqual([wanted, true]);
    }
  });

  test('lists of series and of values outgrow what one statement takes by default', async () => {
    const [store] = await nodes(1);
    const values = Array.from({ length: 60_000 }, (_, i) => `host${i}`);
    const ids = await store.createSeries(values.slice(0, 9000).map((host) => define(host, { host })));
    await put(
      store,
      ids.map((id) => [id, 1, id]),
    );
    expect(await store.select([makeListMatcher('host', '=~', values)])).toEqual(ids);
    const read = [];
    for await (const { values } of store.scan(ids.toReversed(), ALL_TIME)) read.push(...values);
    expect(read).toEqual(ids.toReversed());
  });

  test('samples over centuries take one insert, and come back in order from small pages', async () => {
    const [store] = await nodes(1, { pageBytes: 16_000 });
    const id = await idOf(store, 'up');
    const times = [
      ...Array.from({ length: 200 }, (_, i) => (i - 200) * 365 * DAY),
      ...Array.from({ length: 3000 }, (_, i) => START + i * 21 * HOUR),
    ];
    await put(
      store,
      times.map((time) => [id, time, -0]),
    );
    const runs = [];
    for await (const run of store.scan([id], ALL_TIME, { reverse: true })) runs.unshift(run);
    expect(runs.flatMap(({ timestamps }) => [...timestamps])).toEqual(times);
    expect(runs.every(({ values }) => values.length <= 2000 && values.every((value) => Object.is(value, -0)))).toBe(
      true,
    );
  });

  test('a compaction frees what is deleted or has expired, and nothing else', async () => {
    const stores = await nodes(1);
    const [store] = stores;
    const ids = await store.createSeries(['kept', 'deleted', 'erased', 'tiered'].map((key) => define(key, { key })));
    const minutes = Array.from({ length: 180 }, (_, i) => START + i * MINUTE);
    await put(
      store,
      ids.flatMap((id) => minutes.map((time) => [id, time, 1])),
    );
    const tiered = ids.slice(3);
    for (const step of [10 * MINUTE, 30 * MINUTE, HOUR])
      await store.rollUp(tiered, step, { ...ALL_TIME, to: START + DAY - 1 });
    await store.expire(tiered, new Map([[0, START + 2 * HOUR]]));
    await store.expire(tiered, new Map([[10 * MINUTE, Infinity]]));
    await store.expire(tiered, new Map([[30 * MINUTE, START + HOUR]]));
    await store.deleteSeries([ids[1]]);
    await store.deleteSamples([ids[2]], { ...ALL_TIME, from: START + HOUR });
    const before = await readSamples(store);
    // Tombstones are kept for some hours.
    store.notices.clockOffset += 3 * 3600;
    await store.compact();
    expect(await readSamples(store)).toEqual(before);
    expect(await stores.sql('SELECT count() AS n FROM $samples GROUP BY series ORDER BY n')).toBe('60\n60\n180');
    expect(await stores.sql('SELECT step, count() FROM $buckets GROUP BY step ORDER BY step')).toBe(
      '1800000\t2\n3600000\t1',
    );
    expect(await stores.sql("SELECT count() FROM $postings WHERE value = 'deleted'")).toBe('0');
    expect(store.status()).toMatchObject({ series: 3, diskBytes: expect.toSatisfy((bytes) => bytes > 1000) });
  });

  test('a later schema is reached by steps, and is not opened by an earlier release', async () => {
    const { site, sql } = await nodes(1);
    const database = new Database(parseClickHouseUrl(await site.url()));
    const next = ({ database }) => [`CREATE TABLE ${database}.later (x UInt8) ENGINE = Memory`];
    for (let start = 0; start < 2; start++) await setUp(database, [...MIGRATIONS, next]);
    await database.close();
    expect(await sql('EXISTS TABLE $later')).toBe('1');
    await expect(site.open()).rejects.toThrow(
      `schema version ${MIGRATIONS.length + 1}, which needs a later Gaugehouse`,
    );
  });
});
