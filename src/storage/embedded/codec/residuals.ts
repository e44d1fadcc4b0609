import { scratchFloats } from './column.js';
import { planModelled, writeModelled } from './modelled.js';
import { writeNumber, writeSigned } from './numbers.js';
import { MAX_CHOICES, type RangeEncoder } from './range-coder.js';

/** Every value of a range is as likely as any other: even noise, and lists too short to learn from. */
const FLAT = 0;
/** Sign and leading bits are a token whose frequency is learnt, and lower bits are noise: most data. */
const MODELLED = 1;
/** Where the few that are not zero stand, and what they are: steady counters, punctual scrapes. */
const SPARSE = 2;
const LAYOUTS = 3;

/** A flat value too wide for one choice gives its low bits to a second. */
const FLAT_LOW_CHOICES = 2 ** 16;
const MAX_FLAT_SPAN = MAX_CHOICES * FLAT_LOW_CHOICES - 1;
/** A list is sparse if at most one in this many is not zero. */
const SPARSE_SHARE = 8;
/** No model is learnt in fewer bits than these. */
const MIN_MODELLED_BITS = 24;

const gaps = scratchFloats();
const outliers = scratchFloats();

/** Writes safe integers that gather around zero. */
export function writeResiduals(encoder: RangeEncoder, residuals: Float64Array, count: number): void {
  let nonzero = 0;
  for (let i = 0; i < count; i++) nonzero += Number(residuals[i] !== 0);
  if (nonzero * SPARSE_SHARE > count) return writeDense(encoder, residuals, count);

  for (let i = 0, found = 0, next = 0; found < nonzero; i++) {
    if (residuals[i] === 0) continue;
    gaps[found] = i - next;
    outliers[found++] = residuals[i];
    next = i + 1;
  }
  encoder.choice(SPARSE, LAYOUTS);
  writeNumber(encoder, nonzero);
  if (nonzero === 0) return;
  writeDense(encoder, gaps, nonzero);
  writeDense(encoder, outliers, nonzero);
}

function writeDense(encoder: RangeEncoder, residuals: Float64Array, count: number): void {
  let min = Infinity;
  let max = -Infinity;
  for (let i = 0; i < count; i++) {
    if (residuals[i] < min) min = residuals[i];
    if (residuals[i] > max) max = residuals[i];
  }
  const span = max - min;
  const flatBits = span <= MAX_FLAT_SPAN ? count * Math.log2(span + 1) : Infinity;
  if (flatBits <= MIN_MODELLED_BITS || flatBits <= planModelled(residuals, count)) {
    return writeFlat(encoder, residuals, count, min, span);
  }
  encoder.choice(MODELLED, LAYOUTS);
  writeModelled(encoder, residuals, count);
}

function writeFlat(encoder: RangeEncoder, residuals: Float64Array, count: number, min: number, span: number): void {
  encoder.choice(FLAT, LAYOUTS);
  writeSigned(encoder, min);
  writeNumber(encoder, span);
  if (span < MAX_CHOICES) {
    const choices = (span + 1) | 0;
    for (let i = 0; i < count; i++) encoder.choice((residuals[i] - min) | 0, choices);
    return;
  }
  const highChoices = (span / FLAT_LOW_CHOICES + 1) | 0;
  for (let i = 0; i < count; i++) {
    const offset = residuals[i] - min;
    encoder.choice((offset / FLAT_LOW_CHOICES) | 0, highChoices);
    encoder.choice(offset & (FLAT_LOW_CHOICES - 1), FLAT_LOW_CHOICES);
  }
}
