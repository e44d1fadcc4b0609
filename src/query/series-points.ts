import type { Aggregator } from '../aggregate/aggregators.js';
import { BucketAggregation } from '../aggregate/bucket-aggregation.js';
import type { Buckets } from '../aggregate/buckets.js';
import { keepRollup, keepSamples } from '../aggregate/kept-buckets.js';
import { filterBuckets, withNumbers } from '../aggregate/rollup-transforms.js';
import { RunningTransform, type Transform } from '../aggregate/transforms.js';
import { ANY_NUMBER, filterValues, type ValueRange } from '../aggregate/value-filter.js';
import type { Zone } from '../model/levels.js';
import { isPaceDue, pace } from '../model/pace.js';
import type { Rollup } from '../model/rollup.js';
import { clipSamples, concatSamples, withoutStaleMarkers, type Samples } from '../model/samples.js';
import type { SeriesId } from '../model/series.js';
import type { SampleRun } from '../model/series-reader.js';
import { ALL_TIME, type TimeRange } from '../model/time.js';
import type { QueryContext } from './context.js';
import type { PointBudget } from './limits.js';
import { findNeighbours } from './neighbours.js';
import { TierUse } from './tier-use.js';

export interface Aggregation {
  readonly aggregator: Aggregator;
  readonly buckets: Buckets;
  /** Leaves a series as it is if it has no more samples than this. */
  readonly onlyAbove?: number;
}

/** What is done to each series by itself, in this order. */
export interface SeriesSteps {
  readonly range: TimeRange;
  readonly values?: ValueRange;
  readonly transforms?: readonly Transform[];
  /** Drops the samples that any of these leaves out, as a calendar does a weekend's. */
  readonly within?: readonly Buckets[];
  readonly aggregation?: Aggregation;
}

interface SeriesPoints {
  readonly id: SeriesId;
  /** At least one. They have been spent from the budget. */
  readonly points: Samples;
  /** Before this, only a tier is left that is coarser than asked. */
  readonly coarseBefore: number;
}

/** Bounds the samples from outside the range that are held at a time. */
const NEIGHBOURS_AT_ONCE = 1 << 18;
const SERIES_AT_ONCE = 1024;

/**
 * Reads series in the order of `ids`, run by run, and gives the points of each one that has any. If it `lends` them,
 * they are valid only until the next are asked for.
 */
export async function* readSeriesPoints(
  ids: readonly SeriesId[],
  steps: SeriesSteps,
  context: QueryContext,
  lends = false,
): AsyncGenerator<SeriesPoints> {
  const { range, values = ANY_NUMBER, transforms = [] } = steps;
  const { reader, signal, onHistogramsLeftOut } = context;
  const ahead = steps.aggregation?.aggregator.reads === 'line' ? 1 : 0;
  const behind = transforms.reduce((count, { history }) => count + history, ahead);
  const lookBack = { range: { ...ALL_TIME, to: range.from - 1 }, reverse: true, count: behind, values };
  const lookAhead = { range: { ...ALL_TIME, from: range.to + 1 }, reverse: false, count: ahead, values };
  const batchSize = behind === 0 ? ids.length : Math.min(SERIES_AT_ONCE, Math.ceil(NEIGHBOURS_AT_ONCE / behind));
  const pipeline = new SeriesPipeline(steps, context.budget, lends);
  const tiers = new TierUse(steps);
  const options = { signal, onHistogramsLeftOut };

  for (let start = 0; start < ids.length; start += batchSize) {
    const batch = ids.slice(start, start + batchSize);
    const earlier = await findNeighbours(batch, lookBack, context);
    const later = await findNeighbours(batch, lookAhead, context);
    let id: SeriesId | undefined;
    const finish = (): SeriesPoints | undefined => {
      if (id === undefined) return undefined;
      const points = pipeline.finish(later.get(id));
      const { zones, isAggregating } = pipeline;
      const coarseBefore = zones.size > 0 ? tiers.report(zones.values(), isAggregating, context) : -Infinity;
      return points.values.length > 0 ? { id, points, coarseBefore } : undefined;
    };
    const readAgain = async (same: SeriesId): Promise<void> => {
      context.budget.refund(pipeline.finish(undefined).values.length);
      pipeline.start(earlier.get(same));
      for await (const run of reader.scan([same], range, options)) pipeline.add(run);
    };
    for await (const run of reader.scan(batch, range, { ...options, rollups: tiers.wish })) {
      if (run.id !== id) {
        if (pipeline.hasAggregatedTooFew) await readAgain(id!);
        const finished = finish();
        if (finished) yield finished;
        id = run.id;
        pipeline.start(earlier.get(id));
      }
      pipeline.add(run);
      if (isPaceDue(signal)) await pace(signal);
    }
    if (pipeline.hasAggregatedTooFew) await readAgain(id!);
    const finished = finish();
    if (finished) yield finished;
  }
}

/** Takes one series after another through the steps. */
class SeriesPipeline {
  /** By step, where the series had only a tier left. */
  readonly zones = new Map<number, Zone>();
  private readonly aggregation?: BucketAggregation;
  private readonly rawLimit: number;
  private readonly transforms: readonly RunningTransform[];
  /** The series so far, until it proves to need aggregating. */
  private raw?: Samples[];
  private rawCount = 0;
  /** How many numbers have come in buckets, if any buckets have. */
  private bucketedCount: number | undefined;

  constructor(
    private readonly steps: SeriesSteps,
    private readonly budget: PointBudget,
    private readonly lends: boolean,
  ) {
    const { aggregation, range, transforms = [] } = steps;
    this.transforms = transforms.map((transform) => new RunningTransform(transform));
    this.aggregation = aggregation && new BucketAggregation(aggregation.aggregator, aggregation.buckets, range, budget);
    this.rawLimit = aggregation ? (aggregation.onlyAbove ?? 0) : Infinity;
  }

  get isAggregating(): boolean {
    return !this.raw;
  }

  /** Buckets can only be aggregated, but the series may prove short enough to be left as it is. */
  get hasAggregatedTooFew(): boolean {
    return this.rawLimit > 0 && this.bucketedCount !== undefined && this.bucketedCount <= this.rawLimit;
  }

  start(earlier: Samples | undefined): void {
    if (this.zones.size > 0) this.zones.clear();
    for (const transform of this.transforms) transform.restart();
    this.raw = this.rawLimit > 0 ? [] : undefined;
    this.rawCount = 0;
    if (earlier) this.add(earlier);
  }

  add(run: Omit<SampleRun, 'id'>): void {
    if (run.zone) this.zones.set(run.zone.step, run.zone);
    if (run.rollup) return this.addBuckets(run.rollup);
    let samples: Samples = run;
    if (this.steps.values) samples = filterValues(samples, this.steps.values);
    // Aggregation passes over stale markers as it does any NaN.
    else if (this.raw) samples = withoutStaleMarkers(samples);
    for (const transform of this.transforms) samples = transform.apply(samples, !this.raw);
    for (const buckets of this.steps.within ?? []) samples = keepSamples(samples, buckets);
    if (this.raw) this.hold(this.raw, samples);
    else this.aggregation!.add(samples);
  }

  finish(later: Samples | undefined): Samples {
    this.bucketedCount = undefined;
    if (later) this.add(later);
    if (this.raw) return clipSamples(concatSamples(this.raw), this.steps.range);
    return this.lends ? this.aggregation!.lend() : this.aggregation!.finish();
  }

  private hold(raw: Samples[], samples: Samples): void {
    const count = clipSamples(samples, this.steps.range).values.length;
    if (samples.values.length > 0) raw.push(samples);
    if (this.rawCount + count <= this.rawLimit) {
      this.budget.spend(count);
      this.rawCount += count;
    } else {
      this.beginAggregating(raw);
    }
  }

  private addBuckets(run: Rollup): void {
    let rollup = withNumbers(run);
    if (this.steps.values) rollup = filterBuckets(rollup, this.steps.values);
    for (const transform of this.transforms) rollup = transform.applyToBuckets(rollup);
    for (const buckets of this.steps.within ?? []) rollup = keepRollup(rollup, buckets);
    if (this.raw) this.beginAggregating(this.raw);
    if (this.rawLimit > 0)
      this.bucketedCount = rollup.count.reduce((sum, count) => sum + count, this.bucketedCount ?? 0);
    this.aggregation!.addRollup(rollup);
  }

  private beginAggregating(raw: readonly Samples[]): void {
    this.budget.refund(this.rawCount);
    for (const held of raw) this.aggregation!.add(held);
    this.raw = undefined;
  }
}
