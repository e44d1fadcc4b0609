import type { ResetHint } from '../../model/histogram.js';
import { countOf, type FloatHistogram } from './float-histogram.js';
import { commonLayout, FIRST_BUCKET, isCustom, numbersIn, sameScale, ZERO } from './layout.js';

/** Exponential and custom buckets have nothing in common, so histograms of the two kinds cannot be combined. */
export function areCompatible(a: FloatHistogram, b: FloatHistogram): boolean {
  return isCustom(a.layout) === isCustom(b.layout);
}

export function hintsConflict(a: ResetHint, b: ResetHint): boolean {
  return (a === 'reset' && b === 'not_reset') || (a === 'not_reset' && b === 'reset');
}

export function hintOfSum(a: ResetHint, b: ResetHint): ResetHint {
  return a === b ? a : a === 'gauge' || b === 'gauge' ? 'gauge' : 'unknown';
}

/** For a sample that gets another one before it, of which its hint says nothing. */
export function withoutCounterHint(histogram: FloatHistogram): FloatHistogram {
  return histogram.hint === 'gauge' ? histogram : { ...histogram, hint: 'unknown' };
}

function combine(a: FloatHistogram, b: FloatHistogram, sign: number, hint: ResetHint): FloatHistogram {
  const layout = commonLayout(a, b);
  const numbers = numbersIn(layout, a).slice();
  const other = numbersIn(layout, b);
  for (let i = 0; i < numbers.length; i++) numbers[i] += sign * other[i];
  return { layout, numbers, hint };
}

export function add(a: FloatHistogram, b: FloatHistogram): FloatHistogram {
  return combine(a, b, 1, hintOfSum(a.hint, b.hint));
}

export function subtract(a: FloatHistogram, b: FloatHistogram): FloatHistogram {
  return combine(a, b, -1, 'gauge');
}

/** An empty bucket counts as absent, so it stays empty whatever the factor. */
function scale(histogram: FloatHistogram, by: number, apply: (value: number) => number): FloatHistogram {
  const numbers = histogram.numbers.map((value, i) => (value === 0 && i >= FIRST_BUCKET ? 0 : apply(value)));
  return { layout: histogram.layout, numbers, hint: by < 0 ? 'gauge' : histogram.hint };
}

export function multiply(histogram: FloatHistogram, factor: number): FloatHistogram {
  return scale(histogram, factor, (value) => value * factor);
}

/** Division by zero leaves no buckets but the zero bucket. */
export function divide(histogram: FloatHistogram, divisor: number): FloatHistogram {
  const { layout, numbers, hint } = histogram;
  const bare = { layout: { ...layout, negative: [], positive: [] }, numbers: numbers.slice(0, FIRST_BUCKET), hint };
  return scale(divisor === 0 ? bare : histogram, divisor, (value) => value / divisor);
}

/** Whether both hold the same data, whatever their hints. */
export function areEqual(a: FloatHistogram, b: FloatHistogram): boolean {
  if (!sameScale(a.layout, b.layout)) return false;
  const layout = commonLayout(a, b);
  const other = numbersIn(layout, b);
  return numbersIn(layout, a).every((value, i) => value === other[i] || Object.is(value, other[i]));
}

/** Whether a counter was reset between two samples: something shrank, or the buckets became finer. */
export function isReset(before: FloatHistogram, after: FloatHistogram): boolean {
  if (after.hint === 'reset' || after.hint === 'not_reset') return after.hint === 'reset';
  if (countOf(after) < countOf(before) || !areCompatible(before, after)) return true;
  const layout = commonLayout(after, before);
  if (layout.schema !== after.layout.schema || layout.zeroThreshold !== after.layout.zeroThreshold) return true;
  const [earlier, later] = [numbersIn(layout, before), numbersIn(layout, after)];
  for (let i = ZERO; i < later.length; i++) if (later[i] < earlier[i]) return true;
  return false;
}
