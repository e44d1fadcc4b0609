import type protobuf from 'protobufjs';
import { bitsOfSum, type Histogram, RESET_HINTS } from '../../model/histogram.js';
import * as fields from '../../receivers/prometheus/histogram-fields.js';
import { SIZED, tagOf } from '../../receivers/prometheus/wire.js';
import { deltasOf, type Integer } from '../../receivers/prometheus/bucket-deltas.js';

/** Writes the fields of a `Histogram` message. The sum goes out as bits, which keeps a stale marker as it came. */
export function writeHistogram(timestamp: number, histogram: Histogram, out: protobuf.Writer): void {
  const deltas = histogram.integral ? deltasOf(histogram) : undefined;
  if (deltas) {
    out.uint32(fields.COUNT_INT).uint64(exact(deltas.count));
    out.uint32(fields.ZERO_COUNT_INT).uint64(exact(deltas.zeroCount));
  } else {
    out.uint32(fields.COUNT_FLOAT).double(histogram.count);
    out.uint32(fields.ZERO_COUNT_FLOAT).double(histogram.zeroCount);
  }
  const sum = bitsOfSum(histogram);
  out.uint32(fields.SUM).fixed32(sum.getUint32(0, true)).fixed32(sum.getUint32(4, true));
  out.uint32(fields.SCHEMA).sint32(histogram.schema);
  out.uint32(fields.ZERO_THRESHOLD).double(histogram.zeroThreshold);
  writeSide(fields.NEGATIVE_SPANS_FIELD, histogram.negative, deltas?.negative, out);
  writeSide(fields.POSITIVE_SPANS_FIELD, histogram.positive, deltas?.positive, out);
  out.uint32(fields.RESET_HINT).uint32(RESET_HINTS.indexOf(histogram.resetHint));
  out.uint32(fields.TIMESTAMP).int64(timestamp);
  writeDoubles(fields.CUSTOM_VALUES_FIELD, histogram.customBounds, out);
}

function writeSide(
  spansField: number,
  { spans, counts }: Histogram['positive'],
  deltas: readonly Integer[] | undefined,
  out: protobuf.Writer,
): void {
  for (const { offset, length } of spans) {
    out.uint32(tagOf(spansField, SIZED)).fork();
    out.uint32(fields.SPAN_OFFSET).sint32(offset).uint32(fields.SPAN_LENGTH).uint32(length).ldelim();
  }
  if (!deltas) return writeDoubles(spansField + 2, counts, out);
  if (deltas.length === 0) return;
  out.uint32(tagOf(spansField + 1, SIZED)).fork();
  for (const delta of deltas) out.sint64(exact(delta));
  out.ldelim();
}

function writeDoubles(field: number, { buffer, byteOffset, byteLength }: Float64Array, out: protobuf.Writer): void {
  if (byteLength > 0) out.uint32(tagOf(field, SIZED)).bytes(new Uint8Array(buffer, byteOffset, byteLength));
}

/** protobufjs takes a 64-bit integer exactly as text. */
function exact(integer: Integer): number | string {
  return typeof integer === 'bigint' ? String(integer) : integer;
}
