import { ColumnMemo } from '../model/column-memo.js';
import type { Rollup } from '../model/rollup.js';
import { allocateSamples, lowerBound, type Samples, sliceSamples } from '../model/samples.js';
import type { TimeRange } from '../model/time.js';
import type { Accumulator, Allowance } from './accumulator.js';
import type { Aggregator } from './aggregators.js';
import { type BucketFold, PICKING_FOLDS } from './bucket-folds.js';
import type { Buckets } from './buckets.js';
import { findInnerBuckets, type InnerBuckets } from './inner-buckets.js';
import { interpolate } from './interpolate.js';
import { withNumbers } from './rollup-transforms.js';
import { ANY_NUMBER, filterValues } from './value-filter.js';

const NO_BUCKET = -Infinity;
const INITIAL_CAPACITY = 64;

/**
 * Aggregates one series at a time into the buckets of a range. NaN is passed over, and a bucket without a number is
 * left out. Samples outside the range serve only as neighbours, for an aggregator that reads the line between them.
 */
export class BucketAggregation {
  private readonly accumulator: Accumulator;
  private readonly readsLine: boolean;
  private readonly fold: BucketFold | undefined;
  private readonly picks: boolean;
  private readonly innerBuckets: ColumnMemo<InnerBuckets>;
  private readonly edge = allocateSamples(1);
  private closed = allocateSamples(INITIAL_CAPACITY);
  private closedCount = 0;
  private lastCount = 1;
  private openStart = NO_BUCKET;
  private openEnd = NO_BUCKET;
  /** The last sample of the runs so far. Its time is NaN while there is none. */
  private previousTime = NaN;
  private previousValue = NaN;

  constructor(
    aggregator: Aggregator,
    private readonly buckets: Buckets,
    private readonly range: TimeRange,
    private readonly allowance: Allowance,
  ) {
    this.accumulator = aggregator.start(allowance);
    this.readsLine = aggregator.reads === 'line';
    this.fold = aggregator.fold;
    this.picks = PICKING_FOLDS.has(aggregator.fold);
    this.innerBuckets = new ColumnMemo((timestamps) => findInnerBuckets(timestamps, buckets, range));
  }

  /** Takes the series' next run. */
  add(run: Samples): void {
    const samples = filterValues(run, ANY_NUMBER);
    const { timestamps, values } = samples;
    if (timestamps.length === 0) return;
    const { from, to } = this.range;
    const beyond = timestamps[timestamps.length - 1] <= to ? timestamps.length : lowerBound(timestamps, to + 1);
    for (let start = timestamps[0] >= from ? 0 : lowerBound(timestamps, from); start < beyond;) {
      if (timestamps[start] >= this.openEnd) {
        this.closeBefore(samples, start);
        this.openAt(samples, start);
      }
      const end = this.findEnd(timestamps, start, beyond);
      this.accumulator.add(0, samples, start, end);
      // What the first bucket leaves is folded up to the last, which the next run may add to.
      start = this.fold && end < beyond ? this.foldInner(samples, this.fold) : end;
    }
    if (beyond < timestamps.length) this.closeBefore(samples, beyond);
    this.previousTime = timestamps[timestamps.length - 1];
    this.previousValue = values[values.length - 1];
  }

  /** Takes the series' next buckets of a tier, which touch the range. Each goes whole to where its start lies. */
  addRollup(run: Rollup): void {
    const rollup = withNumbers(run);
    const { timestamps } = rollup;
    for (let start = 0; start < timestamps.length;) {
      const time = Math.max(timestamps[start], this.range.from);
      if (time >= this.openEnd) {
        if (this.openEnd !== NO_BUCKET) this.close();
        this.open(time);
      }
      const end = this.findEnd(timestamps, start, timestamps.length);
      this.accumulator.addRollup!(0, rollup, start, end);
      start = end;
    }
  }

  /** Gives a point at the start of each bucket, spent from the allowance, and makes ready for another series. */
  finish(): Samples {
    const points = this.lend();
    return copyOf(points, points.values.length);
  }

  /** As `finish`, but the points are valid only until the next series is added. */
  lend(): Samples {
    if (this.openEnd !== NO_BUCKET) this.close();
    const { timestamps, values } = sliceSamples(this.closed, 0, this.closedCount);
    this.closedCount = 0;
    this.previousTime = NaN;
    // Infinities can add up to NaN.
    return { timestamps, values, numeric: this.picks };
  }

  /** Gives the place of the first sample that is left. */
  private foldInner({ timestamps, values, constant }: Samples, fold: BucketFold): number {
    this.close();
    const { starts, bounds } = this.innerBuckets.of(timestamps);
    const at = this.claim(starts.length);
    this.closed.timestamps.set(starts, at);
    if (constant && this.picks) this.closed.values.fill(values[0], at, at + starts.length);
    else fold(values, bounds, this.closed.values.subarray(at, at + starts.length));
    return bounds[starts.length];
  }

  /** Where the open bucket's samples end. Buckets tend to be equally full, so the search starts at the last count. */
  private findEnd(timestamps: Float64Array, start: number, beyond: number): number {
    const { openEnd } = this;
    let end = Math.min(beyond, start + this.lastCount);
    while (timestamps[end - 1] >= openEnd) end--;
    while (end < beyond && timestamps[end] < openEnd) end++;
    this.lastCount = end - start;
    return end;
  }

  private open(time: number): void {
    const index = this.buckets.indexOf(time);
    this.openStart = this.buckets.startOf(index);
    this.openEnd = this.buckets.startOf(index + 1);
  }

  private openAt(samples: Samples, next: number): void {
    this.open(samples.timestamps[next]);
    if (!this.readsLine) return;
    const edge = Math.max(this.openStart, this.range.from);
    if (edge < samples.timestamps[next]) this.addEdge(edge, samples, next);
  }

  private closeBefore(samples: Samples, next: number): void {
    if (this.openEnd === NO_BUCKET) return;
    if (this.readsLine) this.addEdge(Math.min(this.openEnd, this.range.to), samples, next);
    this.close();
  }

  /** Adds the point at `time` on the line that leads to the sample `next`, if there is a sample before that time. */
  private addEdge(time: number, { timestamps, values }: Samples, next: number): void {
    const earlierTime = next > 0 ? timestamps[next - 1] : this.previousTime;
    const earlierValue = next > 0 ? values[next - 1] : this.previousValue;
    if (!(earlierTime < time)) return;
    const fraction = (time - earlierTime) / (timestamps[next] - earlierTime);
    this.edge.timestamps[0] = time;
    this.edge.values[0] = interpolate(earlierValue, values[next], fraction);
    this.accumulator.add(0, this.edge, 0, 1);
  }

  private close(): void {
    const value = this.accumulator.take(0);
    const at = this.claim(1);
    this.closed.timestamps[at] = this.openStart;
    this.closed.values[at] = value;
    this.openEnd = NO_BUCKET;
  }

  /** Makes room for more closed buckets, and gives the place of the first. */
  private claim(count: number): number {
    this.allowance.spend(count);
    this.closedCount += count;
    if (this.closedCount > this.closed.values.length) this.closed = copyOf(this.closed, 2 * this.closedCount);
    return this.closedCount - count;
  }
}

function copyOf({ timestamps, values }: Samples, capacity: number): Samples {
  const copy = allocateSamples(capacity);
  copy.timestamps.set(timestamps);
  copy.values.set(values);
  return copy;
}
