import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { makeLabels } from '../../src/model/labels.js';
import { makeMatcher } from '../../src/model/matchers.js';
import { DUPLICATE_POLICIES } from '../../src/model/series.js';
import { anyHistogram, growingHistograms } from '../support/histograms.js';
import { bitsOf, deleteMatching, engineOn, readSamples, redefineSeries, writeRows } from '../support/store.js';
import { onEveryStore } from '../support/stores.js';
import { Model } from './model.js';

const STALE_MARKER = 0x7ff0000000000002n;

const weighted = (...choices) => fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const labels = fc.record(
  {
    __name__: fc.constantFrom('up', 'a.b'),
    host: fc.constantFrom('a', 'b', 'é', '😀'),
    dc: fc.constantFrom('eu', 'us'),
  },
  { requiredKeys: ['__name__'], noNullPrototype: true },
);
const time = weighted(
  [8, fc.integer({ min: -20, max: 60 })],
  [2, fc.integer({ min: -5000, max: 9000 })],
  [1, fc.constantFrom(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER, 1735689600000)],
);
const bits = weighted(
  [4, fc.integer({ min: -500, max: 500 }).map((hundredths) => bitsOf(hundredths / 100))],
  [1, fc.constantFrom(STALE_MARKER, bitsOf(-0), bitsOf(NaN), bitsOf(Infinity), 0xfff8000000000123n)],
  [1, fc.bigInt({ min: 0n, max: 2n ** 64n - 1n })],
);
const range = fc.tuple(time, time).map(([a, b]) => ({ from: Math.min(a, b), to: Math.max(a, b) }));
const matcher = fc
  .tuple(
    fc.constantFrom('__name__', 'host', 'dc', 'n', 'absent'),
    fc.constantFrom('=', '!=', '=~', '!~'),
    fc.constantFrom('', 'a', 'eu', 'up', '7', 'a|b', 'a|', '.+', '.*', '[a-e].*', '1.?', '😀|us'),
  )
  .map((parts) => makeMatcher(...parts));
const matchers = fc.array(matcher, { maxLength: 3 });
const policy = fc.constantFrom(...DUPLICATE_POLICIES);

/** Enough samples to fill several chunks, and enough series to fill several blocks. */
const longSeries = fc
  .tuple(labels, fc.integer({ min: -3000, max: 3000 }), fc.integer({ min: 400, max: 2600 }), fc.constantFrom(1, 3, -2))
  .map(([series, start, length, step]) => Array.from({ length }, (_, i) => [series, start + i * step, bitsOf(i / 4)]));
const manySeries = fc
  .tuple(labels, time, fc.integer({ min: 40, max: 300 }))
  .map(([series, at, length]) => Array.from({ length }, (_, i) => [{ ...series, n: String(i) }, at, bitsOf(i)]));
const longHistograms = fc
  .tuple(labels, fc.integer({ min: -600, max: 600 }), fc.integer({ min: 20, max: 700 }), fc.constantFrom(1, 3, -2))
  .map(([series, start, length, step]) => growingHistograms(length).map((one, i) => [series, start + i * step, one]));
const value = weighted([2, bits], [2, anyHistogram], [1, fc.constantFrom(...growingHistograms(2))]);
const rows = weighted(
  [5, fc.array(fc.tuple(labels, time, value), { maxLength: 40, size: 'max' })],
  [1, longHistograms],
  [10, fc.array(fc.tuple(labels, time, bits), { maxLength: 40, size: 'max' })],
  [1, longSeries],
  [1, manySeries],
);

const step = (kind, fields = {}) => fc.record({ kind: fc.constant(kind), ...fields });
const steps = weighted(
  [12, step('write', { rows })],
  [3, step('delete', { matchers, range })],
  [1, step('delete', { matchers: fc.array(matcher, { minLength: 1, maxLength: 3 }) })],
  [2, step('redefine', { pick: fc.nat(), key: fc.constantFrom('k1', 'k2', 'up', undefined), labels, policy })],
  [5, step('flush')],
  [1, step('compact')],
  [3, step('restart', { how: fc.constantFrom('stop', 'kill', 'power cut') })],
  [
    5,
    step('read', {
      matchers,
      range,
      reverse: fc.boolean(),
      histograms: fc.boolean(),
      limit: fc.constantFrom(Infinity, 1, 5, 700),
    }),
  ],
);

/** An engine on a store, and the model, which take the same steps. */
class Twins {
  constructor(site, { duplicatePolicy, ...tuning }) {
    this.site = site;
    this.model = new Model(duplicatePolicy);
    this.tuning = tuning;
  }

  async open() {
    this.store = await this.site.open(this.tuning);
    this.engine = engineOn(this.store, { duplicatePolicy: this.model.defaultPolicy });
  }

  async write({ rows }) {
    expect((await writeRows(this.engine, rows)).refusals.samples).toBe(this.model.write(rows));
  }

  async delete({ matchers, range }) {
    expect(await deleteMatching(this.engine, matchers, range)).toBe(this.model.matching(matchers).length);
    this.model.delete(matchers, range);
  }

  async redefine({ pick, key, labels, policy }) {
    const keys = [...this.model.series.keys()];
    const oldKey = keys[pick % keys.length];
    if (oldKey === undefined || this.model.series.has(key)) return;
    const settings = { duplicatePolicy: policy };
    const definition = { key: key ?? oldKey, labels: makeLabels(Object.entries(labels)), settings };
    await redefineSeries(this.engine, oldKey, definition);
    this.model.redefine(oldKey, definition);
  }

  flush() {
    return this.store.flush();
  }

  compact() {
    return this.store.compact();
  }

  async restart({ how }) {
    await this.close(how);
    await this.open();
  }

  async read({ matchers, ...options }) {
    const { store, model } = this;
    const expected = model.read(matchers, options);
    deepStrictEqual(await readSamples(store, matchers, { ...options, bits: true }), expected);
    const inRange = (await store.describe(await store.select(matchers, options))).map(({ key }) => key);
    expect(Object.keys(expected).filter((key) => expected[key].length > 0 && !inRange.includes(key))).toEqual([]);
    expect(await store.labelNames(matchers)).toEqual(model.labelNames(matchers));
    for (const name of ['host', 'n'])
      expect(await store.labelValues(name, matchers)).toEqual(model.labelValues(name, matchers));
  }

  async checkEverything() {
    await this.read({ matchers: [] });
    await this.read({ matchers: [], histograms: true });
    const found = await this.store.findSeries([...this.model.series.keys(), 'no such key']);
    const definitionOf = (series) => series && [series.labels, series.settings];
    deepStrictEqual(found.map(definitionOf), [...this.model.series.values(), undefined].map(definitionOf));
    expect(this.store.status()).toMatchObject({ series: this.model.series.size, damagedFiles: [] });
  }

  async close(how = 'stop') {
    await this.site.leave(this.store, how);
    expect(this.store.logged).toEqual([]);
  }
}

onEveryStore(({ site, isEmbedded }) => {
  const runs = Number(process.env.PROPERTY_RUNS ?? (isEmbedded ? 60 : 3));
  test(
    'the store equals a plain model over writes, deletes, flushes, merges and restarts',
    { timeout: runs * (isEmbedded ? 3000 : 200_000) },
    () => {
      const settings = fc.record({
        duplicatePolicy: weighted([1, fc.constant('last')], [1, policy]),
        headBytes: fc.constantFrom(4096, 1 << 24),
        cacheBytes: fc.constantFrom(40_000, 1 << 22),
        partitionBytes: fc.constantFrom(300, 3000, Infinity),
      });
      const property = fc.asyncProperty(
        settings,
        fc.array(steps, { maxLength: 60, size: 'max' }),
        async (settings, steps) => {
          const twins = new Twins(site(), settings);
          await twins.open();
          for (const step of steps) await twins[step.kind](step);
          await twins.checkEverything();
          await twins.compact();
          await twins.restart({ how: 'power cut' });
          await twins.checkEverything();
          await twins.close();
        },
      );
      return fc.assert(property, { seed: 20261221, numRuns: runs, endOnFailure: true });
    },
  );
});
