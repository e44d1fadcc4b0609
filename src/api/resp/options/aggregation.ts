import { findSampleAggregator, type SampleAggregator } from '../../../aggregate/sample-aggregators.js';
import { moduleError } from '../protocol/errors.js';
import { readAmount } from './numbers.js';

const MAX_AGGREGATORS = 16;

/** Reads a list such as `min,avg,p99`. */
export function parseAggregators(word: string): SampleAggregator[] {
  const names = word.split(',', MAX_AGGREGATORS + 1);
  if (names.length > MAX_AGGREGATORS) throw moduleError('Too many aggregation types');
  return names.map((name) => {
    if (name === '') throw moduleError('Empty aggregation type in list');
    const aggregator = findSampleAggregator(name);
    if (!aggregator) throw moduleError('Unknown aggregation type');
    return aggregator;
  });
}

export function parseBucketDuration(word: string | undefined): number {
  const duration = readAmount(word);
  if (duration === undefined) throw moduleError("Couldn't parse AGGREGATION");
  if (duration <= 0) throw moduleError('bucketDuration must be greater than zero');
  return duration;
}
