import type { Aggregator } from '../aggregate/aggregators.js';
import { countBuckets, type Buckets } from '../aggregate/buckets.js';
import { NUMBER_FIELDS } from '../aggregate/rollup-transforms.js';
import type { Zone } from '../model/levels.js';
import type { RollupWish } from '../model/series-reader.js';
import { formatDuration, type TimeRange } from '../model/time.js';
import type { QueryContext } from './context.js';
import type { SeriesSteps } from './series-points.js';

const MOST_EDGES_CHECKED = 100_000;
/** A bucket's change is known in sum, and not sample by sample. */
const EXACT_FOR_CHANGES = ['sum', 'avg', 'count'];

/** How an answer from a tier falls short of one from raw samples. */
export type Shortcoming = 'coarser' | 'whole ends' | 'approximate';

export function describeShortcoming(shortcoming: Shortcoming, step: number): string {
  const buckets = `rollups of ${formatDuration(step)}`;
  const effect = {
    coarser: `the answer comes from ${buckets} and is coarser than asked`,
    'whole ends': `the ends of the range take whole ${buckets}`,
    approximate: `the answer is approximate, estimated from ${buckets}`,
  }[shortcoming];
  return `where raw samples have expired, ${effect}`;
}

/** What one range query wants of tiers, and what it has to say of those it gets. */
export class TierUse {
  /** Absent if each bucket's last sample is all that it can use. */
  readonly wish: RollupWish | undefined;
  private readonly isExact: boolean;
  private unit: number | undefined;

  constructor(private readonly steps: SeriesSteps) {
    const { aggregation, values, transforms = [] } = steps;
    const fields = aggregation?.aggregator.rollupFields;
    this.isExact = !values && (aggregation ? isExactFor(aggregation.aggregator, steps) : transforms.length === 0);
    const isPlain = !values && transforms.length === 0;
    this.wish = fields && {
      fields: values || transforms.length > 0 ? NUMBER_FIELDS : fields,
      suits: (step) => this.isExact && this.nests(step),
      // A transform rounds each sample, so the same done to a bucket would differ in the last digit.
      widest: isPlain ? { step: () => this.widestStep(), samplesAbove: aggregation.onlyAbove ?? 0 } : undefined,
    };
  }

  /** Takes the zones in which a series had only a tier left. Gives the end of the last that is coarser than asked. */
  report(zones: Iterable<Zone>, isAggregated: boolean, { onShortcoming }: QueryContext): number {
    let coarseBefore = -Infinity;
    for (const zone of zones) {
      const found = this.shortcomings(zone, isAggregated);
      for (const one of found) onShortcoming?.(one, zone.step);
      if (found.includes('coarser')) coarseBefore = Math.max(coarseBefore, zone.until);
    }
    return coarseBefore;
  }

  private shortcomings({ step, from, until }: Zone, isAggregated: boolean): Shortcoming[] {
    const { range } = this.steps;
    const cuts = (time: number): boolean => time > from && time < until && time % step !== 0;
    const found: Shortcoming[] = this.isExact ? [] : ['approximate'];
    if (!isAggregated || !this.nests(step)) found.push('coarser');
    else if (cuts(range.from) || cuts(range.to + 1)) found.push('whole ends');
    return found;
  }

  private nests(step: number): boolean {
    return this.edgeUnit() % step === 0;
  }

  private widestStep(): number {
    return this.edgeUnit() || Number.MAX_SAFE_INTEGER;
  }

  /** The greatest length of which every edge within the range is a multiple: 0 if there is no edge. */
  private edgeUnit(): number {
    const { aggregation, within = [], range } = this.steps;
    return (this.unit ??= [aggregation!.buckets, ...within].reduce(
      (unit, one) => divisorOf(unit, unitOf(one, range)),
      0,
    ));
  }
}

function isExactFor({ name, rollupFields }: Aggregator, { transforms = [] }: SeriesSteps): boolean {
  const isExact = (kind: string, place: number): boolean =>
    kind === 'scale' || (place === 0 && (kind === 'increase' || kind === 'delta') && EXACT_FOR_CHANGES.includes(name));
  return rollupFields !== undefined && transforms.every(({ kind }, place) => isExact(kind, place));
}

/** Calendar buckets have to be asked one by one. */
function unitOf(buckets: Buckets, range: TimeRange): number {
  const first = buckets.indexOf(range.from);
  const count = countBuckets(buckets, range);
  if (count > MOST_EDGES_CHECKED) return 1;
  let unit = 0;
  for (let i = 1; i < count && unit !== 1; i++) unit = divisorOf(unit, Math.abs(buckets.startOf(first + i)));
  return unit;
}

/** The greatest that two whole numbers have in common. */
function divisorOf(a: number, b: number): number {
  return b > 0 ? divisorOf(b, a % b) : a;
}
