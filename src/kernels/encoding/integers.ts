import { CURVE, DELTA, LEVEL, LINE, PREDICTORS } from '../chunk-format';
import { MAX_COLUMN_LENGTH, scratch } from '../scratch';
import { writeResiduals } from './residuals';
import { bitLength, writeChoice, writeNumber, writeSigned } from './stream';

/** The largest magnitude in a list of integers. Every difference and residual below then stays a safe integer. */
export const MAX_INTEGER = (i64(1) << 51) - 2 * MAX_COLUMN_LENGTH;

/** Predictors are compared on about this many elements, and on one in `MAX_STRIDE` of a long list. */
const MIN_PROBES = 16;
const MAX_STRIDE = 5;
/** A median is taken from this many elements, more of them in a long list. */
const MIN_MEDIAN_PROBES = 7;
const MAX_MEDIAN_PROBES = 41;

const residuals = scratch<i64>();
const centres = scratch<i64>(PREDICTORS);
const probes = scratch<i64>(MAX_MEDIAN_PROBES);

/** Writes one or more integers, and overwrites them as it works. */
export function writeIntegers(integers: StaticArray<i64>, count: i32): void {
  writeSigned(integers[0]);
  writeFollowers(integers, count);
}

/** Writes all integers but the first, as multiples of their common divisor away from it. Overwrites them. */
export function writeFollowers(integers: StaticArray<i64>, count: i32): void {
  if (count === 1) return;
  const divisor = commonDivisor(integers, count);
  writeNumber(divisor);
  if (divisor === 0) return;
  const first = integers[0];
  for (let i = 0; i < count; i++) integers[i] -= first;
  if (divisor > 1) for (let i = 1; i < count; i++) integers[i] /= divisor;

  const slope = i64(Math.round(f64(integers[count - 1]) / (count - 1)));
  const predictor = choosePredictor(integers, count, slope);
  const centre = centres[predictor];
  writeChoice(predictor, PREDICTORS);
  if (predictor === LINE) writeSigned(slope);
  if (predictor !== CURVE) writeSigned(centre);
  for (let i = 1; i < count; i++) residuals[i - 1] = inline.always(missAt(integers, i, predictor, slope)) - centre;
  writeResiduals(residuals, count - 1);
}

/** The greatest divisor of all differences, or 0 if there are none. */
function commonDivisor(integers: StaticArray<i64>, count: i32): i64 {
  let divisor: i64 = 0;
  for (let i = 1; i < count && divisor !== 1; i++) {
    let other = abs(integers[i] - integers[i - 1]);
    while (divisor !== 0) {
      const rest = other % divisor;
      other = divisor;
      divisor = rest;
    }
    divisor = other;
  }
  return divisor;
}

/** How far element `i`, from 1, lies from its prediction. */
function missAt(multiples: StaticArray<i64>, i: i32, predictor: i32, slope: i64): i64 {
  if (predictor === LEVEL) return multiples[i];
  if (predictor === LINE) return multiples[i] - i * slope;
  const step = multiples[i] - multiples[i - 1];
  return predictor === DELTA || i === 1 ? step : step - (multiples[i - 1] - multiples[i - 2]);
}

/** Picks the predictor whose residuals have the fewest bits, and leaves the typical miss of each in `centres`. */
function choosePredictor(multiples: StaticArray<i64>, count: i32, slope: i64): i32 {
  // An odd stride does not fall into step with data that alternates.
  const stride = min((count / MIN_PROBES) | 1, MAX_STRIDE);
  let best = LEVEL;
  let fewestBits = i32.MAX_VALUE;
  for (let predictor = LEVEL; predictor < PREDICTORS && fewestBits > 0; predictor++) {
    if (predictor === LINE && slope === 0) continue;
    const centre = (centres[predictor] = predictor === CURVE ? 0 : medianMiss(multiples, count, predictor, slope));
    let bits = 0;
    for (let i = count - 1; i > 0 && bits < fewestBits; i -= stride) {
      bits += bitLength(abs(missAt(multiples, i, predictor, slope) - centre));
    }
    if (bits < fewestBits) {
      best = predictor;
      fewestBits = bits;
    }
  }
  return best;
}

function medianMiss(multiples: StaticArray<i64>, count: i32, predictor: i32, slope: i64): i64 {
  const size = min(min(MIN_MEDIAN_PROBES + 2 * (count >> 6), MAX_MEDIAN_PROBES), count - 1);
  for (let sorted = 0; sorted < size; sorted++) {
    const miss = missAt(multiples, 1 + ((2 * sorted + 1) * (count - 1)) / (2 * size), predictor, slope);
    let place = sorted;
    for (; place > 0 && probes[place - 1] > miss; place--) probes[place] = probes[place - 1];
    probes[place] = miss;
  }
  return probes[size >> 1];
}
