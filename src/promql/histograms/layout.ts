import { CUSTOM_SCHEMA } from '../../model/histogram.js';
import { lowerBound } from '../../model/samples.js';

/** Which buckets a histogram has. The samples of a series mostly share one layout, and their arithmetic is then a loop. */
export interface Layout {
  readonly schema: number;
  readonly zeroThreshold: number;
  readonly customBounds: readonly number[];
  /** The indexes of the buckets on each side, ascending: away from zero. */
  readonly negative: readonly number[];
  readonly positive: readonly number[];
}

// A histogram's numbers lie in one list: these three, then the negative buckets, then the positive ones.
export const COUNT = 0;
export const SUM = 1;
export const ZERO = 2;
export const FIRST_BUCKET = 3;

export interface LaidOut {
  readonly layout: Layout;
  readonly numbers: readonly number[];
}

export function isCustom({ schema }: Layout): boolean {
  return schema === CUSTOM_SCHEMA;
}

/**
 * The bounds from 1 up to 2 in schema 8, to the last bit as Prometheus shows them: each schema puts a bound one factor
 * above each of the schema before, and the first factor is a little below the true square root of 2.
 */
const FINEST_BOUNDS = [2, 3, 4, 5, 6, 7, 8].reduce(
  (coarser, schema) => coarser.flatMap((bound) => [bound, bound * 2 ** (2 ** -schema)]),
  [1, 1.414213562373095],
);
const FINEST_SCHEMA = 8;
/** The powers of two around 1, which are several times as fast to look up as to work out. */
const POWERS = Float64Array.from({ length: 256 }, (_, i) => 2 ** (i - 128));

/** Where the bucket with this index ends, going away from zero. It starts where the one before ends. */
export function boundOf(layout: Layout, index: number): number {
  if (isCustom(layout)) return index < 0 ? -Infinity : (layout.customBounds[index] ?? Infinity);
  const exponent = (index * (1 << (FINEST_SCHEMA - layout.schema))) / FINEST_BOUNDS.length;
  if (exponent === 1024) return Number.MAX_VALUE;
  const whole = Math.floor(exponent);
  return FINEST_BOUNDS[(exponent - whole) * FINEST_BOUNDS.length] * (POWERS[whole + POWERS.length / 2] ?? 2 ** whole);
}

function sameList(a: readonly number[], b: readonly number[]): boolean {
  return a === b || (a.length === b.length && a.every((value, i) => value === b[i]));
}

/** Whether an index stands for the same bucket in both. */
export function sameScale(a: Layout, b: Layout): boolean {
  return a.schema === b.schema && a.zeroThreshold === b.zeroThreshold && sameList(a.customBounds, b.customBounds);
}

export function sameLayout(a: Layout, b: Layout): boolean {
  return a === b || (sameScale(a, b) && sameList(a.positive, b.positive) && sameList(a.negative, b.negative));
}

/** Whether two histograms with custom buckets must give some up to be combined. */
export function boundsDiffer(a: Layout, b: Layout): boolean {
  return !sameList(a.customBounds, b.customBounds);
}

/** Whether one layout has every bucket of another. */
export function covers(a: Layout, b: Layout): boolean {
  return a === b || (sameScale(a, b) && includesAll(a.negative, b.negative) && includesAll(a.positive, b.positive));
}

function includesAll(all: readonly number[], some: readonly number[]): boolean {
  let found = 0;
  for (let i = 0; i < all.length && found < some.length; i++) if (all[i] === some[found]) found++;
  return found === some.length;
}

/** The finest layout that takes both histograms without splitting a bucket. Both are custom, or neither is. */
export function commonLayout(a: LaidOut, b: LaidOut): Layout {
  if (covers(a.layout, b.layout)) return a.layout;
  const theirs = new Set(b.layout.customBounds);
  const scale: Layout = {
    schema: Math.min(a.layout.schema, b.layout.schema),
    zeroThreshold: commonThreshold(a, b),
    customBounds: a.layout.customBounds.filter((bound) => theirs.has(bound)),
    negative: [],
    positive: [],
  };
  const unite = (side: 'negative' | 'positive'): number[] => {
    const indexes = new Set<number>();
    for (const { layout } of [a, b]) {
      for (const index of layout[side]) if (!joinsZero(index, layout, scale)) indexes.add(moved(index, layout, scale));
    }
    return [...indexes].sort((x, y) => x - y);
  };
  const common = { ...scale, negative: unite('negative'), positive: unite('positive') };
  return sameLayout(common, a.layout) ? a.layout : common;
}

/** The wider zero bucket, widened further until its edge cuts no bucket that holds anything. */
function commonThreshold(a: LaidOut, b: LaidOut): number {
  let threshold = Math.max(a.layout.zeroThreshold, b.layout.zeroThreshold);
  for (let before = -1; before < threshold;) {
    before = threshold;
    for (const { layout, numbers } of [a, b]) {
      if (layout.zeroThreshold === threshold) continue;
      [...layout.negative, ...layout.positive].forEach((index, i) => {
        if (numbers[FIRST_BUCKET + i] === 0 || boundOf(layout, index - 1) >= threshold) return;
        threshold = Math.max(threshold, boundOf(layout, index));
      });
    }
  }
  return threshold;
}

function joinsZero(index: number, from: Layout, to: Layout): boolean {
  return from.zeroThreshold < to.zeroThreshold && boundOf(from, index - 1) < to.zeroThreshold;
}

function moved(index: number, from: Layout, to: Layout): number {
  if (isCustom(from)) return lowerBound(to.customBounds, boundOf(from, index));
  return ((index - 1) >> (from.schema - to.schema)) + 1;
}

/** A histogram's numbers in a layout that `commonLayout` made for it. */
export function numbersIn(target: Layout, { layout, numbers }: LaidOut): readonly number[] {
  if (sameLayout(layout, target)) return numbers;
  const result = numbers.slice(0, FIRST_BUCKET);
  let source = FIRST_BUCKET;
  for (const side of ['negative', 'positive'] as const) {
    const indexes = layout[side];
    let i = 0;
    for (; i < indexes.length && joinsZero(indexes[i], layout, target); i++) result[ZERO] += numbers[source++];
    for (const index of target[side]) {
      let count = 0;
      for (; i < indexes.length && moved(indexes[i], layout, target) === index; i++) count += numbers[source++];
      result.push(count);
    }
  }
  return result;
}
