import { InputError, excerpt } from '../../model/errors.js';
import { STALE_SUM_BITS } from '../../model/histogram.js';

// JSON has no NaN and no infinity, so those are strings. A NaN other than the usual one shows its 64 bits.

export const PLAIN_NAN_BITS = 0x7ff8000000000000n;
const NAN_WITH_BITS = /^NaN:([7f]ff(?!0{13})[\da-f]{13})$/i;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const INFINITY = /^([+-]?)inf(inity)?$/i;

export function bitsOf(values: Float64Array): BigUint64Array {
  return new BigUint64Array(values.buffer, values.byteOffset, values.length);
}

/** The JSON of a value. `bits` is asked only about a NaN. */
export function spellNumber(value: number, bits: () => bigint = () => PLAIN_NAN_BITS): string {
  if (Number.isFinite(value)) return Object.is(value, -0) ? '-0.0' : String(value);
  if (!Number.isNaN(value)) return `"${value}"`;
  if (bits() === STALE_SUM_BITS) return '"stale"';
  return bits() === PLAIN_NAN_BITS ? '"NaN"' : `"NaN:${bits().toString(16)}"`;
}

export function spellColumn(values: Float64Array): string {
  const list = Array.from(values);
  if (list.every((value) => Number.isFinite(value) && !Object.is(value, -0))) return JSON.stringify(list);
  return `[${list.map((value, i) => spellNumber(value, () => bitsOf(values)[i])).join()}]`;
}

export function readColumn(items: readonly unknown[]): Float64Array {
  const values = new Float64Array(items.length);
  for (let i = 0; i < items.length; i++) {
    const item = items[i];
    const value = Number.isFinite(item) ? (item as number) : readSpelled(item);
    if (typeof value === 'number') values[i] = value;
    else bitsOf(values)[i] = value;
  }
  return values;
}

/** A number, or the bits of a NaN. VictoriaMetrics writes a NaN as null. */
function readSpelled(item: unknown): number | bigint {
  if (item === null) return PLAIN_NAN_BITS;
  if (typeof item === 'number') throw new InputError('a value is too large for a 64-bit float');
  if (typeof item === 'string') {
    if (item === 'stale') return STALE_SUM_BITS;
    if (item.toLowerCase() === 'nan') return PLAIN_NAN_BITS;
    if (NAN_WITH_BITS.test(item)) return BigInt(item.replace(NAN_WITH_BITS, '0x$1'));
    if (INFINITY.test(item)) return item.startsWith('-') ? -Infinity : Infinity;
    if (item.length < 1000 && NUMBER.test(item) && Number.isFinite(Number(item))) return Number(item);
  }
  throw new InputError(`the value ${describeItem(item)} is not a number, "NaN", "Infinity", "-Infinity" or "stale"`);
}

export function describeItem(item: unknown): string {
  if (typeof item !== 'object' || item === null) return excerpt(JSON.stringify(item));
  return Array.isArray(item) ? '[…]' : '{…}';
}
