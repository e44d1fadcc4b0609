import fc from 'fast-check';
import { expect, test } from 'vitest';
import { AGGREGATORS, REDUCERS } from '../../src/aggregate/aggregators.js';
import { BucketAggregation } from '../../src/aggregate/bucket-aggregation.js';
import { fixedBuckets } from '../../src/aggregate/buckets.js';
import { Reduction } from '../../src/aggregate/reduction.js';
import { parseTransform, RunningTransform } from '../../src/aggregate/transforms.js';
import { concatSamples, sliceSamples } from '../../src/model/samples.js';

// Each loop over a whole column gives, to the bit, what the plain way gives a sample or a bucket at a time.

const RUNS = { seed: 7, numRuns: 150 };
const value = fc.oneof(
  { weight: 6, arbitrary: fc.integer({ min: -50, max: 50 }).map((tenths) => tenths / 10) },
  fc.constantFrom(0, -0, 1e100, -1e100, 1.5e308, Infinity, -Infinity, NaN),
);
const times = fc.array(fc.constantFrom(1, 1, 1, 2, 7, 40), { maxLength: 40, size: 'max' }).map((steps) => {
  let time = -20;
  return Float64Array.from(steps, (step) => (time += step));
});
/** Series that often share one column of timestamps, and say truly what a store would say of them. */
const fleet = fc
  .tuple(times, fc.array(fc.tuple(fc.option(times, { freq: 2 }), fc.array(value, { minLength: 1, maxLength: 4 }))))
  .map(([shared, all]) =>
    all.map(([own, pattern]) => {
      const timestamps = own ?? shared;
      const numeric = !pattern.includes(NaN);
      const values = timestamps.map((_, i) => pattern[i % pattern.length]);
      return { timestamps, values, numeric, constant: numeric && pattern.length === 1 };
    }),
  );
const cut = fc.nat(40);

function allowance() {
  const counted = {
    spent: 0,
    spend: (points) => (counted.spent += points),
    refund: (points) => (counted.spent -= points),
  };
  return counted;
}

function halves(samples, at) {
  return at >= samples.values.length ? [samples] : [sliceSamples(samples, 0, at), sliceSamples(samples, at)];
}

function listed({ timestamps, values, numeric, constant }) {
  if (constant) expect([...values]).toEqual(Array.from(values, () => values[0]));
  if (numeric) expect([...values]).not.toContain(NaN);
  return [[...timestamps], [...values]];
}

test('folding buckets gives what accumulating them does', () => {
  const aggregator = fc.constantFrom(...AGGREGATORS.filter(({ fold }) => fold));
  const check = (folding, all, at, width, from, length) => {
    const [quick, plain] = [folding, { ...folding, fold: undefined }].map((one) => {
      const budget = allowance();
      const aggregation = new BucketAggregation(one, fixedBuckets(width), { from, to: from + length }, budget);
      const points = all.map((samples) => {
        for (const run of halves(samples, at)) aggregation.add(run);
        return listed(aggregation.lend());
      });
      return [points, budget.spent];
    });
    expect(quick).toEqual(plain);
  };
  const [width, from] = [fc.integer({ min: 1, max: 12 }), fc.integer({ min: -30, max: 20 })];
  fc.assert(fc.property(aggregator, fleet, cut, width, from, fc.nat(300), check), RUNS);
});

test('reducing by stretches gives what adding each point does', () => {
  const check = (reducer, all) => {
    const budget = allowance();
    const reduction = new Reduction(reducer, budget);
    const accumulator = reducer.start(allowance());
    const cells = [
      ...new Set(all.flatMap(({ timestamps, values }) => [...timestamps].filter((_, i) => !Number.isNaN(values[i])))),
    ];
    cells.sort((a, b) => a - b);
    for (const samples of all) {
      reduction.add(samples);
      samples.timestamps.forEach((time, i) => {
        if (!Number.isNaN(samples.values[i])) accumulator.add(cells.indexOf(time), samples, i, i + 1);
      });
    }
    expect(listed(reduction.finish())).toEqual([cells, cells.map((_, cell) => accumulator.take(cell))]);
    expect(budget.spent).toBe(cells.length);
  };
  // Which zero a percentile picks is left to chance.
  const reducer = fc.constantFrom(...REDUCERS.filter(({ name }) => name !== 'median'));
  fc.assert(fc.property(reducer, fleet, check), RUNS);
});

test('the changes of a whole run are those of its samples one by one', () => {
  const check = (name, all, at) => {
    const transform = parseTransform(name);
    const running = new RunningTransform(transform);
    for (const samples of all) {
      const stepper = transform.start();
      const first = samples.values.findIndex((one) => !Number.isNaN(one));
      const results = samples.values.map((one, i) =>
        Number.isNaN(one) ? NaN : stepper.step(samples.timestamps[i], one),
      );
      const expected = sliceSamples(
        { timestamps: samples.timestamps, values: results },
        first < 0 ? results.length : first + 1,
      );
      running.restart();
      const runs = halves(samples, at).map((run) => running.apply(run));
      runs.forEach(listed);
      expect(listed(concatSamples(runs))).toEqual(listed(expected));
    }
  };
  fc.assert(fc.property(fc.constantFrom('rate', 'increase', 'delta'), fleet, cut, check), RUNS);
});
