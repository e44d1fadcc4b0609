import type { Rollup } from '../model/rollup.js';
import { allocateColumn, type Samples } from '../model/samples.js';
import { findAggregator, type Aggregator } from './aggregators.js';
import type { Fill } from './fill.js';
import { ANY_NUMBER, filterValues } from './value-filter.js';

/** An aggregator as RedisTimeSeries has it: for series in which NaN is a sample like any other, and can be counted. */
export interface SampleAggregator extends Aggregator {
  /** The samples that it has a use for, as numbers. */
  readonly usable: (samples: Samples) => Samples;
  /** The same for buckets of a tier, if it counts more than their numbers. */
  readonly usableBuckets?: (rollup: Rollup) => Rollup;
  /** Its value for a bucket without one. */
  readonly fill: Fill;
}

export function numbersOf(samples: Samples): Samples {
  return filterValues(samples, ANY_NUMBER);
}

const COUNT = findAggregator('count')!;

export const COUNT_ALL: SampleAggregator = {
  ...COUNT,
  name: 'countall',
  usable: ({ timestamps }) => ({ timestamps, values: allocateColumn(timestamps.length) }),
  usableBuckets: (rollup) => ({ ...rollup, count: rollup.count.map((count, row) => count + rollup.nans[row]) }),
  fill: 'zero',
};

const COUNT_NAN: SampleAggregator = {
  ...COUNT,
  name: 'countnan',
  usable: ({ timestamps, values }) =>
    numbersOf({ timestamps, values: values.map((value) => (Number.isNaN(value) ? 0 : NaN)) }),
  usableBuckets: (rollup) => ({ ...rollup, count: rollup.nans }),
  fill: 'zero',
};

const FILLS = new Map<string, Fill>(Object.entries({ sum: 'zero', count: 'zero', last: 'previous', twa: 'linear' }));

export function findSampleAggregator(text: string): SampleAggregator | undefined {
  const name = text.toLowerCase();
  if (name === COUNT_ALL.name) return COUNT_ALL;
  if (name === COUNT_NAN.name) return COUNT_NAN;
  // RedisTimeSeries refuses this name, and p50 says the same.
  const aggregator = name === 'median' ? undefined : findAggregator(name);
  return aggregator && { ...aggregator, usable: numbersOf, fill: FILLS.get(name) ?? 'null' };
}
