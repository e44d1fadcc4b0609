import { bucketEnd, bucketStart, type Zone } from '../../model/levels.js';
import { lowerBound } from '../../model/samples.js';
import type { Points, Value } from './points.js';
import type { Scope } from './scope.js';
import type { Reduction } from './slider.js';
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
    return this.reduction.looksBack
      ? this.reduceLatest(window, step, time, end)
      : this.reduceRange(window, step, time, end);
  }

  private reduceLatest(window: Window, step: number, time: number, end: number): Value | undefined {
    const { timestamps, buckets } = this.points;
    const latest = lowerBound(timestamps, end + 1) - 1;
    if (latest < 0 || timestamps[latest] < this.lookbackStart(latest, end)) return undefined;
    window.moveTo(latest, latest + 1, step, time, end);
    const zone = buckets![latest]?.zone;
    if (zone && this.scope.grid.interval < zone.step) window.notes.fromTier('coarser', zone.step);
    return this.reduction.reduce(window);
  }

  private reduceRange(window: Window, step: number, time: number, end: number): Value | undefined {
    const { timestamps, histograms } = this.points;
    const { reduce, overTiers } = this.reduction;
    const beyond = this.edgeAtOrBefore(end + 1);
    let start = this.edgeAtOrBefore(beyond - this.length);
    let from = lowerBound(timestamps, start);
    const to = lowerBound(timestamps, beyond);
    if (from >= to) return undefined;

    const zone = this.zoneAt(start);
    const seesOnlyLast = zone && (!overTiers || (overTiers.estimatesHistograms && histograms?.[from]));
    const lacksPair = overTiers ? overTiers.comparesEnds : to - from < 2;
    if (seesOnlyLast && lacksPair && timestamps[from - 1] >= start - this.zoneAt(start - 1)!.step)
      start = timestamps[--from];
    window.moveTo(from, to, step, time, Math.min(end, beyond));
    window.length = zone ? window.end - start : this.length;
    const value = reduce(window);
    if (value === undefined || !zone) return value;

    if (window.length !== this.length || window.end < end) window.notes.fromTier('coarser', zone.step);
    if (seesOnlyLast) window.notes.fromTier('approximate', zone.step);
    return overTiers?.scale ? overTiers.scale(value, this.length / window.length) : value;
  }

  /** A bucket's first number stands until its last. Where it has none, the last sample of the bucket before must do. */
  private lookbackStart(latest: number, end: number): number {
    const { timestamps, values, histograms, buckets } = this.points;
    const usual = end + 1 - this.length;
    const zone = buckets![latest]?.zone;
    if (!zone) return usual;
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
