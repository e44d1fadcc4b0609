import { CURVE, DELTA, LINE } from '../chunk-format';
import { readResiduals } from './residuals';
import { scratch } from '../scratch';
import { readFewBits, readNumber, readSigned } from './stream';

const residuals = scratch<i64>();

export function readIntegers(integers: StaticArray<i64>, count: i32): void {
  readFollowers(integers, count, readSigned());
}

/** Reads a list whose first integer is known. */
export function readFollowers(integers: StaticArray<i64>, count: i32, first: i64): void {
  const divisor = count === 1 ? 0 : readNumber();
  integers[0] = first;
  if (divisor === 0) {
    for (let i = 1; i < count; i++) integers[i] = first;
    return;
  }
  const predictor = i32(readFewBits(2));
  const slope = predictor === LINE ? readSigned() : 0;
  const centre = predictor === CURVE ? 0 : readSigned();
  readResiduals(residuals, count - 1);
  let multiple: i64 = 0;
  let step: i64 = 0;
  for (let i = 1; i < count; i++) {
    const miss = residuals[i - 1] + centre;
    if (predictor === DELTA) multiple += miss;
    else if (predictor === CURVE) multiple += step += miss;
    else multiple = miss + slope * i;
    integers[i] = first + multiple * divisor;
  }
}
