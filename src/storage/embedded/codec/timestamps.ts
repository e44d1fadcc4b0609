import { ByteReader, type ByteWriter } from '../../../model/bytes.js';
import { checkColumnLength } from './column.js';
import { decodeIrregular, encodeIrregular, MAX_INTEGER } from './streams.js';
import { decodeValues, encodeValues } from './values.js';

/** Times so far apart that their differences may not be exact, stored as a column of values. */
const WIDE = 0;
/** One interval throughout: punctual scrapes, rollups, and a lone sample. */
const REGULAR = 1;
/** Distances from the first time, as a list of integers: jitter, gaps and events. */
const IRREGULAR = 2;

/** Appends a column of strictly ascending safe integers. Neither its count nor its first element is stored. */
export function encodeTimestamps(timestamps: Float64Array, out: ByteWriter): void {
  const count = timestamps.length;
  checkColumnLength(count);
  const first = timestamps[0];
  if (timestamps[count - 1] - first > MAX_INTEGER) {
    out.uint8(WIDE);
    encodeValues(timestamps.subarray(1), out);
  } else if (isRegular(timestamps)) {
    out.uint8(REGULAR);
    if (count > 1) out.varint(timestamps[1] - first);
  } else {
    out.uint8(IRREGULAR);
    encodeIrregular(timestamps, out);
  }
}

function isRegular(timestamps: Float64Array): boolean {
  for (let i = 2; i < timestamps.length; i++) {
    if (timestamps[i] - timestamps[i - 1] !== timestamps[1] - timestamps[0]) return false;
  }
  return true;
}

/** Fills `out`, which is as long as the column that was encoded. */
export function decodeTimestamps(bytes: Buffer, first: number, out: Float64Array): void {
  out[0] = first;
  switch (bytes[0]) {
    case WIDE:
      decodeValues(bytes.subarray(1), out.subarray(1));
      break;
    case REGULAR: {
      const interval = out.length > 1 ? new ByteReader(bytes, 1).varint() : 0;
      for (let i = 1; i < out.length; i++) out[i] = first + i * interval;
      break;
    }
    case IRREGULAR:
      decodeIrregular(bytes, first, out);
      break;
    default:
      throw new Error(`Unknown timestamp encoding ${bytes[0]}: a later version wrote this data`);
  }
}
