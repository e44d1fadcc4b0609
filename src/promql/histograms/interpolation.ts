import { bucketsOf, type Bucket, type FloatHistogram } from './float-histogram.js';
import { isCustom, ZERO } from './layout.js';

/** A bucket with a guess at where its observations lie: spread evenly, or evenly on a logarithmic scale. */
export interface Spread {
  readonly lower: number;
  readonly upper: number;
  readonly count: number;
  readonly slot: number;
  readonly logarithmic: boolean;
}

/**
 * The buckets that are not empty, from the lowest to the highest. Observations are taken not to cross zero without
 * evidence: the zero bucket ends at 0 if all others are on one side, and so does a first custom bucket above 0.
 */
export function spreadsOf(histogram: FloatHistogram): Spread[] {
  const buckets = bucketsOf(histogram);
  if (isCustom(histogram.layout)) {
    return buckets.map(({ lower, upper, count, slot }) => {
      return { lower: lower === -Infinity && upper > 0 ? 0 : lower, upper, count, slot, logarithmic: false };
    });
  }
  const spread = ({ lower, upper, count, slot }: Bucket, i: number): Spread => {
    if (slot !== ZERO) return { lower, upper, count, slot, logarithmic: true };
    const [hasNegative, hasPositive] = [i > 0, i < buckets.length - 1];
    if (hasPositive && !hasNegative) lower = 0;
    if (hasNegative && !hasPositive) upper = 0;
    return { lower, upper, count, slot, logarithmic: false };
  };
  return buckets.map(spread);
}

const magnitude = (value: number): number => Math.log2(Math.abs(value));

/** The share of a bucket that lies below a value inside it. A bucket without an end has all of it out there. */
export function shareBelow({ lower, upper, logarithmic }: Spread, value: number): number {
  if (logarithmic) return (magnitude(value) - magnitude(lower)) / (magnitude(upper) - magnitude(lower));
  return lower === -Infinity ? 1 : (value - lower) / (upper - lower);
}

/** The value below which a share of a bucket lies. */
export function valueAtShare({ lower, upper, logarithmic }: Spread, share: number): number {
  if (logarithmic) return Math.sign(upper) * 2 ** (magnitude(lower) + (magnitude(upper) - magnitude(lower)) * share);
  return lower === -Infinity ? upper : upper === Infinity ? lower : lower + (upper - lower) * share;
}

/** The value that stands for all the observations between two bounds. */
export function middleOf(lower: number, upper: number, logarithmic: boolean): number {
  return logarithmic ? Math.sign(upper) * Math.sqrt(lower * upper) : (lower + upper) / 2;
}
