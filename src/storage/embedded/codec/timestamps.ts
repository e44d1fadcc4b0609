import type { ByteWriter } from '../bytes.js';
import { decodeValues, encodeValues } from './values.js';

/** Appends a column of strictly ascending safe integers. Neither its count nor its first element is stored. */
export function encodeTimestamps(timestamps: Float64Array, out: ByteWriter): void {
  encodeValues(timestamps.subarray(1), out);
}

/** Fills `out`, which is as long as the column that was encoded. */
export function decodeTimestamps(bytes: Buffer, first: number, out: Float64Array): void {
  out[0] = first;
  decodeValues(bytes, out.subarray(1));
}
