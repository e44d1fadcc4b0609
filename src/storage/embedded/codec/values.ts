import type { ByteWriter } from '../bytes.js';

const RAW = 0;

/** Appends a column of values. Its count is not stored. */
export function encodeValues(values: Float64Array, out: ByteWriter): void {
  out.uint8(RAW);
  out.bytes(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
}

/** Fills `out`, which is as long as the column that was encoded. */
export function decodeValues(bytes: Buffer, out: Float64Array): void {
  new Uint8Array(out.buffer, out.byteOffset, out.byteLength).set(bytes.subarray(1));
}
