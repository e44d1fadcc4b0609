import type { Distribution } from './estimates.js';
import { valueAtShare, type Spread } from './interpolation.js';

/** Counts that differ by less than this part of their sum differ only by rounding. */
const ROUNDING = 1e-12;

/** The buckets of a classic histogram at one instant, filled again for the next. Counts are cumulative. */
export class ClassicBuckets {
  length = 0;
  private readonly bounds: number[] = [];
  private readonly counts: number[] = [];

  /** Bounds come in ascending order. One that is spelled in two ways, as `1` and `1.0`, is one bucket. */
  add(bound: number, count: number): void {
    if (this.length > 0 && this.bounds[this.length - 1] === bound) {
      this.counts[this.length - 1] += count;
    } else {
      this.bounds[this.length] = bound;
      this.counts[this.length++] = count;
    }
  }

  get isComplete(): boolean {
    return this.bounds[this.length - 1] === Infinity;
  }

  /** Raises each count that is below the one before, and tells whether that was more than rounding. */
  makeMonotonic(): boolean {
    const { counts, length } = this;
    let forced = false;
    for (let i = 1; i < length; i++) {
      const rise = counts[i] - counts[i - 1];
      const negligible = Math.abs(rise) < ROUNDING * (Math.abs(counts[i]) + Math.abs(counts[i - 1]));
      forced ||= rise < 0 && !negligible;
      if (rise < 0 || negligible) counts[i] = counts[i - 1];
    }
    return forced;
  }

  /** For a quantile from 0 to 1, of buckets that are complete and monotonic. */
  quantile(quantile: number): number {
    const { bounds, counts, length } = this;
    if (length < 2 || counts[length - 1] === 0) return NaN;
    const rank = quantile * counts[length - 1];
    let i = 0;
    while (i < length - 1 && !(counts[i] >= rank)) i++;
    if (i === length - 1) return bounds[i - 1];
    const spread = this.spread(i);
    return valueAtShare(spread, (rank - (i > 0 ? counts[i - 1] : 0)) / spread.count);
  }

  distribution(): Distribution {
    const count = this.counts[this.length - 1];
    return { spreads: Array.from({ length: this.length }, (_, i) => this.spread(i)), count, numeric: count };
  }

  private spread(i: number): Spread {
    const { bounds, counts } = this;
    const lower = i > 0 ? bounds[i - 1] : bounds[0] > 0 ? 0 : -Infinity;
    return { lower, upper: bounds[i], count: counts[i] - (i > 0 ? counts[i - 1] : 0), slot: i, logarithmic: false };
  }
}
