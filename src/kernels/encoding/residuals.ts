import { FLAT, FLAT_LOW_BITS, LAYOUTS, MODELLED, SPARSE } from '../chunk-format';
import { scratch } from '../scratch';
import { planModelled, writeModelled } from './modelled';
import { MAX_CHOICES, writeChoice, writeFewBits, writeNumber, writeSigned } from './stream';

const MAX_FLAT_SPAN = (i64(MAX_CHOICES) << FLAT_LOW_BITS) - 1;
/** A list is sparse if at most one in this many is not zero. */
const SPARSE_SHARE = 8;
/** No model is learnt in fewer bits than these. */
const MIN_MODELLED_BITS = 24;

const gaps = scratch<i64>();
const outliers = scratch<i64>();

/** Writes safe integers that gather around zero. */
export function writeResiduals(residuals: StaticArray<i64>, count: i32): void {
  let nonzero = 0;
  for (let i = 0; i < count; i++) nonzero += i32(residuals[i] !== 0);
  if (nonzero * SPARSE_SHARE > count) return writeDense(residuals, count);

  for (let i = 0, found = 0, next = 0; found < nonzero; i++) {
    if (residuals[i] === 0) continue;
    gaps[found] = i - next;
    outliers[found++] = residuals[i];
    next = i + 1;
  }
  writeChoice(SPARSE, LAYOUTS);
  writeNumber(nonzero);
  if (nonzero === 0) return;
  writeDense(gaps, nonzero);
  writeDense(outliers, nonzero);
}

function writeDense(residuals: StaticArray<i64>, count: i32): void {
  let lowest = residuals[0];
  let highest = lowest;
  for (let i = 1; i < count; i++) {
    lowest = min(lowest, residuals[i]);
    highest = max(highest, residuals[i]);
  }
  const span = highest - lowest;
  const flatBits = span <= MAX_FLAT_SPAN ? count * Math.log2(f64(span + 1)) : Infinity;
  if (flatBits <= MIN_MODELLED_BITS || flatBits <= planModelled(residuals, count)) {
    return writeFlat(residuals, count, lowest, span);
  }
  writeChoice(MODELLED, LAYOUTS);
  writeModelled(residuals, count);
}

function writeFlat(residuals: StaticArray<i64>, count: i32, lowest: i64, span: i64): void {
  writeChoice(FLAT, LAYOUTS);
  writeSigned(lowest);
  writeNumber(span);
  const lowBits = span < MAX_CHOICES ? 0 : FLAT_LOW_BITS;
  for (let i = 0; i < count; i++) {
    writeChoice(i32((residuals[i] - lowest) >> lowBits), i32(span >> lowBits) + 1);
    if (lowBits > 0) writeFewBits(residuals[i] - lowest, lowBits);
  }
}
