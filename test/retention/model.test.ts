import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bucketStart, zonesOf } from '../../src/model/levels.js';
import { makeMatcher } from '../../src/model/matchers.js';
import { expectClose } from '../query/run-query.js';
import { histogramOf, STALE_HISTOGRAM } from '../support/histograms.js';
import { deleteMatching } from '../support/store.js';
import { onEveryStore } from '../support/stores.js';
import { Rig, SECOND, STALE } from './rig.js';

const COARSEST = 40 * SECOND;
const [FINE, MIDDLE] = [
  { step: '2s', keep: '2m' },
  { step: '10s', keep: '4m' },
];
const LASTING = { step: '40s', keep: 'forever' };
/** Each keeps everything in some tier, so every answer in whole buckets of the coarsest can be checked. */
const SETTINGS = [
  { tiers: [LASTING] },
  { retention: '1m', tiers: [{ ...MIDDLE, keep: 'forever' }] },
  { retention: '1m', tiers: [MIDDLE, LASTING] },
  { retention: '45s', tiers: [FINE, MIDDLE, LASTING] },
  { retention: '3m', tiers: [{ ...FINE, keep: 'nothing' }, { ...MIDDLE, keep: 'nothing' }, LASTING] },
  {
    retention: '1m',
    tiers: [LASTING],
    retentionOverrides: [{ selector: 'b', retention: '10s', tiers: [FINE, LASTING] }],
  },
];
const EXACT = ['count', 'sum', 'min', 'max', 'range', 'avg', 'first', 'last', 'var.p', 'std.s'];
const NAMES = ['a', 'b'];

const name = fc.constantFrom(...NAMES);
const age = fc
  .oneof(fc.integer({ min: -20, max: 70 }), fc.integer({ min: -100, max: 400 }))
  .map((seconds) => seconds * SECOND);
const value = fc.oneof(
  { weight: 12, arbitrary: fc.integer({ min: -500, max: 500 }).map((tenths) => tenths / 10) },
  fc.constantFrom(NaN, STALE, STALE_HISTOGRAM),
  fc.nat(9).map((count) => histogramOf({ positive: [[0, [count]]] })),
);
const row = fc.tuple(name, age, fc.constantFrom(0, 0, -1, 1, 500), value);
const step = fc.oneof(
  { weight: 6, arbitrary: fc.record({ write: fc.array(row, { minLength: 1, maxLength: 40, size: 'max' }) }) },
  { weight: 5, arbitrary: fc.record({ pass: fc.nat(70 * SECOND), effort: fc.constantFrom('routine', 'thorough') }) },
  { weight: 2, arbitrary: fc.record({ erase: name, age, length: fc.oneof(fc.nat(3 * SECOND), fc.nat(90 * SECOND)) }) },
  { weight: 2, arbitrary: fc.record({ upkeep: fc.constantFrom('flush', 'compact', 'kill') }) },
  fc.record({ settings: fc.constantFrom(...SETTINGS) }),
);
const query = fc.record({
  aggregator: fc.constantFrom(...EXACT),
  buckets: fc.integer({ min: 1, max: 4 }),
  age,
  length: fc.nat(200 * SECOND),
  width: fc.constantFrom(1000, 2000, 7000, 10_000, 20_000, 80_000),
  onlyAbove: fc.constantFrom(undefined, 5),
});

async function carryOut(action, tiered, plain) {
  if (action.write) {
    for (const [__name__, age, jitter, value] of action.write) {
      const rows = [[{ __name__ }, bucketStart(tiered.wall - age, SECOND) + jitter, value]];
      if ((await tiered.write(rows)).taken === 1) await plain.write(rows);
      else expect(age).toBeGreaterThan(8 * SECOND);
    }
  } else if (action.erase) {
    const matchers = [makeMatcher('__name__', '=', action.erase)];
    const [id] = await tiered.store.select(matchers);
    const range = { from: tiered.wall - action.age, to: tiered.wall - action.age + action.length };
    const zones = zonesOf(tiered.store.levelsOf(id));
    const stepAt = (time) => zones.find(({ until }) => time < until).step || 1;
    const to = bucketStart(range.to, stepAt(range.to)) + stepAt(range.to) - 1;
    await deleteMatching(tiered.engine, matchers, range);
    await deleteMatching(plain.engine, matchers, { from: bucketStart(range.from, stepAt(range.from)), to });
  } else if (action.settings) await tiered.configure(action.settings);
  else if (action.effort) await tiered.pass(action.pass, action.effort);
  else if (action.upkeep === 'kill') await tiered.restart();
  else await tiered.store[action.upkeep]();
}

async function expectSame(tiered, plain, query, seen) {
  const [found, wanted] = [await tiered.query(query), await plain.query(query)];
  expect(Object.keys(found.points)).toEqual(Object.keys(wanted.points));
  for (const key in wanted.points) expectClose(found.points[key], wanted.points[key], JSON.stringify(query));
  expect(found.notes).toEqual([]);
  seen.buckets += found.read.buckets;
}

/** What a plain scan should give: where only a tier is left, each bucket's last sample and a stale marker after it. */
function lastSamples(samples, levels) {
  const isStale = ([, value]) => value === STALE || value.sumBits === STALE_HISTOGRAM.sumBits;
  const buckets = new Map();
  for (const sample of samples) {
    const { step } = zonesOf(levels).find(({ until }) => sample[0] < until);
    const start = bucketStart(sample[0], step || 1);
    const kept = buckets.get(start) ?? [];
    if (step === 0 || !isStale(sample)) buckets.set(start, [sample]);
    else if (!kept.some(isStale)) buckets.set(start, [...kept, [sample[0], STALE]]);
  }
  return [...buckets.values()].flat();
}

onEveryStore((kind) => {
  const Tiered = Rig.on(kind);

  test(
    'an answer from tiers equals the answer from raw samples, whatever has happened to them',
    { timeout: 600_000 },
    async () => {
      const numRuns = Number(process.env.RUNS ?? (kind.isEmbedded ? 25 : 2));
      const seen = { buckets: 0, expired: 0, zones: 0 };
      const history = fc.array(fc.tuple(step, query), { minLength: 10, maxLength: 30 });
      const origin = fc.constantFrom(1.6e12, -150 * SECOND);
      const property = fc.asyncProperty(
        fc.constantFrom(...SETTINGS),
        origin,
        history,
        async (settings, origin, steps) => {
          const [tiered, plain] = [await Tiered.open(settings, origin), await Rig.open()];
          for (const [action, { aggregator, buckets, age, length, width, onlyAbove }] of steps) {
            await carryOut(action, tiered, plain);
            const all = {
              from: bucketStart(origin, COARSEST) - 20 * COARSEST,
              to: origin + 3000 * SECOND,
              width: buckets * COARSEST,
            };
            await expectSame(tiered, plain, { ...all, aggregator }, seen);
            await expectSame(
              tiered,
              plain,
              { ...all, aggregator: 'sum', transforms: [buckets > 1 ? 'increase' : 'delta'] },
              seen,
            );
            await expectSame(tiered, plain, { ...all, aggregator, transforms: ['scale(-2)'] }, seen);
            const from = Math.max(tiered.wall - age, tiered.store.expiredBefore());
            await expectSame(tiered, plain, { from, to: from + length, aggregator, width, onlyAbove }, seen);

            const options = { bits: true, histograms: true, reverse: buckets % 2 === 0 };
            const found = await tiered.read(options);
            for (const [key, samples] of Object.entries(await plain.read({ ...options, reverse: false }))) {
              if (samples.length === 0) expect(found[key] ?? []).toEqual([]);
              if (samples.length === 0) continue;
              const levels = await tiered.levelsOf(key);
              const wanted = lastSamples(samples, levels);
              expect(options.reverse ? found[key].toReversed() : found[key]).toEqual(wanted);
              seen.expired += samples.length - wanted.length;
              seen.zones = Math.max(seen.zones, zonesOf(levels).length);
            }
          }
          expect(tiered.store.logged).toEqual([]);
          await Promise.all([tiered.engine.close(), plain.engine.close()]);
        },
      );
      await fc.assert(property, {
        seed: Number(process.env.SEED ?? 6),
        numRuns,
        endOnFailure: true,
      });
      expect(Math.min(seen.buckets, seen.expired)).toBeGreaterThan(40 * numRuns);
      expect(seen.zones).toBe(4);
    },
  );

  test.each([
    ['sum', [1e16, 1, 1, -1e16, 1, 1], 4],
    ['avg', [1.5e308, 1.5e308, 1.5e308, 1.5e308, 1.5e308, 1.5e308], 1.5e308],
    ['sum', [1.5e308, 1.5e308, 0, -1.5e308, -1.5e308, 0], 0],
    ['sum', [1, Infinity, 1, 1, 1, 1], Infinity],
    ['var.p', [0.1, 0.1, 0.1, 0.1, 0.1, 0.1], 0],
    ['var.p', [1e15, 1e15 + 0.25, 1e15 + 0.125, 1e15 + 1, 1e15 + 1.25, 1e15 + 1.125], 0.25 + 1 / 96],
  ])('%s of %j over two buckets loses no digits', async (aggregator, values, wanted) => {
    const rig = await Tiered.open(
      {
        retention: '1m',
        tiers: [
          { step: '3s', keep: '2m' },
          { step: '6s', keep: 'forever' },
        ],
      },
      0,
    );
    await rig.write(values.map((value, i) => [{ __name__: 'a' }, i * SECOND, value]));
    for (const step of [3000, 6000]) {
      await rig.pass(90 * SECOND);
      expect(zonesOf(await rig.levelsOf('a')).find(({ until }) => until > 0).step).toBe(step);
      const [[, found]] = (await rig.query({ from: 0, to: 5999, aggregator, width: 6000 })).points.a;
      expect(found === wanted || Math.abs(found / wanted - 1) < 1e-14, String(found)).toBe(true);
    }
  });
});
