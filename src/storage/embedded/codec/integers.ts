import { MAX_COLUMN_LENGTH, scratchFloats } from './column.js';
import { bitLength, writeNumber, writeSigned } from './numbers.js';
import type { RangeEncoder } from './range-coder.js';
import { writeResiduals } from './residuals.js';

/** The largest magnitude in a list of integers. Every difference and residual below then stays a safe integer. */
export const MAX_INTEGER = 2 ** 51 - 2 * MAX_COLUMN_LENGTH;

/** Noise around a fixed level: durations, queue lengths. */
const LEVEL = 0;
/** Noise around a straight line: the times of a scrape that is sometimes late but keeps its schedule. */
const LINE = 1;
/** Each element starts from the last: counters, and gauges that wander. */
const DELTA = 2;
/** Each step resembles the last: smooth curves, and counters whose rate drifts. */
const CURVE = 3;
const PREDICTORS = 4;

/** Predictors are compared on about this many elements, and on one in `MAX_STRIDE` of a long list. */
const MIN_PROBES = 16;
const MAX_STRIDE = 5;
/** A median is taken from this many elements, more of them in a long list. */
const MIN_MEDIAN_PROBES = 7;
const MAX_MEDIAN_PROBES = 41;

const residuals = scratchFloats();
const centres = new Float64Array(PREDICTORS);
const probes = new Float64Array(MAX_MEDIAN_PROBES);

/** Writes one or more integers, and overwrites them as it works. */
export function writeIntegers(encoder: RangeEncoder, integers: Float64Array, count: number): void {
  writeSigned(encoder, integers[0]);
  writeFollowers(encoder, integers, count);
}

/** Writes all integers but the first, as multiples of their common divisor away from it. Overwrites them. */
export function writeFollowers(encoder: RangeEncoder, integers: Float64Array, count: number): void {
  if (count === 1) return;
  const divisor = commonDivisor(integers, count);
  writeNumber(encoder, divisor);
  if (divisor === 0) return;
  const first = integers[0];
  for (let i = 0; i < count; i++) integers[i] = (integers[i] - first) / divisor;

  const slope = Math.round(integers[count - 1] / (count - 1));
  const predictor = choosePredictor(integers, count, slope);
  const centre = centres[predictor];
  encoder.choice(predictor, PREDICTORS);
  if (predictor === LINE) writeSigned(encoder, slope);
  if (predictor !== CURVE) writeSigned(encoder, centre);
  for (let i = 1; i < count; i++) residuals[i - 1] = missAt(integers, i, predictor, slope) - centre;
  writeResiduals(encoder, residuals, count - 1);
}

/** The greatest divisor of all differences, or 0 if there are none. */
function commonDivisor(integers: Float64Array, count: number): number {
  let divisor = 0;
  for (let i = 1; i < count && divisor !== 1; i++) {
    let other = Math.abs(integers[i] - integers[i - 1]);
    // Euclid's algorithm, without `%`, which is a slow call for doubles.
    while (divisor !== 0) {
      const rest = other - Math.floor(other / divisor) * divisor;
      other = divisor;
      divisor = rest;
    }
    divisor = other;
  }
  return divisor;
}

/** How far element `i`, from 1, lies from its prediction. */
function missAt(multiples: Float64Array, i: number, predictor: number, slope: number): number {
  if (predictor === LEVEL) return multiples[i];
  if (predictor === LINE) return multiples[i] - i * slope;
  const step = multiples[i] - multiples[i - 1];
  return predictor === DELTA || i === 1 ? step : step - (multiples[i - 1] - multiples[i - 2]);
}

/** Picks the predictor whose residuals have the fewest bits, and leaves the typical miss of each in `centres`. */
function choosePredictor(multiples: Float64Array, count: number, slope: number): number {
  // An odd stride does not fall into step with data that alternates.
  const stride = Math.min((count / MIN_PROBES) | 1, MAX_STRIDE);
  let best = LEVEL;
  let fewestBits = Infinity;
  for (let predictor = LEVEL; predictor < PREDICTORS && fewestBits > 0; predictor++) {
    if (predictor === LINE && slope === 0) continue;
    const centre = (centres[predictor] = predictor === CURVE ? 0 : medianMiss(multiples, count, predictor, slope));
    let bits = 0;
    for (let i = count - 1; i > 0 && bits < fewestBits; i -= stride) {
      bits += bitLength(Math.abs(missAt(multiples, i, predictor, slope) - centre));
    }
    if (bits < fewestBits) {
      best = predictor;
      fewestBits = bits;
    }
  }
  return best;
}

function medianMiss(multiples: Float64Array, count: number, predictor: number, slope: number): number {
  const size = Math.min(MIN_MEDIAN_PROBES + 2 * (count >> 6), MAX_MEDIAN_PROBES, count - 1);
  for (let sorted = 0; sorted < size; sorted++) {
    const miss = missAt(multiples, 1 + ((((sorted + 0.5) * (count - 1)) / size) | 0), predictor, slope);
    let place = sorted;
    for (; place > 0 && probes[place - 1] > miss; place--) probes[place] = probes[place - 1];
    probes[place] = miss;
  }
  return probes[size >> 1];
}
