import fc from 'fast-check';
import { CUSTOM_SCHEMA, RESET_HINTS, STALE_SUM_BITS } from '../../src/model/histogram.js';

/** One side's buckets, from spans given as `[offset, counts]`. */
function sideOf(spans = []) {
  return {
    spans: spans.map(([offset, counts]) => ({ offset, length: counts.length })),
    counts: Float64Array.from(spans.flatMap(([, counts]) => counts)),
  };
}

/** A valid histogram. Each side is a list of `[offset, counts]`, and the count follows from them. */
export function histogramOf({ negative, positive, customBounds, zeroCount = 0, ...others } = {}) {
  const sides = { negative: sideOf(negative), positive: sideOf(positive) };
  return {
    integral: true,
    count: [...sides.negative.counts, ...sides.positive.counts].reduce((a, b) => a + b, zeroCount),
    sum: 0,
    schema: customBounds ? CUSTOM_SCHEMA : 0,
    zeroThreshold: 0,
    zeroCount,
    ...sides,
    customBounds: Float64Array.from(customBounds ?? []),
    resetHint: 'unknown',
    ...others,
  };
}

export const STALE_HISTOGRAM = histogramOf({ sum: NaN, sumBits: STALE_SUM_BITS });

/** An integer histogram whose one bucket holds more than a number can tell. */
export function hugeHistogram(bucket) {
  return histogramOf({ positive: [[1, [Number(bucket)]]], exactCounts: [bucket, 0n, bucket] });
}

/** Scrapes of one counter histogram, which gains buckets as it goes. */
export function growingHistograms(length, fields = {}) {
  const counts = [];
  return Array.from({ length }, (_, i) => {
    if (i % 25 === 0) counts.push(0);
    for (let n = 1; n <= 5; n++) counts[((i * n * 7919) % 101) % counts.length] += n;
    const spans = {
      negative: [[2, [i >> 4]]],
      positive: [
        [-3, counts.slice(0, 1)],
        [2, counts.slice(1)],
      ],
    };
    return histogramOf({ ...spans, schema: 3, zeroThreshold: 2 ** -128, zeroCount: i >> 2, sum: i * 1.25, ...fields });
  });
}

const wholeCount = fc.oneof(fc.nat(9), fc.nat(100_000), fc.integer({ min: 0, max: 2 ** 47 }));
const floatCount = fc.oneof(wholeCount, fc.double({ min: 0, noNaN: true }), fc.constantFrom(-0, 0.1));
const sums = fc.oneof(
  { weight: 5, arbitrary: fc.double({ noNaN: true }).map((sum) => ({ sum })) },
  fc.constantFrom(0x7ff8000000000001n, 0xfff0000000000123n).map((sumBits) => ({ sum: NaN, sumBits })),
);

function histogramsOf(integral) {
  const count = integral ? wholeCount : floatCount;
  const spans = (first) =>
    fc
      .tuple(first, fc.array(fc.tuple(fc.nat(2), fc.array(count, { maxLength: 4 })), { maxLength: 3 }))
      .map(([start, spans]) => spans.map(([gap, counts], i) => [i === 0 ? start : gap, counts]));
  const side = spans(fc.oneof(fc.integer({ min: -3, max: 3 }), fc.integer({ min: -200_000, max: 200_000 })));
  const exponential = fc.record({
    schema: fc.integer({ min: -4, max: 8 }),
    zeroThreshold: fc.constantFrom(0, 0.001, 2 ** -128, 2 ** -243, 2 ** -244, 1024, 2048),
    zeroCount: count,
    negative: side,
    positive: side,
  });
  const bounds = [-1.5, 0, 0.0001, 0.005, 0.1, 1.001, ...Array.from({ length: 12 }, (_, i) => 2.5 * 3 ** i)];
  const custom = fc.record({ customBounds: fc.constant(bounds), positive: spans(fc.nat(2)) });
  return fc
    .tuple(fc.oneof(exponential, custom), sums, fc.constantFrom(...RESET_HINTS))
    .map(([buckets, sum, resetHint]) => histogramOf({ integral, ...buckets, ...sum, resetHint }));
}

/** Any valid histogram. */
export const anyHistogram = fc.oneof(
  { weight: 6, arbitrary: histogramsOf(true) },
  { weight: 4, arbitrary: histogramsOf(false) },
  fc.constant(STALE_HISTOGRAM),
  fc.bigInt(2n ** 53n, 2n ** 63n - 1n).map(hugeHistogram),
);
