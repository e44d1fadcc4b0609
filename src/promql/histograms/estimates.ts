import type { Labels } from '../../model/labels.js';
import type { Notes } from '../syntax/notes.js';
import { bucketsOf, countOf, sumOf, type FloatHistogram } from './float-histogram.js';
import { middleOf, shareBelow, spreadsOf, valueAtShare, type Spread } from './interpolation.js';
import { isCustom, ZERO } from './layout.js';

/** What is estimated from: a native histogram, or the buckets of a classic one. */
export interface Distribution {
  /** Ascending, and none of them empty. */
  readonly spreads: readonly Spread[];
  readonly count: number;
  /** The part of `count` that is not NaN. */
  readonly numeric: number;
}

export function distributionOf(histogram: FloatHistogram): Distribution {
  const spreads = spreadsOf(histogram);
  const count = countOf(histogram);
  const numeric = Number.isNaN(sumOf(histogram)) ? spreads.reduce((total, spread) => total + spread.count, 0) : count;
  return { spreads, count, numeric };
}

/** For a quantile from 0 to 1. Observations of NaN rank above all others. */
export function estimateQuantile(distribution: Distribution, quantile: number, notes: Notes, source: Labels): number {
  const { spreads, count, numeric } = distribution;
  if (count === 0) return NaN;
  if (numeric < count) {
    const beyond = quantile * count > numeric;
    notes.nanInQuantile(beyond ? 'NaN' : 'skewed higher', source);
    if (beyond) return NaN;
  }
  // Counting from the nearer end keeps rounding errors away from the extreme quantiles.
  const upwards = quantile < 0.5 || numeric !== count;
  const rank = (upwards ? quantile : 1 - quantile) * count;
  let passed = 0;
  for (let i = 0; i < spreads.length; i++) {
    const spread = spreads[upwards ? i : spreads.length - 1 - i];
    passed += spread.count;
    if (passed < rank) continue;
    const beyondRank = Math.min(passed, count) - rank;
    return valueAtShare(spread, (upwards ? spread.count - beyondRank : beyondRank) / spread.count);
  }
  const last = spreads.at(upwards ? -1 : 0);
  return last ? valueAtShare(last, 1) : 0;
}

/** The share of all observations that lie between two values. */
export function estimateFraction({ spreads, count, numeric }: Distribution, lower: number, upper: number): number {
  if (count === 0 || Number.isNaN(lower) || Number.isNaN(upper)) return NaN;
  if (lower >= upper) return 0;
  const rankOf = (value: number): number => {
    let rank = 0;
    for (const spread of spreads) {
      if (value <= spread.lower) return rank;
      if (value < spread.upper) return rank + spread.count * shareBelow(spread, value);
      rank += spread.count;
    }
    return numeric;
  };
  return (Math.min(rankOf(upper), numeric) - Math.min(rankOf(lower), numeric)) / count;
}

export function estimateVariance(histogram: FloatHistogram): number {
  const mean = sumOf(histogram) / countOf(histogram);
  const exponential = !isCustom(histogram.layout);
  let squares = 0;
  for (const { lower, upper, count, slot } of bucketsOf(histogram)) {
    squares += count * (middleOf(lower, upper, exponential && slot !== ZERO) - mean) ** 2;
  }
  return squares / countOf(histogram);
}
