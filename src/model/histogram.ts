/** The schema of a histogram whose buckets end at its `customBounds`. The others, -4 to 8, are exponential. */
export const CUSTOM_SCHEMA = -53;

/** What the sender knows of the step from the sample before, in the order of the protocol's numbers. */
export const RESET_HINTS = ['unknown', 'reset', 'not_reset', 'gauge'] as const;
export type ResetHint = (typeof RESET_HINTS)[number];

/** Buckets with consecutive indexes. It may be empty. */
export interface BucketSpan {
  /** In the first span the index of its first bucket, in a later one the gap after the span before. */
  readonly offset: number;
  readonly length: number;
}

/** The buckets on one side of zero. */
export interface SpannedBuckets {
  readonly spans: readonly BucketSpan[];
  /** Each bucket's own count, never a delta: as many as the spans are long, empty buckets included. */
  readonly counts: Float64Array;
}

export const NO_BUCKETS: SpannedBuckets = { spans: [], counts: new Float64Array(0) };

/** A native histogram as it was sent. Histograms may share their parts, so none is ever changed. */
export interface Histogram {
  /** Whether the counts were sent as integers rather than as floats. */
  readonly integral: boolean;
  readonly count: number;
  readonly sum: number;
  /** With an exponential schema, positive bucket `i` ends at `2 ** (i / 2 ** schema)`. */
  readonly schema: number;
  readonly zeroThreshold: number;
  readonly zeroCount: number;
  readonly negative: SpannedBuckets;
  readonly positive: SpannedBuckets;
  /** With `CUSTOM_SCHEMA`, where each positive bucket ends; the one after the last ends at +Inf. Otherwise empty. */
  readonly customBounds: Float64Array;
  readonly resetHint: ResetHint;
  /** The bits of a `sum` that is NaN, which a plain number is not sure to keep. They tell a stale marker. */
  readonly sumBits?: bigint;
  /**
   * Only where an integer count is above 2^53, so that the numbers above are rounded: `count`, `zeroCount`, the
   * negative counts and the positive counts, exactly.
   */
  readonly exactCounts?: readonly bigint[];
}

export const STALE_SUM_BITS = 0x7ff0000000000002n;

/** Whether this only marks the end of its series. */
export function isStaleHistogram({ sumBits }: Histogram): boolean {
  return sumBits === STALE_SUM_BITS;
}

export function countBuckets(spans: readonly BucketSpan[]): number {
  let buckets = 0;
  for (const { length } of spans) buckets += length;
  return buckets;
}

/** How many numbers a histogram is made of, roughly: the measure of its memory and of the work that it causes. */
export function sizeOfHistogram({ negative, positive, customBounds }: Histogram): number {
  const spans = negative.spans.length + positive.spans.length;
  return 3 + 2 * spans + negative.counts.length + positive.counts.length + customBounds.length;
}

const sumScratch = new DataView(new ArrayBuffer(8));

/** The bits of the sum, valid until the next call. */
export function bitsOfSum({ sum, sumBits }: Histogram): DataView {
  if (sumBits === undefined) sumScratch.setFloat64(0, sum, true);
  else sumScratch.setBigUint64(0, sumBits, true);
  return sumScratch;
}

export function sumOfCounts(counts: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < counts.length; i++) sum += counts[i];
  return sum;
}

/** The index of each bucket that the spans name, in order. */
export function indexesOf(spans: readonly BucketSpan[]): number[] {
  const indexes: number[] = [];
  let index = 0;
  for (const { offset, length } of spans) {
    index += offset;
    for (let i = 0; i < length; i++) indexes.push(index++);
  }
  return indexes;
}
