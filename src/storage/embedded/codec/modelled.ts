import { MAX_COLUMN_LENGTH } from './column.js';
import { bitLength, POWERS_OF_TWO, writeNumber } from './numbers.js';
import { CHOICE_BITS, MAX_CHOICES, type RangeEncoder } from './range-coder.js';
import { MAX_TOKENS, TokenModel } from './token-model.js';

// A residual is a token, made of its sign, its bit length and `precision` bits after its highest, and then its
// lower bits as they are, since those are noise. Tokens run 0, -1, 1, -2, 2 and on in ever wider steps.

const PRECISIONS = 4;
/** Shorter lists never repay the learning of finer tokens. */
const MIN_LENGTH_FOR_PRECISION = 128;
/** About what the first mention of a token costs. */
const BITS_PER_NEW_TOKEN = 6;

const model = new TokenModel();
const tokens = new Int32Array(MAX_COLUMN_LENGTH);
const tokenCounts = new Int32Array(MAX_TOKENS);
const plan = { precision: 0, alphabet: 0 };

/** Finds the best precision for `writeModelled`, and estimates the size in bits. */
export function planModelled(residuals: Float64Array, count: number): number {
  const finest = count < MIN_LENGTH_FOR_PRECISION ? 0 : PRECISIONS - 1;
  let alphabet = 0;
  for (let i = 0; i < count; i++) {
    const token = tokenOf(residuals[i], finest);
    tokenCounts[token]++;
    if (token >= alphabet) alphabet = token + 1;
  }
  let fewestBits = Infinity;
  for (let precision = finest; precision >= 0; precision--) {
    const bits = estimateBits(alphabet, precision, count);
    if (bits <= fewestBits) {
      fewestBits = bits;
      plan.precision = precision;
      plan.alphabet = alphabet;
    }
    if (precision > 0) alphabet = coarsenCounts(alphabet, precision);
  }
  for (let token = 0; token < alphabet; token++) tokenCounts[token] = 0;
  return fewestBits;
}

/** Writes the residuals that `planModelled` saw last. */
export function writeModelled(encoder: RangeEncoder, residuals: Float64Array, count: number): void {
  const { precision, alphabet } = plan;
  encoder.choice(precision, PRECISIONS);
  writeNumber(encoder, alphabet);
  model.reset(alphabet);
  for (let i = 0; i < count; i++) tokens[i] = tokenOf(residuals[i], precision);
  for (let i = 0; i < count; i++) model.write(encoder, tokens[i]);
  writeNoise(encoder, residuals, count, precision);
}

/** Pools the noise of all residuals, lowest bit first, into full choices, since each choice takes time. */
function writeNoise(encoder: RangeEncoder, residuals: Float64Array, count: number, precision: number): void {
  let pool = 0;
  let pooled = 0;
  for (let i = 0; i < count; i++) {
    let magnitude = Math.abs(residuals[i]);
    let left = noiseBitsOf(tokens[i], precision);
    while (pooled + left >= CHOICE_BITS) {
      encoder.choice((pool | (magnitude << pooled)) & (MAX_CHOICES - 1), MAX_CHOICES);
      magnitude /= POWERS_OF_TWO[CHOICE_BITS - pooled];
      left -= CHOICE_BITS - pooled;
      pool = pooled = 0;
    }
    pool |= (magnitude & ((1 << left) - 1)) << pooled;
    pooled += left;
  }
  encoder.choice(pool, 1 << pooled);
}

function tokenOf(residual: number, precision: number): number {
  const magnitude = Math.abs(residual);
  const noiseBits = atLeastZero(bitLength(magnitude) - 1 - precision);
  return 2 * ((noiseBits << precision) + ((magnitude / POWERS_OF_TWO[noiseBits]) | 0)) - Number(residual < 0);
}

function noiseBitsOf(token: number, precision: number): number {
  return atLeastZero(((token + 1) >> (precision + 1)) - 1);
}

function leadingBitsOf(token: number, noiseBits: number, precision: number): number {
  return ((token + 1) >> 1) - (noiseBits << precision);
}

function signOf(token: number): number {
  return 1 - 2 * (token & 1);
}

/** `Math.max` would be a branch, and one that noisy data keeps getting wrong. */
function atLeastZero(value: number): number {
  return value & ~(value >> 31);
}

function estimateBits(alphabet: number, precision: number, count: number): number {
  let bits = 0;
  for (let token = 0; token < alphabet; token++) {
    const times = tokenCounts[token];
    if (times > 0) bits += BITS_PER_NEW_TOKEN + times * (Math.log2(count / times) + noiseBitsOf(token, precision));
  }
  return bits;
}

/** Turns the counts into those of the next lower precision, and returns its alphabet. */
function coarsenCounts(alphabet: number, precision: number): number {
  let coarseAlphabet = 0;
  for (let token = 0; token < alphabet; token++) {
    const times = tokenCounts[token];
    if (times === 0) continue;
    const noiseBits = noiseBitsOf(token, precision);
    const magnitude = leadingBitsOf(token, noiseBits, precision) * POWERS_OF_TWO[noiseBits];
    const coarse = tokenOf(magnitude * signOf(token), precision - 1);
    tokenCounts[token] = 0;
    tokenCounts[coarse] += times;
    coarseAlphabet = Math.max(coarseAlphabet, coarse + 1);
  }
  return coarseAlphabet;
}
