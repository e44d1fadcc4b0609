import { type BucketSpan, type Histogram, NO_BUCKETS, RESET_HINTS } from '../../model/histogram.js';
import { allocateColumn } from '../../model/samples.js';
import { objectToHistogram } from './histogram-checks.js';
import { messageType } from './schema.js';
import { FIXED_64, SIZED, tagOf, VARINT, type WireReader } from './wire.js';

// The fields of `Histogram` and `BucketSpan` in proto/remote.proto.
export const COUNT_INT = tagOf(1, VARINT);
export const COUNT_FLOAT = tagOf(2, FIXED_64);
export const SUM = tagOf(3, FIXED_64);
export const SCHEMA = tagOf(4, VARINT);
export const ZERO_THRESHOLD = tagOf(5, FIXED_64);
export const ZERO_COUNT_INT = tagOf(6, VARINT);
export const ZERO_COUNT_FLOAT = tagOf(7, FIXED_64);
/** Each side's spans are followed by its deltas and then its counts. */
export const NEGATIVE_SPANS_FIELD = 8;
export const POSITIVE_SPANS_FIELD = 11;
export const RESET_HINT = tagOf(14, VARINT);
export const TIMESTAMP = tagOf(15, VARINT);
export const CUSTOM_VALUES_FIELD = 16;
export const SPAN_OFFSET = tagOf(1, VARINT);
export const SPAN_LENGTH = tagOf(2, VARINT);

/** Of buckets on one side, of their spans, and of custom bounds. */
const MAX_BUCKETS = 1 << 16;

/** Gathers a repeated field of `sint64` or of `double`, packed or not. Elements beyond the limit are only counted. */
class NumberList {
  length = 0;
  private readonly numbers = new Float64Array(MAX_BUCKETS);

  constructor(private readonly wireType: number) {}

  read(wire: WireReader, tag: number, messageEnd: number): void {
    if ((tag & 7) === this.wireType) return this.readOne(wire, messageEnd);
    if ((tag & 7) !== SIZED) return wire.skip(tag, messageEnd, CUSTOM_VALUES_FIELD);
    for (const end = wire.sized(messageEnd); wire.at < end;) this.readOne(wire, end);
  }

  copy(): Float64Array {
    if (this.length === 0) return NO_BUCKETS.counts;
    const copy = allocateColumn(this.length);
    for (let i = 0; i < copy.length; i++) copy[i] = this.numbers[i];
    return copy;
  }

  private readOne(wire: WireReader, end: number): void {
    this.numbers[this.length++] = this.wireType === VARINT ? wire.sint64(end) : wire.double(end);
  }
}

/** Gathers the three fields of one side of zero. */
class SideFields {
  spans: BucketSpan[] = [];
  private readonly deltas = new NumberList(VARINT);
  private readonly counts = new NumberList(FIXED_64);

  constructor(private readonly spansField: number) {}

  get size(): number {
    return Math.max(this.spans.length, this.deltas.length, this.counts.length);
  }

  clear(): void {
    this.spans = [];
    this.deltas.length = this.counts.length = 0;
  }

  read(wire: WireReader, tag: number, end: number): void {
    if (tag >>> 3 !== this.spansField)
      return (tag >>> 3 === this.spansField + 1 ? this.deltas : this.counts).read(wire, tag, end);
    if ((tag & 7) !== SIZED) return wire.skip(tag, end, CUSTOM_VALUES_FIELD);
    const span = readSpan(wire, wire.sized(end));
    if (this.spans.length <= MAX_BUCKETS) this.spans.push(span);
  }

  toBuckets(integral: boolean): Histogram['positive'] {
    const counts = (integral ? this.deltas : this.counts).copy();
    if (integral) for (let i = 1; i < counts.length; i++) counts[i] += counts[i - 1];
    return this.spans.length + counts.length === 0 ? NO_BUCKETS : { spans: this.spans, counts };
  }
}

const negative = new SideFields(NEGATIVE_SPANS_FIELD);
const positive = new SideFields(POSITIVE_SPANS_FIELD);
const bounds = new NumberList(FIXED_64);

interface HistogramSample {
  readonly timestamp: number;
  /** Or why it is none that can be stored. */
  readonly histogram: Histogram | string;
}

/** Reads a `Histogram` message, which is the same in both versions of remote write. */
export function readHistogram(wire: WireReader, end: number): HistogramSample {
  const start = wire.at;
  let [integral, count, sumAt, schema, zeroThreshold, zeroCount, hint, timestamp] = [true, 0, -1, 0, 0, 0, 0, 0];
  negative.clear();
  positive.clear();
  bounds.length = 0;
  while (wire.at < end) {
    const tag = wire.uint32(end);
    const field = tag >>> 3;
    if (tag === COUNT_INT || tag === COUNT_FLOAT) {
      integral = tag === COUNT_INT;
      count = integral ? wire.uint64(end) : wire.double(end);
    } else if (tag === SUM) sumAt = wire.take(8, end);
    else if (tag === SCHEMA) schema = wire.sint64(end);
    else if (tag === ZERO_THRESHOLD) zeroThreshold = wire.double(end);
    else if (tag === ZERO_COUNT_INT) zeroCount = wire.uint64(end);
    else if (tag === ZERO_COUNT_FLOAT) zeroCount = wire.double(end);
    else if (tag === RESET_HINT) hint = wire.int64(end);
    else if (tag === TIMESTAMP) timestamp = wire.int64(end);
    else if (field === CUSTOM_VALUES_FIELD) bounds.read(wire, tag, end);
    else if (field >= NEGATIVE_SPANS_FIELD && field < POSITIVE_SPANS_FIELD) negative.read(wire, tag, end);
    else if (field >= POSITIVE_SPANS_FIELD && field <= POSITIVE_SPANS_FIELD + 2) positive.read(wire, tag, end);
    else wire.skip(tag, end, CUSTOM_VALUES_FIELD);
  }
  if (Math.max(negative.size, positive.size, bounds.length) > MAX_BUCKETS) {
    return { timestamp, histogram: `it has more than ${MAX_BUCKETS} buckets on one side of zero` };
  }

  const sum = sumAt < 0 ? 0 : wire.view.getFloat64(sumAt, true);
  let histogram: Histogram = {
    integral,
    count,
    sum,
    schema,
    zeroThreshold,
    zeroCount,
    negative: negative.toBuckets(integral),
    positive: positive.toBuckets(integral),
    customBounds: bounds.copy(),
    resetHint: RESET_HINTS[hint] ?? 'unknown',
  };
  if (Number.isNaN(sum)) histogram = { ...histogram, sumBits: wire.view.getBigUint64(sumAt, true) };
  // No bucket of a valid histogram holds more than its count.
  if (integral && count > Number.MAX_SAFE_INTEGER)
    histogram = withExactCounts(histogram, wire.bytes.subarray(start, end));
  return { timestamp, histogram: objectToHistogram(histogram) ?? histogram };
}

function readSpan(wire: WireReader, end: number): BucketSpan {
  let offset = 0;
  let length = 0;
  while (wire.at < end) {
    const tag = wire.uint32(end);
    if (tag === SPAN_OFFSET) offset = wire.sint64(end);
    else if (tag === SPAN_LENGTH) length = wire.uint32(end);
    else wire.skip(tag, end, 2);
  }
  return { offset, length };
}

interface IntegerFields {
  readonly countInt: string;
  readonly zeroCountInt?: string;
  readonly negativeDeltas: string[];
  readonly positiveDeltas: string[];
}

const HistogramMessage = messageType('Histogram');

/** Reads the counts again, as integers of any size. */
function withExactCounts(histogram: Histogram, message: Buffer): Histogram {
  const fields = HistogramMessage.toObject(HistogramMessage.decode(message), {
    longs: String,
    arrays: true,
  }) as IntegerFields;
  const [negativeCounts, positiveCounts] = [fields.negativeDeltas, fields.positiveDeltas].map((deltas) => {
    let count = 0n;
    return deltas.map((delta) => (count += BigInt(delta)));
  });
  const exactCounts = [BigInt(fields.countInt), BigInt(fields.zeroCountInt ?? 0), ...negativeCounts, ...positiveCounts];
  return {
    ...histogram,
    count: Number(exactCounts[0]),
    zeroCount: Number(exactCounts[1]),
    negative: { ...histogram.negative, counts: Float64Array.from(negativeCounts, Number) },
    positive: { ...histogram.positive, counts: Float64Array.from(positiveCounts, Number) },
    exactCounts,
  };
}
