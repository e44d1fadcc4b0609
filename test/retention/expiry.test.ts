import { describe, expect, test } from 'vitest';
import { withMarks } from '../../src/engine/series/marks.js';
import { makeLabels } from '../../src/model/labels.js';
import { makeMatcher } from '../../src/model/matchers.js';
import { SampleBatch } from '../../src/model/sample-batch.js';
import { ALL_TIME } from '../../src/model/time.js';
import { diskFull, memoryDirectory } from '../support/memory-directory.js';
import { eventually } from '../support/programs.js';
import { deleteMatching } from '../support/store.js';
import { onEveryStore } from '../support/stores.js';
import { DAY, HOUR, MINUTE, plansOf, Rig, scrapes, SECOND, START } from './rig.js';

const HOURLY = { step: '1h', keep: 'forever' };
const TIERED = { retention: '1d', tiers: [{ step: '5m', keep: '3d' }, HOURLY] };
const noise = (i) => Math.sin(i);
const oldest = async (rig) =>
  Object.fromEntries(Object.entries(await rig.read()).map(([key, [first]]) => [key, first?.[0]]));
const totals = async (rig, aggregator = 'count') => {
  const { points } = await rig.query({ from: 0, to: 4e12 - 1, aggregator, width: 3.6e13 });
  return Object.fromEntries(Object.entries(points).map(([key, [[, total]]]) => [key, total]));
};

const partsIn = (files) => JSON.parse(files.get('manifest').toString().split('\n')[0].slice(8)).parts;

/** Days of samples up to now, written before there was any retention. */
async function withHistory(days, names = ['a'], every = MINUTE, Kind = Rig) {
  const rig = await Kind.open();
  for (const name of names) await rig.write(scrapes(name, START - days * DAY, START, every, noise));
  return rig;
}

onEveryStore((kind) => {
  const history = (days, names, every) => withHistory(days, names, every, Rig.on(kind));

  test('follows the first override that matches, and leaves keys alone unless one names them', async () => {
    const rig = await history(5, ['plain', 'debug', 'debug_audit'], HOUR);
    const keyed = (key, settings) => ({ key, labels: makeLabels([['__gaugehouse_database__', '0']]), settings });
    const batch = new SampleBatch();
    for (const id of await rig.store.createSeries([
      keyed('key', { database: 0 }),
      keyed('debug_key', { database: 0 }),
    ])) {
      batch.push(id, START - 5 * DAY, 1);
    }
    await rig.store.append(batch);
    await rig.store.sync();
    await rig.configure({
      retention: '3d',
      retentionOverrides: [
        { selector: 'debug_audit', retention: 'forever' },
        { selector: '{__name__=~"debug.*"}', retention: '1d' },
      ],
    });
    const all = START - 5 * DAY;
    expect(await oldest(rig)).toEqual({
      plain: START - 3 * DAY,
      debug: START - DAY,
      debug_audit: all,
      key: all,
      debug_key: undefined,
    });

    const names = ['plain', 'debug', 'debug_audit', 'debug_new'];
    const { taken, refusals } = await rig.write(names.map((__name__) => [{ __name__ }, START - 2 * DAY, 1]));
    expect([taken, refusals.byReason.get('beyond_retention').samples]).toEqual([2, 2]);
    expect(refusals.describe()[0]).toMatch(
      /debug: the sample at \d+ is too old: raw data is kept since 2019-12-31T00:00:00/,
    );
  });

  test.each([[[]], [[HOURLY]]])('an override of tiers alone, %j, gives a key no retention', async (tiers) => {
    const rig = await history(5, ['debug'], HOUR);
    const key = withMarks({ key: 'debug_key', labels: makeLabels([]), settings: { database: 0 } });
    const [id] = await rig.store.createSeries([key]);
    const batch = new SampleBatch();
    for (const time of [START - 5 * DAY, START - 5 * DAY + MINUTE]) batch.push(id, time, 1);
    await rig.store.append(batch);
    await rig.store.sync();
    await rig.configure({ retention: '3d', retentionOverrides: [{ selector: '{__name__=~"debug.*"}', tiers }] });
    expect(await oldest(rig)).toMatchObject({ debug_key: START - 5 * DAY });
    expect((await rig.levelsOf('debug'))[0].from).toBe(START - 3 * DAY);
    expect((await rig.levelsOf('debug_key')).length).toBe(1 + tiers.length);
  });

  test('keeps the samples from which a compaction rule has yet to make a bucket', async () => {
    const rig = await history(5, ['source', 'other'], HOUR);
    const [source] = await rig.store.findSeries(['source']);
    const rules = [{ destinationKey: 'daily', aggregator: 'sum', bucketMs: DAY, alignment: 0 }];
    await rig.store.updateSeries({ ...withMarks({ ...source, settings: { rules } }), id: source.id });
    await rig.store.sync();
    await rig.configure({ retention: '2h' });
    expect(await oldest(rig)).toEqual({ source: START - 26 * HOUR, other: START - 2 * HOUR });
  });

  test('what has expired stays so when the retention is lifted', async () => {
    const rig = await history(3);
    await rig.configure(TIERED);
    await rig.configure({});
    expect((await rig.write(scrapes('a', START - 2 * DAY, START - 2 * DAY + 1, 1))).taken).toBe(0);
    await rig.pass(30 * DAY);
    expect(await totals(rig)).toEqual({ a: 3 * 1440 });
  });

  test('each level ends at its time, and a new tier is filled from what is left', async () => {
    const rig = await history(6);
    await rig.configure(TIERED);
    const sums = await totals(rig, 'sum');
    await rig.pass(5 * HOUR);
    await rig.configure({
      ...TIERED,
      tiers: [TIERED.tiers[0], { step: '1h', keep: '4d' }, { step: '1d', keep: 'forever' }],
    });
    await rig.pass(DAY);
    expect((await rig.levelsOf('a')).map(({ from }) => from)).toEqual([
      START,
      START - 2 * DAY,
      START - 3 * DAY,
      ALL_TIME.from,
    ]);
    expect((await rig.read()).a).toHaveLength(3 + 24 + 2 * 288);
    expect([await totals(rig), await totals(rig, 'sum')]).toEqual([{ a: 6 * 1440 }, sums]);
  });

  test('a tier left out of the configuration is kept, until it is removed by name', async () => {
    const rig = await history(3);
    await rig.configure({ retention: '1d', tiers: [HOURLY] });
    await rig.configure({ retention: '1d' });
    expect(rig.warnings.at(-1)).toMatch(/the tier of 1h holds data that is nowhere else.*\{step: 1h, keep: nothing\}/);
    await rig.pass(12 * HOUR);
    expect(await totals(rig)).toEqual({ a: 3 * 1440 });
    await expect(rig.restart({ retention: '1d', tiers: [{ step: '7m', keep: '1y' }] })).rejects.toThrow(
      /the tier of 7m does not fit it/,
    );
    await rig.configure({
      retention: '1d',
      tiers: [
        { step: '7m', keep: '1y' },
        { step: '1h', keep: 'nothing' },
      ],
    });
    await rig.engine.compact();
    expect((await rig.levelsOf('a')).map(({ step }) => step)).toEqual([0, 7 * MINUTE]);
    expect(await totals(rig)).toEqual({ a: 720 });
  });

  test('a series too long for one job, and samples at the ends of time, are rolled up whole', async () => {
    const rig = await Rig.on(kind).open();
    await rig.write(scrapes('a', START - 140_000 * SECOND, START, SECOND));
    await rig.write([ALL_TIME.from, ALL_TIME.to].map((time) => [{ __name__: 'ends' }, time, 2]));
    await rig.configure({ retention: '1m', tiers: [{ step: '1s', keep: 'forever' }] });
    expect((await rig.levelsOf('a'))[0].from).toBe(START - MINUTE);
    expect(await totals(rig)).toEqual({ a: 140_000 });
    expect((await rig.read()).ends).toEqual([
      [ALL_TIME.from, 2],
      [ALL_TIME.to, 2],
    ]);
  });
});

describe('retention', () => {
  test('gives back the disk by itself, even beside a sample far ahead, and forgets dead series', async () => {
    const rig = await withHistory(10, ['live']);
    for (let i = 0; i < 50; i++) await rig.write(scrapes(`dead_${i}`, START - 9 * DAY, START - 8 * DAY, HOUR, noise));
    await rig.write([[{ __name__: 'live' }, START + 1e13, 1]]);
    await rig.engine.compact();
    const bytesOf = (kind) =>
      [...rig.directory.files()].reduce((sum, [name, { length }]) => sum + (name.endsWith(kind) ? length : 0), 0);
    const before = { parts: bytesOf('.part'), index: bytesOf('.index') };
    await rig.configure({ retention: '1d' });
    await rig.store.flush();
    await eventually(() => {
      expect(bytesOf('.part')).toBeLessThan(before.parts / 8);
      expect(bytesOf('.index')).toBeLessThan(before.index / 4);
    });
    expect([await oldest(rig), rig.engine.status().series]).toEqual([{ live: START - DAY }, 1]);
    await rig.write(scrapes('dead_1', START, START + 1, 1));
    expect((await rig.read()).dead_1).toEqual([[START, 1]]);
  });

  test('a sample that arrives at any moment while its dead series is being removed is kept', async () => {
    for (let delay = 0; delay < 150; delay += 3) {
      const rig = await Rig.open({ retention: '1h' });
      await rig.write(scrapes('a', START, START + 1, 1));
      const { select } = rig.store;
      let written;
      rig.store.select = async (matchers, options) => {
        const ids = await select.call(rig.store, matchers, options);
        const write = async () => {
          for (let i = 0; i < delay; i++) await null;
          await rig.write(scrapes('a', rig.wall, rig.wall + 1, 1));
        };
        if (options?.range) written ??= write();
        return ids;
      };
      await rig.pass(2 * HOUR);
      await written;
      expect(await rig.read(), `after ${delay} turns`).toEqual({ a: [[rig.wall, 1]] });
    }
  });
});

describe('the clock', () => {
  async function running() {
    const rig = await withHistory(10, ['a', 'b'], HOUR);
    await rig.configure({ retention: '10d' });
    rig.warnings.length = 0;
    return rig;
  }
  const report = (rig, time, names) => rig.write(names.map((__name__) => [{ __name__ }, time, 1]));

  test.each(['while running', 'across a restart'])('a leap forward %s deletes and refuses nothing', async (when) => {
    const rig = await running();
    rig.wall += 365 * DAY;
    if (when === 'across a restart') await rig.restart();
    await rig.pass(HOUR);
    expect(await oldest(rig)).toEqual({ a: START - 10 * DAY + HOUR, b: START - 10 * DAY + HOUR });
    expect((await report(rig, START, ['a'])).taken).toBe(1);
    expect(rig.warnings).toEqual([expect.stringMatching(/the clock is 365d ahead .*expire\?clock=trusted/)]);
    rig.wall -= 365 * DAY;
    await rig.pass(HOUR);
    expect([(await oldest(rig)).a, rig.engine.status().expiryLagMs]).toEqual([START - 10 * DAY + 2 * HOUR, 0]);
  });

  test('a leap at the very start at which retention is first set deletes nothing', async () => {
    const rig = await Rig.open({}, Date.now());
    await report(rig, rig.wall, ['a']);
    await rig.store.flush();
    rig.wall += 365 * DAY;
    await rig.restart({ retention: '30d' });
    await rig.pass(HOUR);
    expect(await totals(rig)).toEqual({ a: 1 });
  });

  test('a wrong clock is not believed while most senders disagree with it, whatever own metrics say', async () => {
    const rig = await running();
    rig.wall += 365 * DAY;
    for (let hour = 1; hour <= 48; hour++) {
      await report(rig, START + hour * HOUR, ['a', 'b']);
      await report(rig, rig.wall + HOUR, ['stamped_here']);
      await rig.write(['x', 'y', 'z'].map((__name__) => [{ __name__, job: 'gaugehouse-self' }, rig.wall + HOUR, 1]));
      await rig.pass(HOUR, 'routine');
    }
    expect((await oldest(rig)).a).toBe(START - 8 * DAY);
  });

  test('after a long stop it is believed once a day of new data bears it out, restarts or not', async () => {
    const rig = await running();
    rig.wall += 5 * DAY;
    for (let hour = 1; hour <= 24; hour++) {
      expect((await oldest(rig)).a).toBe(START - 10 * DAY + (hour - 1) * HOUR);
      if (hour % 7 === 1) await rig.restart();
      await report(rig, rig.wall + HOUR, ['a', 'b']);
      await rig.pass(HOUR, 'routine');
    }
    expect((await oldest(rig)).a).toBe(START - 4 * DAY);
  });

  test('a leap back and its correction cost nothing', async () => {
    const rig = await running();
    rig.wall -= START;
    await rig.pass(HOUR);
    rig.wall += START;
    await rig.pass(HOUR);
    expect([(await oldest(rig)).a, rig.warnings]).toEqual([START - 10 * DAY + 2 * HOUR, []]);
  });
});

describe('tiers', () => {
  test('a power cut at any step of a roll-up, expiry and purge loses nothing', async () => {
    const rig = await withHistory(4, ['a', 'b'], 10 * MINUTE);
    await rig.configure({ tiers: [HOURLY] });
    await rig.write(scrapes('a', START - 2 * DAY + 1, START, DAY));
    await deleteMatching(rig.engine, [makeMatcher('__name__', '=', 'b')], {
      from: START - 50 * HOUR + MINUTE,
      to: START - 49 * HOUR,
    });
    const wanted = await totals(rig, 'sum');
    await rig.restart(TIERED);
    const states = [];
    rig.directory.intercept = () => void states.push(rig.directory.filesAfterPowerCut(0.5));
    await rig.engine.compact();
    expect(states.length).toBeGreaterThan(30);
    for (const files of states) {
      const survivor = await Rig.open({}, START, memoryDirectory(files));
      expect(await totals(survivor, 'sum')).toEqual(wanted);
      await survivor.configure(TIERED);
      expect([await totals(survivor, 'sum'), survivor.store.expiredBefore()]).toEqual([wanted, START - DAY]);
    }
  });

  test('nothing expires while tiers cannot be written', async () => {
    const rig = await withHistory(3);
    await rig.store.flush();
    await rig.restart(TIERED);
    rig.directory.intercept = (operation, name) =>
      name.endsWith('.part') && operation === 'create' && diskFull(operation, name);
    await expect(rig.engine.retention.run('thorough', true)).rejects.toThrow('ENOSPC');
    expect((await rig.read()).a).toHaveLength(3 * 1440);
  });

  test('raw samples outlast a tier that is missing, which is made again once its file is set aside', async () => {
    const rig = await withHistory(3);
    await rig.configure({ tiers: [HOURLY] });
    const files = rig.directory.files();
    const { name } = partsIn(files).find(({ resolution }) => resolution === HOUR);
    files.delete(name);
    const settings = { retention: '1d', tiers: [HOURLY] };
    const missing = await Rig.open(settings, START, memoryDirectory(files));
    expect((await missing.read()).a).toHaveLength(3 * 1440);
    const mended = await Rig.open(settings, START, memoryDirectory(files.set(`${name}.damaged`, Buffer.alloc(0))));
    expect([await totals(mended), mended.store.expiredBefore()]).toEqual([{ a: 3 * 1440 }, START - DAY]);
  });

  test('damaged samples stop the expiry of their series, and neither flushes nor other series', async () => {
    const rig = await withHistory(3);
    await rig.configure({ tiers: [HOURLY] });
    const files = rig.directory.files();
    files.get(partsIn(files).find(({ resolution }) => resolution === 0).name)[100] ^= 1;
    const damaged = await Rig.open({}, START, memoryDirectory(files));
    await damaged.write([
      ...scrapes('a', START - 3 * DAY + 1, START, 3 * DAY),
      ...scrapes('b', START - 3 * DAY, START, HOUR),
    ]);
    await damaged.store.flush();
    await expect(damaged.configure({ retention: '1d', tiers: [HOURLY] })).rejects.toThrow('is damaged');
    expect([(await damaged.levelsOf('a'))[0].from, (await damaged.levelsOf('b'))[0].from]).toEqual([
      ALL_TIME.from,
      START - DAY,
    ]);
  });
});

test.each([
  [{ retention: '30' }, 'retention: "30" does not say how long to keep data'],
  [{ retention: '0s' }, '"0s" would keep nothing'],
  [{ retention: '6M' }, 'is not a duration'],
  [{ tiers: '[{step: 5m}]' }, 'tiers: item 1: keep: it is missing'],
  [{ tiers: '[{step: 5m, keep: 0}]' }, 'or forever or nothing'],
  [{ tiers: '[{step: 5ms, keep: 1d}]' }, 'is not a step from 1s to 1y'],
  [{ tiers: '[{step: 1y, keep: 1h}]' }, 'less than one of its buckets'],
  [{ tiers: '[{step: 1h, keep: 1y}, {step: 60m, keep: nothing}]' }, 'the tier of 1h is given twice'],
  [{ tiers: '[{step: 7m, keep: 1d}, {step: 1h, keep: 1y}]' }, 'cannot be made of whole buckets of the tier of 7m'],
  [
    { retention: '14d', tiers: '[{step: 5m, keep: 6m}]' },
    'the tier of 5m is kept for 6m, no longer than raw data (14d)',
  ],
  [{ retentionOverrides: '[{selector: a, retention: }]' }, 'item 1: it gives neither retention nor tiers'],
  [{ retentionOverrides: '[{retention: 1d}]' }, 'item 1: selector: it is missing'],
  [{ retentionOverrides: '[{selector: "a{", retention: 1d}]' }, 'item 1: selector:'],
  [{ retentionOverrides: '[{selector: a, retain: 1d}]' }, '"retain" is not a key'],
  [
    { ...TIERED, retentionOverrides: '[{selector: a, retention: 1y}]' },
    'retention-overrides: item 1: the tier of 5m is kept for 3d',
  ],
])('%j is refused', (options, message) => {
  expect(() => plansOf(options)).toThrow(message);
});
