import { ByteReader, type ByteWriter } from '../../../model/bytes.js';
import { checkColumnLength } from './column.js';
import { decodeStaged, digitsOf, encodeStaged } from './streams.js';

/** Eight bytes a value: whatever nothing else makes smaller. */
const RAW = 0;
/** Only zeros: the counters of things that never happen. */
const ZERO = 1;
/** One integer throughout: sizes, limits, `up`. */
const CONSTANT_INTEGER = 2;
/** One short decimal throughout: totals of seconds at rest. */
const CONSTANT_DECIMAL = 3;
/** Any other float throughout: the NaN of an empty summary. */
const CONSTANT_FLOAT = 4;
/** The encodings of `src/kernels/encoding`: all that varies. */
const FIRST_STAGED = 0x10;
const LAST_STAGED = 0x27;

const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** Appends a column of values. Its count is not stored. */
export function encodeValues(values: Float64Array, out: ByteWriter): void {
  checkColumnLength(values.length);
  const start = out.length;
  if (!encodeStaged(values, out)) return encodeConstant(values, out);
  if (out.length - start <= values.byteLength) return;
  out.length = start;
  out.uint8(RAW);
  out.bytes(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
}

function encodeConstant(values: Float64Array, out: ByteWriter): void {
  const value = values[0];
  if (Object.is(value, 0)) return out.uint8(ZERO);
  const digits = digitsOf(value);
  const integer = digits < 0 ? 0 : Math.round(value * POWERS_OF_TEN[digits]);
  if (integer === 0 || integer / POWERS_OF_TEN[digits] !== value) {
    out.uint8(CONSTANT_FLOAT);
    return out.bytes(new Uint8Array(values.buffer, values.byteOffset, values.BYTES_PER_ELEMENT));
  }
  out.uint8(digits === 0 ? CONSTANT_INTEGER : CONSTANT_DECIMAL);
  if (digits > 0) out.uint8(digits);
  out.signedVarint(integer);
}

/** Whether a column that begins with this byte holds one value, and so has the same bytes whatever its length. */
export function isConstant(encoding: number): boolean {
  return encoding >= ZERO && encoding <= CONSTANT_FLOAT;
}

/** The one number that a column holds throughout, or NaN unless it is plain to see. */
export function constantOf(bytes: Buffer): number {
  if (bytes[0] === ZERO) return 0;
  if (bytes[0] === CONSTANT_INTEGER) return new ByteReader(bytes, 1).signedVarint();
  if (bytes[0] === CONSTANT_DECIMAL) return new ByteReader(bytes, 2).signedVarint() / POWERS_OF_TEN[bytes[1]];
  return NaN;
}

/** Fills `out`, which is as long as the column that was encoded. */
export function decodeValues(bytes: Buffer, out: Float64Array): void {
  switch (bytes[0]) {
    case RAW:
      new Uint8Array(out.buffer, out.byteOffset, out.byteLength).set(bytes.subarray(1));
      break;
    case ZERO:
    case CONSTANT_INTEGER:
    case CONSTANT_DECIMAL:
      out.fill(constantOf(bytes));
      break;
    case CONSTANT_FLOAT:
      // As integers, which keeps the bits of a NaN.
      new BigInt64Array(out.buffer, out.byteOffset, out.length).fill(bytes.readBigInt64LE(1));
      break;
    default:
      if (!(bytes[0] >= FIRST_STAGED && bytes[0] <= LAST_STAGED)) {
        throw new Error(`Unknown value encoding ${bytes[0]}: a later version wrote this data`);
      }
      decodeStaged(bytes, out);
  }
}
