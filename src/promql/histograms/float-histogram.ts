import { indexesOf, type Histogram, type ResetHint } from '../../model/histogram.js';
import { formatGeneral } from '../syntax/number-text.js';
import { boundOf, COUNT, FIRST_BUCKET, isCustom, sameLayout, SUM, ZERO, type LaidOut, type Layout } from './layout.js';

/** A native histogram as queries compute with it. */
export interface FloatHistogram extends LaidOut {
  readonly hint: ResetHint;
}

export interface Bucket {
  readonly lower: number;
  readonly upper: number;
  readonly includesLower: boolean;
  readonly includesUpper: boolean;
  readonly count: number;
  /** Where its count lies among the histogram's numbers. */
  readonly slot: number;
}

export const countOf = ({ numbers }: FloatHistogram): number => numbers[COUNT];
export const sumOf = ({ numbers }: FloatHistogram): number => numbers[SUM];

/** Takes the layout of `neighbour` where it is the same, which saves memory and later comparisons. */
export function toFloatHistogram(stored: Histogram, neighbour?: FloatHistogram): FloatHistogram {
  const layout: Layout = {
    schema: stored.schema,
    zeroThreshold: stored.zeroThreshold,
    customBounds: stored.customBounds.length === 0 ? [] : Array.from(stored.customBounds),
    negative: indexesOf(stored.negative.spans),
    positive: indexesOf(stored.positive.spans),
  };
  const numbers = [stored.count, stored.sum, stored.zeroCount];
  for (const { counts } of [stored.negative, stored.positive]) {
    for (let i = 0; i < counts.length; i++) numbers.push(counts[i]);
  }
  const shared = neighbour && sameLayout(layout, neighbour.layout) ? neighbour.layout : layout;
  return { layout: shared, numbers, hint: stored.resetHint };
}

/** The buckets that are not empty, from the lowest to the highest. */
export function bucketsOf({ layout, numbers }: FloatHistogram): Bucket[] {
  const { negative, positive, zeroThreshold } = layout;
  const buckets: Bucket[] = [];
  const add = (slot: number, lower: number, upper: number, includesLower: boolean, includesUpper: boolean): void => {
    buckets.push({ lower, upper, includesLower, includesUpper, count: numbers[slot], slot });
  };
  // The zero bucket may reach into its neighbours.
  const inner = (index: number): number => {
    const bound = boundOf(layout, index - 1);
    return bound > 0 && bound < zeroThreshold ? zeroThreshold : bound;
  };
  for (let i = negative.length - 1; i >= 0; i--) {
    const slot = FIRST_BUCKET + i;
    if (numbers[slot] !== 0) add(slot, -boundOf(layout, negative[i]), -inner(negative[i]), true, false);
  }
  if (numbers[ZERO] !== 0 && !isCustom(layout)) add(ZERO, -zeroThreshold, zeroThreshold, true, true);
  for (let i = 0; i < positive.length; i++) {
    const slot = FIRST_BUCKET + negative.length + i;
    const index = positive[i];
    if (numbers[slot] !== 0) add(slot, inner(index), boundOf(layout, index), isCustom(layout) && index === 0, true);
  }
  return buckets;
}

/** As `count_values` puts a histogram into a label. */
export function describeHistogram(histogram: FloatHistogram): string {
  const buckets = bucketsOf(histogram).map(({ lower, upper, includesLower, includesUpper, count }) => {
    const bounds = `${formatGeneral(lower)},${formatGeneral(upper)}`;
    return `, ${includesLower ? '[' : '('}${bounds}${includesUpper ? ']' : ')'}:${formatGeneral(count)}`;
  });
  return `{count:${formatGeneral(countOf(histogram))}, sum:${formatGeneral(sumOf(histogram))}${buckets.join('')}}`;
}
