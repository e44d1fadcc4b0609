import {
  type BucketSpan,
  countBuckets,
  type Histogram,
  NO_BUCKETS,
  RESET_HINTS,
  type SpannedBuckets,
} from '../../model/histogram.js';
import type { ByteReader, ByteWriter } from '../../model/bytes.js';

/** All of a histogram but the numbers that change from sample to sample. Neighbours mostly have the same. */
export interface Outline extends Omit<Histogram, 'sum' | 'count' | 'zeroCount' | 'negative' | 'positive'> {
  readonly negativeSpans: readonly BucketSpan[];
  readonly positiveSpans: readonly BucketSpan[];
  readonly negativeBuckets: number;
  readonly buckets: number;
}

/** On both sides of zero. */
const MAX_BUCKETS = 2 << 16;

// An outline opens with a byte of the reset hint and these flags.
const HINT_MASK = 3;
const INTEGRAL = 4;
const SUM_BITS = 8;
const EXACT_COUNTS = 16;

export function writeOutline(histogram: Histogram, out: ByteWriter): void {
  const { integral, sumBits, exactCounts, customBounds } = histogram;
  const extras = (sumBits === undefined ? 0 : SUM_BITS) | (exactCounts ? EXACT_COUNTS : 0);
  out.uint8(RESET_HINTS.indexOf(histogram.resetHint) | (integral ? INTEGRAL : 0) | extras);
  out.signedVarint(histogram.schema);
  writeFloat(histogram.zeroThreshold, out);
  writeSpans(histogram.negative.spans, out);
  writeSpans(histogram.positive.spans, out);
  out.varint(customBounds.length);
  for (const bound of customBounds) writeFloat(bound, out);
  if (sumBits !== undefined) writeUint64(sumBits, out);
  for (const count of exactCounts ?? []) writeUint64(count, out);
}

export function readOutline(reader: ByteReader): Outline {
  const flags = reader.uint8();
  const schema = reader.signedVarint();
  const zeroThreshold = readFloat(reader);
  const negativeSpans = readSpans(reader);
  const positiveSpans = readSpans(reader);
  const negativeBuckets = countBuckets(negativeSpans);
  const buckets = negativeBuckets + countBuckets(positiveSpans);
  const bounds = reader.varint();
  if (Math.max(buckets, bounds) > MAX_BUCKETS) throw new Error('a stored histogram has more buckets than any can have');
  return {
    integral: (flags & INTEGRAL) !== 0,
    resetHint: RESET_HINTS[flags & HINT_MASK],
    schema,
    zeroThreshold,
    negativeSpans,
    positiveSpans,
    negativeBuckets,
    buckets,
    customBounds: bounds === 0 ? NO_BUCKETS.counts : new Float64Array(bounds).map(() => readFloat(reader)),
    sumBits: flags & SUM_BITS ? readUint64(reader) : undefined,
    exactCounts: flags & EXACT_COUNTS ? Array.from({ length: 2 + buckets }, () => readUint64(reader)) : undefined,
  };
}

/** Makes a histogram, given the counts of its negative and then its positive buckets. */
export function fillOutline(
  outline: Outline,
  sum: number,
  count: number,
  zeroCount: number,
  counts: Float64Array,
): Histogram {
  const { integral, schema, zeroThreshold, customBounds, resetHint, sumBits, exactCounts, negativeBuckets } = outline;
  const negative = sideOf(outline.negativeSpans, counts, 0, negativeBuckets);
  const positive = sideOf(outline.positiveSpans, counts, negativeBuckets, counts.length);
  const histogram = {
    integral,
    count,
    sum,
    schema,
    zeroThreshold,
    zeroCount,
    negative,
    positive,
    customBounds,
    resetHint,
  };
  if (sumBits === undefined && !exactCounts) return histogram;
  return { ...histogram, ...(sumBits !== undefined && { sumBits }), ...(exactCounts && { exactCounts }) };
}

function sideOf(spans: readonly BucketSpan[], counts: Float64Array, start: number, end: number): SpannedBuckets {
  if (spans.length === 0) return NO_BUCKETS;
  return { spans, counts: end - start === counts.length ? counts : counts.subarray(start, end) };
}

function writeSpans(spans: readonly BucketSpan[], out: ByteWriter): void {
  out.varint(spans.length);
  for (const { offset, length } of spans) {
    out.signedVarint(offset);
    out.varint(length);
  }
}

function readSpans(reader: ByteReader): BucketSpan[] {
  const spans: BucketSpan[] = [];
  for (let left = reader.varint(); left > 0; left--) {
    spans.push({ offset: reader.signedVarint(), length: reader.varint() });
  }
  return spans;
}

export function writeFloat(value: number, out: ByteWriter): void {
  out.reserve(8);
  out.view.setFloat64(out.length, value, true);
  out.length += 8;
}

export function readFloat(reader: ByteReader): number {
  reader.offset += 8;
  return reader.buffer.readDoubleLE(reader.offset - 8);
}

function writeUint64(value: bigint, out: ByteWriter): void {
  out.reserve(8);
  out.length = out.buffer.writeBigUInt64LE(value, out.length);
}

function readUint64(reader: ByteReader): bigint {
  return reader.bytes(8).readBigUInt64LE();
}
