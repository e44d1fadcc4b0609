import { pace } from '../model/pace.js';
import type { RefusalReason, Refusals } from '../model/refusals.js';
import type { Tally } from '../model/tallies.js';
import { Delivery } from './writes/delivery.js';
import { checkHeldSamples, type ReadStretch, Slice } from './writes/slice.js';
import { RecentRefusals } from './recent-refusals.js';
import { SeriesCache } from './series/series-cache.js';

export interface WriteResult {
  readonly taken: number;
  /** How many of the samples taken were histograms. */
  readonly histograms: number;
  readonly exemplars: number;
  readonly refusals: Refusals;
}

const MAX_SPARE_DELIVERIES = 16;
/** A delivery grown by an unusually large request is not kept. */
const MAX_SPARE_CAPACITY = 1 << 16;

/** One protocol's way into the engine, with that protocol's spellings of series and its counters. */
export class Intake {
  taken = 0;
  readonly refused = new Map<RefusalReason, number>();
  readonly recent = new RecentRefusals();
  readonly tallies = new Map<Tally, number>();
  readonly cache = new SeriesCache();
  private readonly spare: Delivery[] = [];

  constructor(
    readonly protocol: string,
    private readonly store: (delivery: Delivery) => Promise<void>,
  ) {}

  /**
   * Stores what `fill` puts into a delivery, and resolves once that is durable. If `fill` throws, nothing is stored.
   * Writes take effect in the order of these calls. `fill` may be called again until then, and must bring the same.
   */
  async write(fill: (delivery: Delivery) => void): Promise<WriteResult> {
    return this.send(this.prepare(fill));
  }

  /**
   * The same for an input of any length, which `read` takes a stretch at a time. It is all read before any is stored,
   * both in slices between which the event loop runs.
   */
  async writeInSlices(length: number, read: ReadStretch): Promise<WriteResult> {
    const deliveries: Delivery[] = [];
    for (let at = 0, samples = 0; at < length || deliveries.length === 0;) {
      if (at > 0) await pace();
      const slice = new Slice(at, length, read);
      const delivery = this.prepare(slice.fill, deliveries.at(-1));
      checkHeldSamples((samples += delivery.batch.length));
      deliveries.push(delivery);
      at = slice.end;
    }
    let total = await this.send(deliveries.shift()!);
    for (let next; (next = deliveries.shift());) {
      await pace();
      total = sumOf(total, await this.send(next));
    }
    return total;
  }

  /** Adds a durable write to the counters. */
  count({ taken, refusals }: Pick<WriteResult, 'taken' | 'refusals'>): void {
    this.taken += taken;
    this.countRefusals(refusals);
  }

  countRefusals(refusals: Refusals): void {
    for (const [reason, { samples, examples }] of refusals.byReason) {
      increase(this.refused, reason, samples);
      for (const example of examples) this.recent.note(reason, () => example);
    }
  }

  /** Counts and lists a refusal that is part of no write. `explain` is called at once, or not at all. */
  refuse(reason: RefusalReason, explain: () => string): void {
    increase(this.refused, reason, 1);
    this.recent.note(reason, explain);
  }

  tally(name: Tally, count = 1): void {
    increase(this.tallies, name, count);
  }

  private prepare(fill: (delivery: Delivery) => void, previous?: Delivery): Delivery {
    const delivery = this.spare.pop() ?? new Delivery(this.cache);
    this.cache.sweep();
    delivery.fillFrom(fill, previous?.newcomersBytes);
    return delivery;
  }

  private async send(delivery: Delivery): Promise<WriteResult> {
    try {
      await this.store(delivery);
      const { batch, refusals, exemplars } = delivery;
      const result = { taken: batch.length, histograms: batch.histograms.size, exemplars: exemplars.length, refusals };
      this.count(result);
      for (const [name, count] of delivery.tallies) this.tally(name, count);
      return result;
    } finally {
      delivery.clear();
      if (this.spare.length < MAX_SPARE_DELIVERIES && delivery.batch.series.length <= MAX_SPARE_CAPACITY) {
        this.spare.push(delivery);
      }
    }
  }
}

function sumOf(first: WriteResult, second: WriteResult): WriteResult {
  const { refusals } = first;
  refusals.include(second.refusals);
  const sum = (count: 'taken' | 'histograms' | 'exemplars'): number => first[count] + second[count];
  return { taken: sum('taken'), histograms: sum('histograms'), exemplars: sum('exemplars'), refusals };
}

function increase<Name>(counts: Map<Name, number>, name: Name, count: number): void {
  counts.set(name, (counts.get(name) ?? 0) + count);
}
