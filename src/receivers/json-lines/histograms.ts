import { z } from 'zod';
import { InputError } from '../../model/errors.js';
import { bitsOfSum, RESET_HINTS, type Histogram, type SpannedBuckets } from '../../model/histogram.js';
import { listOf } from '../../model/list-schema.js';
import { objectToHistogram } from '../prometheus/histogram-checks.js';
import { readShape } from './shapes.js';
import { bitsOf, describeItem, readColumn, spellColumn, spellNumber } from './values.js';

const number = z.union([z.number(), z.string()]);
const side = z
  .strictObject({ spans: listOf(z.tuple([z.int32(), z.uint32()])), counts: listOf(number) })
  .default({ spans: [], counts: [] });

const HISTOGRAM = z.object({
  count: number,
  sum: number,
  schema: z.int32(),
  zeroThreshold: number.default(0),
  zeroCount: number.default(0),
  negative: side,
  positive: side,
  customBounds: listOf(number).default([]),
  integral: z.boolean().default(true),
  resetHint: z.enum(RESET_HINTS).default('unknown'),
});

/** Counts above 2^53 are written as strings of digits, since JSON's readers would round them. */
export function spellHistogram(histogram: Histogram): string {
  const { count, sum, schema, zeroThreshold, zeroCount, negative, positive, customBounds } = histogram;
  const exact = histogram.exactCounts?.map((integer) => `"${integer}"`);
  const spellSide = (name: string, { spans, counts }: SpannedBuckets, first: number): string => {
    if (spans.length === 0) return '';
    const list = exact ? `[${exact.slice(first, first + counts.length).join()}]` : spellColumn(counts);
    return `,"${name}":{"spans":${JSON.stringify(spans.map(({ offset, length }) => [offset, length]))},"counts":${list}}`;
  };
  return (
    `{"count":${exact?.[0] ?? spellNumber(count)},"sum":${spellNumber(sum, () => bitsOfSum(histogram).getBigUint64(0, true))}` +
    `,"schema":${schema},"zeroThreshold":${spellNumber(zeroThreshold)},"zeroCount":${exact?.[1] ?? spellNumber(zeroCount)}` +
    spellSide('negative', negative, 2) +
    spellSide('positive', positive, 2 + negative.counts.length) +
    (customBounds.length > 0 ? `,"customBounds":${spellColumn(customBounds)}` : '') +
    `,"integral":${histogram.integral},"resetHint":"${histogram.resetHint}"}`
  );
}

export function readHistogram(json: unknown): Histogram {
  const written = readShape(HISTOGRAM, json, 'histograms');
  const { integral, schema, resetHint, negative, positive } = written;
  const totals = readColumn([written.count, written.sum, written.zeroThreshold, written.zeroCount]);
  const [count, sum, zeroThreshold, zeroCount] = totals;
  const integers =
    integral && [written.count, written.zeroCount, ...negative.counts, ...positive.counts].map(readInteger);
  const histogram: Histogram = {
    ...{ integral, count, sum, schema, zeroThreshold, zeroCount, resetHint },
    negative: readSide(negative),
    positive: readSide(positive),
    customBounds: readColumn(written.customBounds),
    ...(Number.isNaN(sum) && { sumBits: bitsOf(totals)[1] }),
    ...(integers && integers.some((integer) => integer > Number.MAX_SAFE_INTEGER) && { exactCounts: integers }),
  };
  const objection = objectToHistogram(histogram);
  if (objection) throw new InputError(`a histogram is not valid: ${objection}`);
  return histogram;
}

function readSide({ spans, counts }: z.output<typeof side>): SpannedBuckets {
  return { spans: spans.map(([offset, length]) => ({ offset, length })), counts: readColumn(counts) };
}

function readInteger(count: number | string): bigint {
  const isWhole = typeof count === 'string' ? /^\d{1,20}$/.test(count) : Number.isSafeInteger(count) && count >= 0;
  if (isWhole && BigInt(count) < 2n ** 64n) return BigInt(count);
  throw new InputError(`the count ${describeItem(count)} is not a 64-bit whole number, and "integral" is not false`);
}
