import { bucketEnd, bucketStart, type Zone } from '../../model/levels.js';
import { lowerBound } from '../../model/samples.js';
import type { Points, Value } from './points.js';
import type { Scope } from './scope.js';
import type { Reduction } from './sliding.js';
import type { Window } from './window.js';

/** A window can start one bucket early to be whole, one since its end was moved back, and one to have a pair. */
export const BUCKETS_BEFORE = 2;

/** Windows over points of which some stand for buckets. Where they do, a window is made of whole buckets. */
export class TierWindows {
  /** How much further back than its length a window may reach. */
  readonly slack: number;
  private readonly zones: Zone[] = [];

  constructor(
    private readonly points: Points,
    private readonly length: number,
    private readonly reduction: Reduction,
    private readonly scope: Scope,
  ) {
    for (const bucket of points.buckets!) {
      if (bucket && bucket.zone.until !== this.zones.at(-1)?.until) this.zones.push(bucket.zone);
    }
    this.slack = (BUCKETS_BEFORE + 1) * this.zones[0].step;
  }

  reduce(window: Window, step: number, time: number, end: number): Value | undefined {
    const { timestamps, histograms } = this.points;
    const { reduce, overTiers, looksBack } = this.reduction;
    const last = looksBack ? end : this.edgeAtOrBefore(end + 1) - 1;
    const to = lowerBound(timestamps, last + 1);
    let start = looksBack ? this.lookbackStart(to - 1, end) : this.edgeAtOrBefore(last + 1 - this.length);
    let from = lowerBound(timestamps, start);
    if (from >= to) return undefined;

    const zone = this.points.buckets![looksBack ? to - 1 : from]?.zone ?? this.zoneAt(start);
    const hasOnlyLast =
      !looksBack && zone !== undefined && (!overTiers || (overTiers.estimatesHistograms && histograms?.[from]));
    const lacksPair = overTiers ? overTiers.comparesEnds : to - from < 2;
    if (hasOnlyLast && lacksPair && from > 0 && timestamps[from - 1] >= start - zone.step)
      start = timestamps[--from] + 1;
    window.moveTo(from, to, step, time, last);
    window.length = last + 1 - start;
    const value = reduce(window);
    if (value === undefined || !zone) return value;

    const isWidened = Math.abs(window.length - this.length) > 1;
    const isCoarser = looksBack ? this.scope.grid.interval < zone.step : isWidened || end - last > 1;
    if (isCoarser) window.notes.fromTier('coarser', zone.step);
    if (hasOnlyLast) window.notes.fromTier('approximate', zone.step);
    return isWidened && overTiers?.scale ? overTiers.scale(value, this.length / window.length) : value;
  }

  /** A bucket's first number stands until its last. Where it has none, the last sample of the bucket before must do. */
  private lookbackStart(latest: number, end: number): number {
    const { timestamps, values, histograms, buckets } = this.points;
    const usual = end + 1 - this.length;
    const zone = buckets![latest]?.zone;
    if (!zone || usual >= zone.until) return usual;
    if (histograms?.[latest] || Number.isNaN(values[latest])) return usual - zone.step;
    return end < bucketEnd(timestamps[latest], zone.step) ? Math.min(usual, timestamps[latest]) : usual;
  }

  private edgeAtOrBefore(time: number): number {
    const zone = this.zoneAt(time);
    return zone ? bucketStart(time, zone.step) : time;
  }

  private zoneAt(time: number): Zone | undefined {
    return this.zones.find(({ until }) => time < until);
  }
}
