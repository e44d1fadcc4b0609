import { excerpt, InputError, quote } from '../model/errors.js';
import type { Matcher } from '../model/matchers.js';
import { SerialQueue } from '../model/serial-queue.js';
import type { DuplicatePolicy, Series, SeriesDefinition, SeriesId } from '../model/series.js';
import type { SeriesReader } from '../model/series-reader.js';
import type { TimeRange } from '../model/time.js';
import type { Store, StoreStatus } from '../storage/store.js';
import { admitNewcomers } from './admission.js';
import type { Delivery } from './delivery.js';
import { applyDuplicatePolicies } from './duplicates.js';
import { Intake } from './intake.js';
import { objectToSeries, type SeriesLimits } from './series-limits.js';

export interface EngineOptions extends SeriesLimits {
  /** For series that have none of their own. */
  readonly duplicatePolicy: DuplicatePolicy;
}

/** What a series is and what a write does, the same on every store. A change resolves once it is durable. */
export class Engine {
  readonly reader: SeriesReader;
  readonly intakes = new Map<string, Intake>();
  private readonly changes = new SerialQueue();
  /** The policies of the series met so far that have their own. */
  private readonly policies = new Map<SeriesId, DuplicatePolicy>();

  constructor(
    private readonly store: Store,
    private readonly options: EngineOptions,
  ) {
    this.reader = store;
  }

  intake(protocol: string): Intake {
    if (!this.intakes.has(protocol)) {
      this.intakes.set(protocol, new Intake(protocol, (delivery) => this.change(() => this.deliver(delivery))));
    }
    return this.intakes.get(protocol)!;
  }

  /** Gives the series under `key` a new key, labels and settings. Its samples stay. */
  redefineSeries(key: string, definition: SeriesDefinition): Promise<void> {
    return this.change(async () => {
      const [series, holder] = await this.store.findSeries([key, definition.key]);
      if (!series) throw new InputError(`no series has the key ${quote(key)}`);
      if (holder && holder.id !== series.id) throw new InputError(`the key ${quote(definition.key)} is in use`);
      const objection = objectToSeries(definition.labels, 0, this.options);
      if (objection) throw new InputError(`${excerpt(definition.key)}: ${objection.why}`);
      await this.store.updateSeries({ ...definition, id: series.id });
      this.forget([series.id]);
      this.notePolicy({ ...definition, id: series.id });
    });
  }

  /** Deletes the matching series' samples in a range, or without one the series themselves. Gives how many matched. */
  delete(matchers: readonly Matcher[], range?: TimeRange): Promise<number> {
    return this.change(async () => {
      const ids = await this.store.select(matchers);
      if (ids.length === 0) return 0;
      if (range) {
        await this.store.deleteSamples(ids, range);
      } else {
        await this.store.deleteSeries(ids);
        this.forget(ids);
      }
      return ids.length;
    });
  }

  compact(): Promise<void> {
    return this.store.compact();
  }

  status(): StoreStatus {
    return this.store.status();
  }

  /** Closes the store, after the changes that have been asked for. */
  close(): Promise<void> {
    return this.changes.run(() => this.store.close());
  }

  /** Changes take turns, since one may read before it writes. They wait for the disk together. */
  private async change<Result>(apply: () => Promise<Result>): Promise<Result> {
    const result = await this.changes.run(apply);
    await this.store.sync();
    return result;
  }

  private async deliver(delivery: Delivery): Promise<void> {
    const { store, options, policies } = this;
    if (delivery.newcomers.length > 0) {
      for (const series of await admitNewcomers(delivery, store, options)) this.notePolicy(series);
    }
    if (options.duplicatePolicy !== 'last' || policies.size > 0) {
      const policyOf = (id: SeriesId): DuplicatePolicy => policies.get(id) ?? options.duplicatePolicy;
      await applyDuplicatePolicies(delivery.batch, policyOf, store, delivery.refusals);
    }
    if (delivery.batch.length > 0) await store.append(delivery.batch);
  }

  private notePolicy({ id, settings }: Series): void {
    if (settings.duplicatePolicy) this.policies.set(id, settings.duplicatePolicy);
  }

  private forget(ids: readonly SeriesId[]): void {
    const forgotten = new Set(ids);
    for (const { cache } of this.intakes.values()) cache.forget(forgotten);
    for (const id of ids) this.policies.delete(id);
  }
}
