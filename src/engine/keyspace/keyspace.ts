import { UnavailableError } from '../../model/errors.js';
import { keyOf, type Labels } from '../../model/labels.js';
import type { Matcher } from '../../model/matchers.js';
import { pace } from '../../model/pace.js';
import { SampleBatch } from '../../model/sample-batch.js';
import { NO_SAMPLES, type Samples } from '../../model/samples.js';
import type { Series, SeriesId } from '../../model/series.js';
import type { News, Store } from '../../storage/store.js';
import type { Delivery } from '../writes/delivery.js';
import { UNKNOWN_NEWS } from '../turns/other-nodes.js';
import type { SeriesQuota } from '../series/series-limits.js';
import type { Turns } from '../turns/turns.js';
import { Backlog } from './backlog.js';
import { hasExpired } from './deadlines.js';
import { adoptLabels, deliverFollowed } from './deliveries.js';
import { removeSeries } from './lookup.js';
import { HAS_EXPIRY, HAS_RETENTION, withoutMarks } from '../series/marks.js';
import { trimSeries } from './retention.js';
import { RuleBuckets } from './rule-buckets.js';
import { readNewest } from './runs.js';
import type { SeriesState } from './series-states.js';
import { Tracking, type ReceiverMemory } from './tracking.js';
import { Transaction } from './transaction.js';
import { VisibleReader } from './visible-reader.js';
import type { Watchers } from './watchers.js';

const TRIM_DELAY_MS = 60_000;
const DESCRIBED_AT_ONCE = 1024;
/** How often an idle node asks a shared store for news, which also shows whether it is there. */
const NEWS_INTERVAL_MS = 500;

/** Series as they are reached by key, and all that their settings ask for: retention, rules and expiry. */
export class Keyspace {
  readonly reader: VisibleReader;
  readonly watchers: Watchers;
  private readonly tracking: Tracking;
  private readonly batch = new SampleBatch();
  private report: (error: unknown) => void = () => {};
  private newsTimer: NodeJS.Timeout | undefined;
  private isCutOff = false;

  constructor(
    private readonly store: Store,
    private readonly limits: SeriesQuota,
    private readonly turns: Turns,
    receivers: ReceiverMemory,
  ) {
    const trimming = this.backlog(TRIM_DELAY_MS, (_transaction, states) => trimSeries(store, states, 'roughly'));
    const expiring = this.backlog(0, async (transaction, states) => {
      const expired = states.filter(({ settings }) => hasExpired(settings));
      if (expired.length > 0) await removeSeries(transaction, expired);
    });
    this.tracking = new Tracking(receivers, trimming, expiring, turns.others !== undefined);
    this.watchers = this.tracking.watchers;
    this.reader = new VisibleReader(store, this.tracking.retained, (lookup) => this.informed(lookup));
  }

  async start(report: (error: unknown) => void): Promise<void> {
    const { others } = this.turns;
    this.report = report;
    if (!others) return this.learn(UNKNOWN_NEWS);
    await others.tryCatchUp();
    this.newsTimer = setTimeout(() => void this.followNews(), NEWS_INTERVAL_MS).unref();
  }

  /** Takes up retentions and deadlines. One that is gone does no harm, since each is checked before it acts. */
  async learn({ created, changed, hasGap }: News): Promise<void> {
    const { store, tracking } = this;
    if (hasGap) for (const id of await store.select([HAS_RETENTION])) tracking.retained.add(id);
    const ids = hasGap ? await store.select([HAS_EXPIRY]) : [...created, ...changed];
    for (let start = 0; start < ids.length; start += DESCRIBED_AT_ONCE) {
      const removed = new Set(ids.slice(start, start + DESCRIBED_AT_ONCE));
      for (const { id, settings } of await store.describe([...removed])) {
        removed.delete(id);
        if (settings.retentionMs !== undefined) tracking.retained.add(id);
        if (settings.expiresAt !== undefined) tracking.deadlines.set(id, settings.expiresAt);
      }
      for (const id of removed) tracking.release(id);
      await pace();
    }
  }

  unlearn(news: News): void {
    this.tracking.unlearn(news);
    if (news.hasGap || news.changed.length > 0) this.limits.census.noteRemoval();
  }

  stop(): void {
    clearTimeout(this.newsTimer);
    this.newsTimer = undefined;
    this.tracking.deadlines.clear();
    this.tracking.lateLookups.clear();
    this.tracking.trimming.stop();
    this.tracking.expiring.stop();
  }

  /** Makes changes that no other write comes between, and that a crash keeps all or none of. `sync` makes them last. */
  change<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    return this.turns.run(() => this.transact(work));
  }

  sync(): Promise<void> {
    return this.store.sync();
  }

  /** Deletes the expired samples that are waiting for it. */
  trim(): Promise<void> {
    return this.tracking.trimming.run();
  }

  async find(keys: readonly string[]): Promise<(Series | undefined)[]> {
    const found = await this.informed(this.store.findSeries(keys));
    return found.map((series) => (series && !hasExpired(series.settings) ? withoutMarks(series) : undefined));
  }

  /** The time before which a series takes no sample, since its raw samples have expired there. */
  expiredBefore(id: SeriesId): number {
    return this.store.levelsOf(id)[0].from;
  }

  /** Selects by the engine's marks, which `reader` does not see. */
  selectMarked(marks: readonly Matcher[], signal?: AbortSignal): Promise<SeriesId[]> {
    return this.informed(this.store.select(marks, { signal }));
  }

  /** The bucket that a rule is still gathering for this destination, as one sample or none. */
  async openBucket({ key, settings: { sourceKey } }: Series, signal?: AbortSignal): Promise<Samples> {
    const [source] = sourceKey === undefined ? [] : await this.find([sourceKey]);
    const rule = source?.settings.rules?.find(({ destinationKey }) => destinationKey === key);
    if (!source || !rule) return NO_SAMPLES;
    const newest = (await readNewest(this.store, source.id, { signal })).timestamps.at(0);
    if (newest === undefined) return NO_SAMPLES;
    const buckets = new RuleBuckets(this.store, source.id, rule);
    return buckets.aggregate(buckets.indexOf(newest), buckets.indexOf(newest), rule.startsAfter, signal);
  }

  /** Told, during a receiver's turn, of the series that are new to it: those that were `known` to the store, and all. */
  async meet(known: readonly Series[], newcomers: readonly Labels[]): Promise<void> {
    for (const { id, settings } of known) if (Object.keys(settings).length > 0) this.tracking.followed.add(id);
    if (!this.watchers.isEmpty) for (const labels of newcomers) this.watchers.wake(keyOf(labels));
    const keyed = known.filter(({ settings }) => settings.database !== undefined).map(withoutMarks);
    if (keyed.length > 0) await this.transact((transaction) => adoptLabels(transaction, keyed, newcomers));
  }

  /** Stores a receiver's samples, during its turn. */
  async append(delivery: Delivery): Promise<void> {
    const { batch } = delivery;
    const { followed } = this.tracking;
    if (followed.size > 0 && batch.series.subarray(0, batch.length).some((id) => followed.has(id))) {
      return this.transact((transaction) => deliverFollowed(transaction, delivery, followed));
    }
    await this.store.append(batch);
    this.watchers.wakeFor(batch);
  }

  private informed<Found>(lookup: Promise<Found>): Promise<Found> {
    const { others } = this.turns;
    return others ? Promise.all([lookup, others.catchUp()]).then(([found]) => found) : lookup;
  }

  /** No news tells of a receiver's samples, so those who wait for some look again each time. */
  private async followNews(): Promise<void> {
    try {
      await this.turns.run(async () => this.watchers.wakeAll());
      this.isCutOff = false;
    } catch (error) {
      // An outage is reported once, and not at all by a node that is stopping.
      if (!this.isCutOff && this.newsTimer) this.report(error instanceof UnavailableError ? error.message : error);
      this.isCutOff = true;
    }
    this.newsTimer?.refresh();
  }

  private async transact<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    const { store, tracking, batch } = this;
    const transaction = new Transaction(store, this.limits, tracking, batch);
    try {
      return await store.atomically(async () => {
        const result = await work(transaction);
        await transaction.settle();
        return result;
      });
    } catch (error) {
      // The states may be ahead of the store.
      tracking.states.clear();
      tracking.lateLookups.clear();
      batch.clear();
      throw error;
    } finally {
      tracking.endTurn();
    }
  }

  private backlog(delayMs: number, work: (transaction: Transaction, states: SeriesState[]) => Promise<void>): Backlog {
    const run = async (ids: readonly SeriesId[]): Promise<void> => {
      await this.change(async (transaction) => {
        const states = await Promise.all(ids.map((id) => transaction.loadById(id)));
        await work(
          transaction,
          states.filter((state) => state !== undefined),
        );
      });
      await this.sync();
    };
    return new Backlog(delayMs, run, (error) => this.report(error));
  }
}
