import { CHOICE_BITS, FLAT, FLAT_LOW_BITS, LAYOUTS, MODELLED, noiseBitsOf } from '../chunk-format';
import { scratch } from '../scratch';
import { readChoice, readFewBits, readNumber, readSigned } from './stream';
import { readTokens } from './tokens';

const tokens = scratch<i32>();
const gaps = scratch<i64>();
const outliers = scratch<i64>();

export function readResiduals(residuals: StaticArray<i64>, count: i32): void {
  const layout = readChoice(LAYOUTS);
  if (layout === FLAT) readFlat(residuals, count);
  else if (layout === MODELLED) readModelled(residuals, count);
  else readSparse(residuals, count);
}

function readFlat(residuals: StaticArray<i64>, count: i32): void {
  const least = readSigned();
  const span = readNumber();
  if (span < 1 << CHOICE_BITS) {
    for (let i = 0; i < count; i++) residuals[i] = least + readChoice(i32(span) + 1);
    return;
  }
  for (let i = 0; i < count; i++) {
    const high = i64(readChoice(i32(span >> FLAT_LOW_BITS) + 1)) << FLAT_LOW_BITS;
    residuals[i] = least + high + readFewBits(FLAT_LOW_BITS);
  }
}

/** All tokens come first, and then their noise as one string of bits, which is drawn from a pool. */
function readModelled(residuals: StaticArray<i64>, count: i32): void {
  const precision = i32(readFewBits(2));
  readTokens(tokens, count, i32(readNumber()));
  let unread = 0;
  for (let i = 0; i < count; i++) unread += noiseBitsOf(tokens[i], precision);

  let pool: u64 = 0;
  let pooled = 0;
  for (let i = 0; i < count; i++) {
    const token = tokens[i];
    let left = noiseBitsOf(token, precision);
    let magnitude = u64(((token + 1) >> 1) - (left << precision)) << u64(left);
    let done: u64 = 0;
    while (left > pooled) {
      magnitude |= pool << done;
      done += pooled;
      left -= pooled;
      pooled = min(unread, CHOICE_BITS);
      unread -= pooled;
      pool = readFewBits(pooled);
    }
    magnitude |= (pool & ((u64(1) << u64(left)) - 1)) << done;
    pool >>= u64(left);
    pooled -= left;
    residuals[i] = i64(magnitude) * (1 - 2 * (token & 1));
  }
}

function readSparse(residuals: StaticArray<i64>, count: i32): void {
  memory.fill(changetype<usize>(residuals), 0, count * sizeof<i64>());
  const nonzero = i32(readNumber());
  if (nonzero === 0) return;
  readResiduals(gaps, nonzero);
  readResiduals(outliers, nonzero);
  for (let i = 0, position = -1; i < nonzero; i++) {
    position += i32(gaps[i]) + 1;
    residuals[position] = outliers[i];
  }
}
