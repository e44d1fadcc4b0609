import { type Kernels, loadKernels } from '../../../model/kernels.js';
import { MAX_COLUMN_LENGTH } from './column.js';

interface Decoding extends Kernels {
  inputAddress(): number;
  outputAddress(): number;
  decodeStaged(length: number, count: number): void;
  decodeIrregular(length: number, count: number, first: number): void;
}

const kernels = loadKernels<Decoding>('decoding');
const input = new Uint8Array(kernels.memory.buffer, kernels.inputAddress());
const output = new Float64Array(kernels.memory.buffer, kernels.outputAddress(), MAX_COLUMN_LENGTH);

/** Fills `out` from what `encodeStaged` wrote. */
export function decodeStaged(bytes: Buffer, out: Float64Array): void {
  input.set(bytes);
  kernels.decodeStaged(bytes.length, out.length);
  out.set(output.subarray(0, out.length));
}

/** Fills `out` from a column of irregular timestamps. */
export function decodeIrregular(bytes: Buffer, first: number, out: Float64Array): void {
  input.set(bytes);
  kernels.decodeIrregular(bytes.length, out.length, first);
  out.set(output.subarray(0, out.length));
}
