import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DistinctCounter, hashMember } from '../../src/receivers/statsd/distinct.js';
import { Distribution } from '../../src/receivers/statsd/distribution.js';

const PERCENTS = [0, 1, 7, 50, 90, 95, 99, 100];
const QUANTILES = PERCENTS.map((percent) => percent / 100);

function distributionOf(values, weightOf = () => 1) {
  const distribution = new Distribution();
  values.forEach((value, i) => distribution.add(value, weightOf(i)));
  return distribution;
}

function trueQuantiles(values) {
  const sorted = Float64Array.from(values).sort();
  return PERCENTS.map((percent) => sorted[Math.max(1, Math.ceil((percent * sorted.length) / 100)) - 1]);
}

const uniforms = (count) => fc.sample(fc.noBias(fc.nat(2 ** 30)), { seed: 1, numRuns: count }).map((n) => n / 2 ** 30);

test('quantiles are exact up to 1,024 observations', () => {
  for (const count of [1, 2, 10, 100, 1023, 1024]) {
    const values = uniforms(count);
    const sampled = distributionOf(values, () => 1 / 0.3);
    expect(Distribution.quantiles([sampled], QUANTILES)).toEqual(trueQuantiles(values));
  }
});

test.each([
  ['latencies', (u) => Math.exp(12 * u - 3)],
  ['both signs and zeros', (u) => Math.round((u - 0.6) * 500)],
  ['a constant', () => 7.3],
  ['more octaves than are kept', (u, i) => (i % 3 ? 1 : -1) * 2 ** (200 * u - 100)],
  ['the ends of the range', (u) => (u < 0.3 ? 5e-324 : u * 1e308)],
])('quantiles of %s are within the stated error', (_, shape) => {
  const values = uniforms(30_000).map(shape);
  const weightOf = (i) => 1 + (i % 4);
  const parts = [values.slice(0, 20_000), values.slice(20_000)].map((part) => distributionOf(part, weightOf));
  const truth = trueQuantiles(values.flatMap((value, i) => Array(weightOf(i)).fill(value)));
  const largest = Math.max(...truth.map(Math.abs));
  Distribution.quantiles(parts, QUANTILES).forEach((value, i) => {
    if (value === 0) expect(Math.abs(truth[i])).toBeLessThan(largest / 1e9);
    else expect(Math.abs(value / truth[i] - 1)).toBeLessThan(0.008);
  });
});

test('a distribution does not grow with its observations', () => {
  const { values, sketch } = distributionOf(uniforms(30_000).map((u) => 2 ** (2000 * u - 1000)));
  expect(values.length).toBeLessThanOrEqual(1024);
  expect(sketch.octaves.size).toBe(64);
});

test('a large level costs the spread no digits, and weights count', () => {
  const { mean, deviation } = distributionOf(
    [2, 4, 5, 7, 9].map((value) => 1e12 + value),
    (i) => [1, 3, 2, 1, 1][i],
  );
  expect(mean).toBe(1e12 + 5);
  expect(deviation).toBeCloseTo(2, 12);
});

test('a set is exact up to 100,000 members, and then close in the same memory', () => {
  const counter = new DistinctCounter();
  const add = (from, to) => {
    for (let i = from; i < to; i++) {
      const member = Buffer.from(`user-${i}`);
      counter.add(hashMember(member, 0, member.length));
    }
  };
  add(0, 100_000);
  add(0, 1000);
  expect(counter.count).toBe(100_000);
  add(50_000, 700_000);
  // Seven standard errors, since the hash has a random seed.
  expect(Math.abs(counter.count / 700_000 - 1)).toBeLessThan(0.025);
  expect(counter.table.byteLength).toBe(2 << 20);
});
