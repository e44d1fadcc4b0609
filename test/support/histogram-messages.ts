import { RESET_HINTS } from '../../src/model/histogram.js';
import { bitsOf, floatOf } from './store.js';

/** A histogram as the fields of its protocol buffer, for a schema in which the sum is its bits. */
export function toMessage(timestamp, histogram) {
  const { integral, negative, positive, sumBits = bitsOf(histogram.sum) } = histogram;
  const common = {
    timestamp: String(timestamp),
    sum: String(sumBits),
    schema: histogram.schema,
    zeroThreshold: histogram.zeroThreshold,
    negativeSpans: negative.spans,
    positiveSpans: positive.spans,
    resetHint: RESET_HINTS.indexOf(histogram.resetHint),
    customValues: [...histogram.customBounds],
  };
  if (!integral) {
    const counts = { negativeCounts: [...negative.counts], positiveCounts: [...positive.counts] };
    return { ...common, ...counts, countFloat: histogram.count, zeroCountFloat: histogram.zeroCount };
  }
  const [count, zeroCount, ...buckets] =
    histogram.exactCounts ?? [histogram.count, histogram.zeroCount, ...negative.counts, ...positive.counts].map(BigInt);
  const deltas = (counts) => counts.map((one, i) => String(one - (counts[i - 1] ?? 0n)));
  return {
    ...common,
    countInt: String(count),
    zeroCountInt: String(zeroCount),
    negativeDeltas: deltas(buckets.slice(0, negative.counts.length)),
    positiveDeltas: deltas(buckets.slice(negative.counts.length)),
  };
}

/** The reverse, as `[timestamp, histogram]`. */
export function fromMessage(fields) {
  const integral = fields.countFloat === undefined;
  const totals = (deltas, total = 0n) => deltas.map((delta) => (total += BigInt(delta)));
  const [count, zeroCount, negative, positive] = integral
    ? [
        BigInt(fields.countInt ?? 0),
        BigInt(fields.zeroCountInt ?? 0),
        totals(fields.negativeDeltas),
        totals(fields.positiveDeltas),
      ]
    : [fields.countFloat, fields.zeroCountFloat ?? 0, fields.negativeCounts, fields.positiveCounts];
  const sum = floatOf(BigInt(fields.sum));
  const histogram = {
    integral,
    count: Number(count),
    sum,
    schema: fields.schema,
    zeroThreshold: fields.zeroThreshold,
    zeroCount: Number(zeroCount),
    negative: { spans: fields.negativeSpans, counts: Float64Array.from(negative, Number) },
    positive: { spans: fields.positiveSpans, counts: Float64Array.from(positive, Number) },
    customBounds: Float64Array.from(fields.customValues),
    resetHint: RESET_HINTS[fields.resetHint],
    ...(Number.isNaN(sum) && { sumBits: BigInt(fields.sum) }),
    ...(integral && count > Number.MAX_SAFE_INTEGER && { exactCounts: [count, zeroCount, ...negative, ...positive] }),
  };
  return [Number(fields.timestamp), histogram];
}
