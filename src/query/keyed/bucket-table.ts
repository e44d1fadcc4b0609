import { BucketAggregation } from '../../aggregate/bucket-aggregation.js';
import { stampOf, type Buckets } from '../../aggregate/buckets.js';
import { listStarts } from '../../aggregate/kept-buckets.js';
import { samplesOfRollup } from '../../aggregate/rollup-samples.js';
import { numbersOf, type SampleAggregator } from '../../aggregate/sample-aggregators.js';
import { pace } from '../../model/pace.js';
import type { Rollup } from '../../model/rollup.js';
import {
  allocateColumn,
  clipSamples,
  lowerBound,
  NO_SAMPLES,
  withoutStaleMarkers,
  type Samples,
} from '../../model/samples.js';
import type { TimeRange } from '../../model/time.js';
import type { QueryContext } from '../context.js';
import { EmptyBuckets } from './empty-buckets.js';
import type { SeriesView } from './series-view.js';
import { limitRows, makeColumn, spread, uniteTimes, type RowLimit, type Table } from './table.js';

export interface Bucketing {
  /** One for each column. */
  readonly aggregators: readonly SampleAggregator[];
  readonly buckets: Buckets;
  /** How far through its bucket a row's timestamp lies, from 0 to 1. */
  readonly stampShare: number;
  /** Gives a row to each empty bucket that has a sample somewhere before it and one somewhere after it. */
  readonly withEmpty: boolean;
}

/** Buckets by index, both ends included. */
interface Span {
  readonly first: number;
  readonly last: number;
}

/** A row for each bucket in which some aggregator has a use for a sample. */
export async function readBucketTable(
  view: SeriesView,
  wholeRange: TimeRange,
  bucketing: Bucketing,
  limit: RowLimit,
  context: QueryContext,
): Promise<Table> {
  const { aggregators, buckets, stampShare, withEmpty } = bucketing;
  const span = await (withEmpty ? findOccupiedSpan : findCountedSpan)(view, wholeRange, bucketing, limit);
  if (!(span.first <= span.last))
    return { timestamps: allocateColumn(0), columns: aggregators.map(() => allocateColumn(0)) };
  // The range takes in the end of the last bucket, to which a line is drawn. A row that starts there is dropped.
  const end = buckets.startOf(span.last + 1);
  const range = { from: Math.max(wholeRange.from, buckets.startOf(span.first)), to: Math.min(wholeRange.to, end) };
  // Too many buckets are refused before anything is read.
  const outerStarts = { from: buckets.startOf(span.first), to: buckets.startOf(span.last) };
  const everyStart = withEmpty ? await listStarts(buckets, outerStarts, context.budget, context.signal) : undefined;

  const empties = new EmptyBuckets(buckets, range);
  const points = await aggregate(view, range, bucketing, empties, context);
  const times = points.map(({ timestamps }) => timestamps.subarray(0, lowerBound(timestamps, end)));
  const starts = everyStart ?? (await uniteTimes(times, context.signal));
  const columns: Float64Array[] = [];
  for (const [i, { fill }] of aggregators.entries()) {
    columns.push(await spread(points[i], starts, (start) => empties.valueAt(start, fill), context));
  }
  const stampAt = (row: number): number => stampOf(buckets, buckets.indexOf(starts[row]), stampShare);
  const timestamps = await makeColumn(starts.length, stampAt, context.signal);
  return limitRows({ timestamps, columns }, limit);
}

async function aggregate(
  view: SeriesView,
  range: TimeRange,
  { aggregators, buckets, withEmpty }: Bucketing,
  empties: EmptyBuckets,
  { budget, signal }: QueryContext,
): Promise<Samples[]> {
  const aggregations = aggregators.map((aggregator) => new BucketAggregation(aggregator, buckets, range, budget));
  const hasGaps = withEmpty || aggregators.length > 1;
  const fillsFromSides = hasGaps && aggregators.some(({ fill }) => fill === 'previous' || fill === 'linear');
  const needsNeighbours = fillsFromSides || aggregators.some(({ reads }) => reads === 'line');
  const add = async (run: Samples | Rollup): Promise<void> => {
    const samples = 'step' in run ? withoutStaleMarkers(clipSamples(samplesOfRollup(run), range)) : run;
    if (fillsFromSides) empties.add(numbersOf(samples));
    for (const [i, { usable, usableBuckets, rollupFields }] of aggregators.entries()) {
      if ('step' in run && rollupFields) aggregations[i].addRollup(usableBuckets?.(run) ?? run);
      else aggregations[i].add(usable(samples));
    }
    await pace(signal);
  };
  const earlier = needsNeighbours ? await view.before(range.from, numbersOf) : NO_SAMPLES;
  // The value to carry into a bucket comes from before all of it, also where the range starts inside it.
  const start = buckets.startOf(buckets.indexOf(range.from));
  if (fillsFromSides && earlier.timestamps[0] >= start) empties.add(await view.before(start, numbersOf));
  await add(earlier);
  for await (const run of view.runsOrBuckets(range)) await add(run);
  if (needsNeighbours) await add(await view.after(range.to, numbersOf));
  return aggregations.map((aggregation) => aggregation.finish());
}

/** The buckets of a range from the series' first sample to its last, and no more of them than are wanted. */
async function findOccupiedSpan(
  view: SeriesView,
  range: TimeRange,
  { buckets }: Bucketing,
  { reverse, count = Infinity }: RowLimit,
): Promise<Span> {
  const from = Math.max(range.from, (await view.after(-Infinity)).timestamps.at(0) ?? Infinity);
  const to = Math.min(range.to, (await view.before(Infinity)).timestamps.at(0) ?? -Infinity);
  if (from > to) return { first: 0, last: -1 };
  const [first, last] = [buckets.indexOf(from), buckets.indexOf(to)];
  return reverse
    ? { first: Math.max(first, last - count + 1), last }
    : { first, last: Math.min(last, first + count - 1) };
}

/** The buckets of a range up to the one that completes the count, so that a few rows never cost a long history. */
async function findCountedSpan(
  view: SeriesView,
  range: TimeRange,
  { aggregators, buckets }: Bucketing,
  { reverse, count = Infinity }: RowLimit,
): Promise<Span> {
  if (range.from > range.to) return { first: 0, last: -1 };
  const span = { first: buckets.indexOf(range.from), last: buckets.indexOf(range.to) };
  if (count > span.last - span.first) return span;
  let missing = count;
  let index = NaN;
  // Where other aggregators add rows, counting for the first alone reads further than is needed, and never too little.
  for await (const { timestamps } of view.runs(range, { reverse, keep: aggregators[0].usable })) {
    for (const time of reverse ? timestamps.toReversed() : timestamps) {
      if (buckets.indexOf(time) === index) continue;
      index = buckets.indexOf(time);
      if (--missing === 0) return reverse ? { ...span, first: index } : { ...span, last: index };
    }
  }
  return span;
}
