import type { ByteWriter } from '../../../model/bytes.js';
import { type Kernels, loadKernels } from '../../../model/kernels.js';
import { MAX_COLUMN_LENGTH } from './column.js';

interface Decoding extends Kernels {
  inputAddress(): number;
  outputAddress(): number;
  decodeStaged(length: number, count: number): void;
  decodeIrregular(length: number, count: number, first: number): void;
}

interface Encoding extends Kernels {
  inputAddress(): number;
  outputAddress(): number;
  encodeStaged(count: number): number;
  encodeIrregular(count: number): number;
  digitsOf(value: number, isSingle: boolean): number;
}

/** The longest span of timestamps that can be encoded as irregular: `MAX_INTEGER` in the kernel. */
export const MAX_INTEGER = 2 ** 51 - 2 * MAX_COLUMN_LENGTH;

const encoding = loadKernels<Encoding>('encoding');
const plain = new Float64Array(encoding.memory.buffer, encoding.inputAddress(), MAX_COLUMN_LENGTH);
const encoded = new Uint8Array(encoding.memory.buffer, encoding.outputAddress());

/** Appends a column in one of the staged encodings. Gives false, and appends nothing, if it is constant. */
export function encodeStaged(values: Float64Array, out: ByteWriter): boolean {
  plain.set(values);
  const length = encoding.encodeStaged(values.length);
  if (length > 0) out.bytes(encoded.subarray(0, length));
  return length > 0;
}

/** Appends the stream of irregular timestamps. */
export function encodeIrregular(timestamps: Float64Array, out: ByteWriter): void {
  plain.set(timestamps);
  out.bytes(encoded.subarray(0, encoding.encodeIrregular(timestamps.length)));
}

/** The fewest digits after the point with which a float is a decimal or nearly one, or -1. */
export function digitsOf(value: number): number {
  return encoding.digitsOf(value, false);
}

const decoding = loadKernels<Decoding>('decoding');
const input = new Uint8Array(decoding.memory.buffer, decoding.inputAddress());
const output = new Float64Array(decoding.memory.buffer, decoding.outputAddress(), MAX_COLUMN_LENGTH);

/** Fills `out` from what `encodeStaged` wrote. */
export function decodeStaged(bytes: Buffer, out: Float64Array): void {
  input.set(bytes);
  decoding.decodeStaged(bytes.length, out.length);
  out.set(output.subarray(0, out.length));
}

/** Fills `out` from a column of irregular timestamps. */
export function decodeIrregular(bytes: Buffer, first: number, out: Float64Array): void {
  input.set(bytes);
  decoding.decodeIrregular(bytes.length, out.length, first);
  out.set(output.subarray(0, out.length));
}
