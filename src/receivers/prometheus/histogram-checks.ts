import {
  countBuckets,
  CUSTOM_SCHEMA,
  type Histogram,
  isStaleHistogram,
  type SpannedBuckets,
  sumOfCounts,
} from '../../model/histogram.js';

const MIN_SCHEMA = -4;
const MAX_SCHEMA = 8;
const INDEX_LIMIT = 2 ** 31;

/** Why a histogram makes no sense, if there is a reason. Whatever reads a stored one relies on these rules. */
export function objectToHistogram(histogram: Histogram): string | undefined {
  return (
    objectToSide(histogram.negative, 'negative') ??
    objectToSide(histogram.positive, 'positive') ??
    (histogram.schema === CUSTOM_SCHEMA ? objectToCustom(histogram) : objectToExponential(histogram)) ??
    objectToCounts(histogram)
  );
}

function objectToSide({ spans, counts }: SpannedBuckets, side: string): string | undefined {
  let end = 0;
  for (let i = 0; i < spans.length; i++) {
    if (i > 0 && spans[i].offset < 0) return `its ${side} spans overlap`;
    const start = end + spans[i].offset;
    end = start + spans[i].length;
    if (start < -INDEX_LIMIT || end > INDEX_LIMIT) return `a ${side} bucket's index is beyond 32 bits`;
  }
  const buckets = countBuckets(spans);
  if (buckets !== counts.length)
    return `its ${side} spans have ${buckets} buckets, and there are ${counts.length} counts`;
  for (let i = 0; i < counts.length; i++) if (counts[i] < 0) return `a ${side} bucket's count is below zero`;
  return undefined;
}

function objectToExponential({ schema, zeroThreshold, customBounds }: Histogram): string | undefined {
  if (schema < MIN_SCHEMA || schema > MAX_SCHEMA) {
    return `its schema is ${schema}, and the schemas are ${MIN_SCHEMA} to ${MAX_SCHEMA} and ${CUSTOM_SCHEMA}`;
  }
  if (!(zeroThreshold >= 0)) return `its zero threshold is ${zeroThreshold}`;
  return customBounds.length > 0 ? `it has custom bounds, which need the schema ${CUSTOM_SCHEMA}` : undefined;
}

function objectToCustom({ negative, positive, zeroCount, zeroThreshold, customBounds }: Histogram): string | undefined {
  if (negative.spans.length > 0 || zeroCount !== 0 || zeroThreshold !== 0) {
    return 'it has custom bounds, and also negative buckets or a zero bucket';
  }
  if (!customBounds.every((bound, i) => bound < Infinity && (i === 0 || customBounds[i - 1] < bound))) {
    return 'its custom bounds do not ascend, or include +Inf';
  }
  const { spans } = positive;
  const end = spans.reduce((index, { offset, length }) => index + offset + length, 0);
  return spans[0]?.offset < 0 || end > customBounds.length + 1 ? 'it has buckets outside its custom bounds' : undefined;
}

function objectToCounts(histogram: Histogram): string | undefined {
  const { count, zeroCount, sum } = histogram;
  if (count < 0 || zeroCount < 0) return 'a count is below zero';
  // Float counts need not add up, since they are rounded.
  if (!histogram.integral || isStaleHistogram(histogram)) return undefined;
  if (!Number.isInteger(zeroCount)) return 'its count is an integer, and its zero count is not';
  const [claimed, held] = [histogram.exactCounts?.[0] ?? count, countHeld(histogram)];
  // An observation of NaN is counted, and falls in no bucket.
  const agree = held === claimed || (held < claimed && Number.isNaN(sum));
  return agree ? undefined : `its count is ${claimed}, and its buckets hold ${held}`;
}

function countHeld({ zeroCount, negative, positive, exactCounts }: Histogram): number | bigint {
  if (exactCounts) return exactCounts.slice(1).reduce((total, count) => total + count);
  return zeroCount + sumOfCounts(negative.counts) + sumOfCounts(positive.counts);
}
