import type { DuplicatePolicy, Series, SeriesId } from '../model/series.js';
import type { SeriesReader } from '../model/series-reader.js';
import type { TimeRange } from '../model/time.js';
import type { Store, StoreStatus } from '../storage/store.js';
import { admitNewcomers } from './admission.js';
import type { Delivery } from './writes/delivery.js';
import { applyDuplicatePolicies } from './writes/duplicates.js';
import { Exemplars } from './writes/exemplars.js';
import { Intake } from './intake.js';
import { KeysAsNames } from './series/keys-as-names.js';
import { deleteSeries } from './keyspace/deletion.js';
import { Keyspace } from './keyspace/keyspace.js';
import { MetricCensus } from './series/metric-census.js';
import { MetricMetadata } from './metric-metadata.js';
import { OtherNodes } from './turns/other-nodes.js';
import { OwnSeries, SELF_PROTOCOL } from './series/own-series.js';
import { DeadSeries } from './retention/dead-series.js';
import { SYSTEM_CLOCK, type Clock } from './retention/guarded-clock.js';
import { confirmSeries, PARKING_MS } from './retention/parking.js';
import type { Plan } from './retention/plans.js';
import { Retention } from './retention/retention.js';
import type { SeriesLimits, SeriesQuota } from './series/series-limits.js';
import { Turns } from './turns/turns.js';

interface EngineOptions extends SeriesLimits {
  /** For series that have none of their own. */
  readonly duplicatePolicy: DuplicatePolicy;
  /** Without any, nothing is rolled up and nothing expires. */
  readonly plans?: readonly Plan[];
  readonly clock?: Clock;
}

interface EngineStatus extends StoreStatus {
  readonly expiryLagMs: number;
}

/** What a series is and what a write does, the same on every store. A change resolves once it is durable. */
export class Engine {
  readonly reader: SeriesReader;
  readonly keyspace: Keyspace;
  readonly retention: Retention;
  readonly intakes = new Map<string, Intake>();
  readonly metadata = new MetricMetadata();
  readonly exemplars = new Exemplars();
  private readonly turns: Turns;
  private readonly quota: SeriesQuota;
  /** The policies of the series met so far that have their own. */
  private readonly policies = new Map<SeriesId, DuplicatePolicy>();

  constructor(
    private readonly store: Store,
    private readonly options: EngineOptions,
  ) {
    const others =
      store.readNews &&
      new OtherNodes(store.readNews.bind(store), {
        learn: (news) => this.keyspace.learn(news),
        unlearn: (news) => this.keyspace.unlearn(news),
      });
    const turns = (this.turns = new Turns(others));
    const own = new OwnSeries();
    this.quota = { ...options, own, census: new MetricCensus(store, options.maxSeriesPerMetric, own) };
    this.keyspace = new Keyspace(store, this.quota, turns, {
      notePolicy: (series) => this.notePolicy(series),
      forget: (ids) => this.forget(ids),
      forgetAll: () => this.forgetAll(),
    });
    this.reader = this.keyspace.reader;
    const { plans = [], clock = SYSTEM_CLOCK } = options;
    const { exemplars } = this;
    const deadSeries = new DeadSeries(store, this.keyspace, (ids) => this.forget(ids));
    const reader = new KeysAsNames(this.reader);
    this.retention = new Retention({ plans, store, reader, turns, exemplars, deadSeries }, clock);
  }

  intake(protocol: string): Intake {
    if (!this.intakes.has(protocol)) {
      this.intakes.set(protocol, new Intake(protocol, (delivery) => this.write(delivery, protocol === SELF_PROTOCOL)));
    }
    return this.intakes.get(protocol)!;
  }

  get senderIntakes(): Intake[] {
    return [...this.intakes.values()].filter(({ protocol }) => protocol !== SELF_PROTOCOL);
  }

  /** Takes up the settings that act by themselves, such as expiry. `report` hears of failures in the background. */
  async start(report: (error: unknown) => void): Promise<void> {
    await this.quota.own.countStored(this.store).catch(report);
    return this.keyspace.start(report);
  }

  /** Deletes these series' samples in a range, or without one the series themselves. */
  async delete(ids: readonly SeriesId[], range?: TimeRange): Promise<void> {
    // The series may be gone by an earlier attempt that is not durable yet.
    if (ids.length === 0) return this.store.sync();
    await this.keyspace.change((transaction) => deleteSeries(transaction, ids, range));
    this.exemplars.delete(ids, range);
    await this.store.sync();
  }

  async compact(): Promise<void> {
    await this.keyspace.trim();
    await this.retention.run('thorough');
    await this.store.compact();
  }

  status(): EngineStatus {
    return { ...this.store.status(), expiryLagMs: this.retention.lagMs };
  }

  /** Closes the store, after the changes that have been asked for. */
  async close(): Promise<void> {
    this.keyspace.stop();
    await this.retention.stop();
    await this.turns.settled();
    return this.store.close();
  }

  /** Writes take turns, and wait for the disk together. */
  private async write(delivery: Delivery, isOwn: boolean): Promise<void> {
    const { store, turns } = this;
    const { others } = turns;
    const [startedAt, changes] = [performance.now(), others?.changes];
    await turns.run(() => this.deliver(delivery, isOwn));
    await store.sync();
    if (!others || performance.now() - startedAt < PARKING_MS) return;
    await others.catchUp();
    if (others.changes !== changes) await confirmSeries(store, delivery.batch);
  }

  private async deliver(delivery: Delivery, isOwn: boolean): Promise<void> {
    const { store, options, policies } = this;
    // First, since a receiver may bring metadata only the first time that it reads it.
    for (const metadata of delivery.metadata) this.metadata.note(metadata);
    delivery.refresh();
    if (delivery.newcomers.length > 0) {
      const known = await admitNewcomers(delivery, store, this.quota, isOwn);
      for (const series of known) this.notePolicy(series);
      await this.keyspace.meet(known, delivery.newcomers);
    }
    const refusing = this.retention.refuseExpired(delivery);
    if (refusing) await refusing;
    if (!delivery.replaces && (options.duplicatePolicy !== 'last' || policies.size > 0)) {
      const policyOf = (id: SeriesId): DuplicatePolicy => policies.get(id) ?? options.duplicatePolicy;
      await applyDuplicatePolicies(delivery.batch, policyOf, store, delivery.refusals);
    }
    if (delivery.batch.length > 0) await this.keyspace.append(delivery);
    if (delivery.exemplars.length > 0) delivery.exemplars = await this.exemplars.take(delivery.exemplars, store);
  }

  private notePolicy({ id, settings }: Series): void {
    if (settings.duplicatePolicy) this.policies.set(id, settings.duplicatePolicy);
    else this.policies.delete(id);
  }

  private forget(ids: readonly SeriesId[]): void {
    const forgotten = new Set(ids);
    for (const { cache } of this.intakes.values()) cache.forget(forgotten);
    for (const id of ids) this.policies.delete(id);
  }

  private forgetAll(): void {
    for (const { cache } of this.intakes.values()) cache.clear();
    this.policies.clear();
  }
}
