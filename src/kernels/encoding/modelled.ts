import { CHOICE_BITS, MAX_TOKENS, noiseBitsOf } from '../chunk-format';
import { scratch } from '../scratch';
import { bitLength, writeChoice, writeFewBits, writeNumber } from './stream';
import { writeTokens } from './tokens';

// A residual is a token, made of its sign, its bit length and `precision` bits after its highest, and then its
// lower bits as they are, since those are noise. Tokens run 0, -1, 1, -2, 2 and on in ever wider steps.

const PRECISIONS = 4;
/** Shorter lists never repay the learning of finer tokens. */
const MIN_LENGTH_FOR_PRECISION = 128;
/** About what the first mention of a token costs. */
const BITS_PER_NEW_TOKEN = 6;

const tokens = scratch<i32>();
const tokenCounts = scratch<i32>(MAX_TOKENS);
let plannedPrecision = 0;
let plannedAlphabet = 0;

/** Finds the best precision for `writeModelled`, and estimates the size in bits. */
export function planModelled(residuals: StaticArray<i64>, count: i32): f64 {
  const finest = count < MIN_LENGTH_FOR_PRECISION ? 0 : PRECISIONS - 1;
  let alphabet = 0;
  for (let i = 0; i < count; i++) {
    const token = inline.always(tokenOf(residuals[i], finest));
    tokenCounts[token]++;
    alphabet = max(alphabet, token + 1);
  }
  let fewestBits: f64 = Infinity;
  for (let precision = finest; precision >= 0; precision--) {
    const bits = estimateBits(alphabet, precision, count);
    if (bits <= fewestBits) {
      fewestBits = bits;
      plannedPrecision = precision;
      plannedAlphabet = alphabet;
    }
    if (precision > 0) alphabet = coarsenCounts(alphabet, precision);
  }
  for (let token = 0; token < alphabet; token++) tokenCounts[token] = 0;
  return fewestBits;
}

/** Writes the residuals that `planModelled` saw last. */
export function writeModelled(residuals: StaticArray<i64>, count: i32): void {
  writeChoice(plannedPrecision, PRECISIONS);
  writeNumber(plannedAlphabet);
  for (let i = 0; i < count; i++) tokens[i] = inline.always(tokenOf(residuals[i], plannedPrecision));
  writeTokens(tokens, count, plannedAlphabet);
  writeNoise(residuals, count, plannedPrecision);
}

/** Pools the noise of all residuals, lowest bit first, into full choices, since each choice takes time. */
function writeNoise(residuals: StaticArray<i64>, count: i32, precision: i32): void {
  let pool: i64 = 0;
  let pooled = 0;
  for (let i = 0; i < count; i++) {
    let magnitude = abs(residuals[i]);
    let left = noiseBitsOf(tokens[i], precision);
    while (pooled + left >= CHOICE_BITS) {
      writeFewBits(pool | (magnitude << pooled), CHOICE_BITS);
      magnitude >>= CHOICE_BITS - pooled;
      left -= CHOICE_BITS - pooled;
      pool = pooled = 0;
    }
    pool |= (magnitude & ((1 << left) - 1)) << pooled;
    pooled += left;
  }
  writeFewBits(pool, pooled);
}

function tokenOf(residual: i64, precision: i32): i32 {
  const magnitude = abs(residual);
  const noiseBits = max(bitLength(magnitude) - 1 - precision, 0);
  return 2 * ((noiseBits << precision) + i32(magnitude >> noiseBits)) - i32(residual < 0);
}

function estimateBits(alphabet: i32, precision: i32, count: i32): f64 {
  let bits: f64 = 0;
  for (let token = 0; token < alphabet; token++) {
    const times = f64(tokenCounts[token]);
    if (times > 0) bits += BITS_PER_NEW_TOKEN + times * (Math.log2(count / times) + noiseBitsOf(token, precision));
  }
  return bits;
}

/** Turns the counts into those of the next lower precision, and returns its alphabet. */
function coarsenCounts(alphabet: i32, precision: i32): i32 {
  let coarseAlphabet = 0;
  for (let token = 0; token < alphabet; token++) {
    const times = tokenCounts[token];
    if (times === 0) continue;
    const noiseBits = noiseBitsOf(token, precision);
    const magnitude = i64(((token + 1) >> 1) - (noiseBits << precision)) << noiseBits;
    const coarse = tokenOf(token & 1 ? -magnitude : magnitude, precision - 1);
    tokenCounts[token] = 0;
    tokenCounts[coarse] += times;
    coarseAlphabet = max(coarseAlphabet, coarse + 1);
  }
  return coarseAlphabet;
}
