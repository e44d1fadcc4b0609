import type { Buckets } from '../../aggregate/buckets.js';
import type { Fill } from '../../aggregate/fill.js';
import { interpolate } from '../../aggregate/interpolate.js';
import { lowerBound, type Samples } from '../../model/samples.js';
import type { TimeRange } from '../../model/time.js';

/** Gives buckets without a number their values, from the numbers on either side. Of each bucket it keeps the outer two. */
export class EmptyBuckets {
  private readonly times: number[] = [];
  private readonly values: number[] = [];
  /** Where the bucket of the last sample ends, or the range does. */
  private boundary = -Infinity;

  constructor(
    private readonly buckets: Buckets,
    private readonly range: TimeRange,
  ) {}

  /** Takes the series' next numbers, neighbours outside the range included. */
  add({ timestamps, values }: Samples): void {
    const { range } = this;
    for (let i = 0; i < timestamps.length; i++) {
      const time = timestamps[i];
      if (time >= this.boundary) {
        this.boundary = Math.min(this.endOf(time), time < range.from ? range.from : range.to + 1);
        this.times.push(time, time);
        this.values.push(values[i], values[i]);
      }
      this.times[this.times.length - 1] = time;
      this.values[this.values.length - 1] = values[i];
    }
  }

  valueAt(start: number, fill: Fill): number {
    if (fill === 'null' || fill === 'zero') return fill === 'zero' ? 0 : NaN;
    const { times, values, range } = this;
    const from = Math.max(start, range.from);
    const next = lowerBound(times, fill === 'previous' ? start : from);
    if (next === 0) return NaN;
    if (fill === 'previous') return values[next - 1];
    if (next === times.length) return NaN;
    // The mean of a straight line is its value halfway.
    const halfway = from - times[next - 1] + (Math.min(this.endOf(start), range.to) - from) / 2;
    return interpolate(values[next - 1], values[next], halfway / (times[next] - times[next - 1]));
  }

  private endOf(time: number): number {
    return this.buckets.startOf(this.buckets.indexOf(time) + 1);
  }
}
