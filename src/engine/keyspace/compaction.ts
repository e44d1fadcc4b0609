import { clipSamples, NO_SAMPLES, type Samples } from '../../model/samples.js';
import type { CompactionRule } from '../../model/series.js';
import type { TimeRange } from '../../model/time.js';
import { oldestRetained, type Recency } from './retention.js';
import { RuleBuckets } from './rule-buckets.js';
import { readOne } from './runs.js';
import type { SeriesState } from './series-states.js';
import type { Transaction } from './transaction.js';

/** Buckets no further apart than this are read in one scan, with those between them. */
const CLUSTER_GAP = 4;

/** What has been written to a source since its rules were last carried out. */
export interface Arrivals {
  /** The newest sample before them, or without one the first of them. */
  readonly since: number;
  readonly sinceNumber: boolean;
  /** The times of those that did not come after the newest. */
  readonly late: number[];
}

/** Writes the buckets that new samples have closed, and those again that late ones have changed. */
export async function followArrivals(transaction: Transaction, source: SeriesState, arrivals: Arrivals): Promise<void> {
  const late = Float64Array.from(arrivals.late).sort();
  await forEachRule(transaction, source, async (compaction) => {
    const { buckets, open } = compaction;
    const touched = groupByBucket(late, buckets);
    compaction.countFromStartIf((index) => touched.has(index));

    const wasOpen = buckets.indexOf(arrivals.since);
    if (wasOpen < open) await compaction.close(wasOpen);
    if (!arrivals.sinceNumber) await compaction.reviseNeighbours({ from: arrivals.since, to: Infinity });
    for (const cluster of clustersOf([...touched.keys()])) {
      const [first, last] = [cluster[0], cluster[cluster.length - 1]];
      // A bucket between two late samples may be the neighbour of either.
      const changed = buckets.readsNeighbours ? Array.from({ length: last - first + 1 }, (_, i) => first + i) : cluster;
      await compaction.revise(changed.filter((index) => index < open));
      await compaction.reviseNeighbours({ from: touched.get(first)!.from, to: touched.get(last)!.to });
    }
  });
}

/** Brings the rules in line with a deletion that has been made. `before` is the source as it was. */
export async function followDeletion(
  transaction: Transaction,
  source: SeriesState,
  range: TimeRange,
  before: Recency,
): Promise<void> {
  // Buckets whose samples have expired cannot be worked out again, and stay as they are.
  const from = Math.max(range.from, oldestRetained(before));
  if (from > range.to || before.newestTime === -Infinity) return;
  await forEachRule(transaction, source, async (compaction) => {
    const { buckets, open } = compaction;
    const wasOpen = buckets.indexOf(before.newestTime);
    const reopened = open < wasOpen && source.newestTime > -Infinity;
    const first = Math.min(buckets.indexOf(from), reopened ? open : Infinity);
    const last = Math.min(buckets.indexOf(range.to), wasOpen);
    compaction.countFromStartIf((index, time) => (first <= index && index <= last) || time > source.newestTime);

    const lastWritten = Math.min(last, wasOpen - 1);
    if (first <= lastWritten) {
      const lastClosed = Math.min(lastWritten, open - 1);
      const remaining = first <= lastClosed ? await buckets.aggregate(first, lastClosed) : NO_SAMPLES;
      await compaction.erase(first, lastWritten);
      compaction.write(remaining);
    }
    await compaction.reviseNeighbours({ from, to: range.to });
  });
}

async function forEachRule(
  transaction: Transaction,
  source: SeriesState,
  follow: (compaction: Compaction) => Promise<void>,
): Promise<void> {
  const { rules = [] } = source.settings;
  const followed: CompactionRule[] = [];
  let closesAt = Infinity;
  for (const rule of rules) {
    const destination = await transaction.load(rule.destinationKey);
    // Only damage can take a destination and leave its rule, and that must not stop the source's writes.
    if (!destination) {
      followed.push(rule);
      continue;
    }
    const compaction = new Compaction(transaction, source, destination, rule);
    await follow(compaction);
    followed.push(compaction.rule);
    closesAt = Math.min(closesAt, compaction.buckets.startOf(compaction.open + 1));
  }
  if (followed.some((rule, i) => rule !== rules[i])) await transaction.save(source, { settings: { rules: followed } });
  source.closesAt = closesAt;
}

/** The first and the last of some ascending times in each bucket that has any. */
function groupByBucket(times: Float64Array, buckets: RuleBuckets): Map<number, TimeRange> {
  const ranges = new Map<number, TimeRange>();
  for (const time of times) {
    const index = buckets.indexOf(time);
    ranges.set(index, { from: ranges.get(index)?.from ?? time, to: time });
  }
  return ranges;
}

function clustersOf(indexes: readonly number[]): number[][] {
  const clusters: number[][] = [];
  indexes.forEach((index, i) => {
    if (i === 0 || index - indexes[i - 1] > CLUSTER_GAP) clusters.push([]);
    clusters[clusters.length - 1].push(index);
  });
  return clusters;
}

/** One rule at work on its destination, whose duplicate policy it overrides. */
class Compaction {
  readonly buckets: RuleBuckets;
  /** The bucket of the source's newest sample. All before it are closed. */
  readonly open: number;

  constructor(
    private readonly transaction: Transaction,
    source: SeriesState,
    private readonly destination: SeriesState,
    public rule: CompactionRule,
  ) {
    this.buckets = new RuleBuckets(transaction.store, source.id, rule);
    this.open = this.buckets.indexOf(source.newestTime);
  }

  /** Lets the samples from before the rule count, if the bucket in which it was made has been touched. */
  countFromStartIf(isTouched: (index: number, time: number) => boolean): void {
    const { startsAfter, ...rule } = this.rule;
    if (startsAfter !== undefined && isTouched(this.buckets.indexOf(startsAfter), startsAfter)) this.rule = rule;
  }

  write({ timestamps, values }: Samples): void {
    for (let i = 0; i < values.length; i++) this.transaction.put(this.destination, timestamps[i], values[i]);
  }

  async erase(first: number, last: number): Promise<void> {
    if (await this.holdsAny(first, last)) await this.transaction.erase([this.destination.id], this.stamps(first, last));
  }

  /** Writes the buckets from this one up to the open one. */
  async close(first: number): Promise<void> {
    const { transaction, destination } = this;
    const closed = await this.buckets.aggregate(first, this.open - 1, this.rule.startsAfter);
    this.write(closed);
    if (closed.values.length === 0 || !destination.settings.lateBucket) return;
    await transaction.save(destination, { settings: { lateBucket: undefined } });
  }

  /** Works out these closed buckets again. Their indexes ascend. */
  async revise(indexes: readonly number[]): Promise<void> {
    const { transaction, destination } = this;
    const { newestTime, settings } = destination;
    if (indexes.length === 0) return;
    const all = await this.buckets.aggregate(indexes[0], indexes[indexes.length - 1]);
    for (const index of indexes) {
      const bucket = clipSamples(all, this.stamps(index, index));
      if (bucket.values.length > 0) this.write(bucket);
      else await this.erase(index, index);
    }
    if (newestTime === -Infinity || destination.newestTime <= newestTime) return;
    const lastClosed = settings.lateBucket?.time === newestTime ? settings.lateBucket.lastClosed : newestTime;
    await transaction.save(destination, { settings: { lateBucket: { time: destination.newestTime, lastClosed } } });
  }

  /** A line that leads into a changed range starts in the bucket of the nearest sample, however far away that is. */
  async reviseNeighbours({ from, to }: TimeRange): Promise<void> {
    const { buckets } = this;
    if (!buckets.readsNeighbours) return;
    for (const time of [await buckets.timeBefore(from), await buckets.timeAfter(to)]) {
      if (time === undefined) continue;
      const index = buckets.indexOf(time);
      // A bucket from before the rule is not in the destination, and stays out of it.
      if (index < this.open && (await this.holdsAny(index, index))) await this.revise([index]);
    }
  }

  private async holdsAny(first: number, last: number): Promise<boolean> {
    await this.transaction.flush();
    return (await readOne(this.transaction.store, this.destination.id, this.stamps(first, last))).values.length > 0;
  }

  private stamps(first: number, last: number): TimeRange {
    return { from: this.buckets.stampOf(first), to: this.buckets.stampOf(last) };
  }
}
