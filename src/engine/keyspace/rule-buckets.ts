import type { Allowance } from '../../aggregate/accumulator.js';
import { BucketAggregation } from '../../aggregate/bucket-aggregation.js';
import { fixedBuckets, stampOf, type Buckets } from '../../aggregate/buckets.js';
import { findSampleAggregator, type SampleAggregator } from '../../aggregate/sample-aggregators.js';
import { clipSamples, type Samples } from '../../model/samples.js';
import type { CompactionRule, SeriesId } from '../../model/series.js';
import { ALL_TIME } from '../../model/time.js';
import { readAfter, readBefore, readRuns, type Scanner } from './runs.js';

/** A rule makes no more buckets than it is given samples, and must not refuse a write that has been taken. */
const UNLIMITED: Allowance = { spend() {}, refund() {} };

/**
 * The buckets of one rule, by index. They are always worked out from the source's samples, so an open bucket is no
 * state that a crash could lose, and a late write takes the same path as any other.
 */
export class RuleBuckets {
  private readonly buckets: Buckets;
  private readonly aggregator: SampleAggregator;

  constructor(
    private readonly store: Scanner,
    private readonly source: SeriesId,
    readonly rule: CompactionRule,
  ) {
    this.buckets = fixedBuckets(rule.bucketMs, rule.alignment);
    this.aggregator = findSampleAggregator(rule.aggregator)!;
  }

  /** Whether a bucket depends on the nearest samples outside it. */
  get readsNeighbours(): boolean {
    return this.aggregator.reads === 'line';
  }

  indexOf(time: number): number {
    return this.buckets.indexOf(time);
  }

  startOf(index: number): number {
    return Math.max(ALL_TIME.from, this.buckets.startOf(index));
  }

  /** The bucket's timestamp in the destination. */
  stampOf(index: number): number {
    return Math.max(ALL_TIME.from, stampOf(this.buckets, index));
  }

  /** The time of the nearest usable sample before this one, if any. */
  async timeBefore(time: number): Promise<number | undefined> {
    return (await readBefore(this.store, this.source, time, { keep: this.aggregator.usable })).timestamps.at(0);
  }

  async timeAfter(time: number): Promise<number | undefined> {
    return (await readAfter(this.store, this.source, time, { keep: this.aggregator.usable })).timestamps.at(0);
  }

  /** The destination's samples for the buckets from `first` to `last`, made of the source's after `startsAfter`. */
  async aggregate(first: number, last: number, startsAfter = -Infinity, signal?: AbortSignal): Promise<Samples> {
    const { store, source, aggregator, buckets } = this;
    const options = { keep: aggregator.usable, signal };
    const counted = { ...ALL_TIME, from: startsAfter + 1 };
    const range = { from: Math.max(counted.from, buckets.startOf(first)), to: buckets.startOf(last + 1) - 1 };
    const aggregation = new BucketAggregation(aggregator, buckets, ALL_TIME, UNLIMITED);
    if (this.readsNeighbours)
      aggregation.add(clipSamples(await readBefore(store, source, range.from, options), counted));
    for await (const run of readRuns(store, source, range, options)) aggregation.add(run);
    if (this.readsNeighbours) aggregation.add(await readAfter(store, source, range.to, options));
    const { timestamps, values } = clipSamples(aggregation.finish(), { from: buckets.startOf(first), to: range.to });
    return { timestamps: timestamps.map((start) => this.stampOf(this.indexOf(start))), values };
  }
}
