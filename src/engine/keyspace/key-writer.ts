import type { DuplicatePolicy } from '../../model/series.js';
import { decide } from '../writes/duplicates.js';
import { hasExpired } from './deadlines.js';
import type { KeyDefaults } from './defaults.js';
import { createSeries, type SeriesOptions } from './definitions.js';
import { findLive } from './lookup.js';
import { CATALOG_DATABASE } from '../series/marks.js';
import type { SampleProblem } from './problems.js';
import { endOf, oldestChangeable, oldestRetained } from './retention.js';
import { readOne } from './runs.js';
import type { SeriesState } from './series-states.js';
import type { Transaction } from './transaction.js';

/** The time that the sample bears in its series, or why it was refused. */
export type Written = number | SampleProblem;

export interface WriteOptions {
  /** Overrides the series' policy. */
  readonly onDuplicate?: DuplicatePolicy;
  /** Asked for only if the key has no series. Without it, none is made. */
  readonly creation?: () => SeriesOptions;
}

/**
 * Writes single samples by key, each with a result of its own. A sample at or after the newest of a series that has
 * been written lately needs no reading, and its result comes without a promise.
 */
export class KeyWriter {
  constructor(
    private readonly transaction: Transaction,
    private readonly defaults: KeyDefaults,
  ) {}

  add(key: string, time: number, value: number, options: WriteOptions): Written | Promise<Written> {
    const state = this.peek(key);
    if (state) return this.addTo(state, time, value, options.onDuplicate);
    return this.open(key, options).then((opened) =>
      opened ? this.addTo(opened, time, value, options.onDuplicate) : 'no series',
    );
  }

  /** Writes the newest value plus an amount, at the newest time or after it, whatever the duplicate policy. */
  increment(key: string, time: number, amount: number, options: WriteOptions): Written | Promise<Written> {
    const state = this.peek(key);
    if (state) return this.raise(state, time, amount);
    return this.open(key, options).then((opened) => (opened ? this.raise(opened, time, amount) : 'no series'));
  }

  private peek(key: string): SeriesState | undefined {
    const state = this.transaction.peek(key);
    if (state?.settings.database === CATALOG_DATABASE) return undefined;
    return state && state.settings.sourceKey === undefined && !hasExpired(state.settings) ? state : undefined;
  }

  private async open(key: string, { creation }: WriteOptions): Promise<SeriesState | undefined> {
    const { transaction, defaults } = this;
    const state = await findLive(transaction, key);
    // Buckets that have closed in this transaction come before what a client writes into their destination.
    if (state?.settings.sourceKey !== undefined) await transaction.settle();
    return state ?? (creation && createSeries(transaction, key, creation(), defaults, defaults.compactionPolicy));
  }

  private addTo(state: SeriesState, time: number, value: number, own?: DuplicatePolicy): Written | Promise<Written> {
    const policy = own ?? this.policyOf(state);
    if (time < oldestRetained(state) || time < oldestChangeable(this.transaction.store, state))
      return 'beyond retention';
    if (policy === 'last' && isNegligible(state, time, value)) return state.newestTime;
    // A late sample finds the buckets closed that were closed before it came, however the client groups its writes.
    if (time < state.newestTime && this.transaction.hasBucketsToClose(state)) {
      return this.transaction.settle().then(() => this.addTo(state, time, value, policy));
    }
    if (time > endOf(state) || (policy === 'last' && !Number.isNaN(value))) return this.put(state, time, value);
    if (time === state.newestTime) return this.merge(state, time, state.newestValue, value, policy);
    return this.addLate(state, time, value, policy);
  }

  private async addLate(state: SeriesState, time: number, value: number, policy: DuplicatePolicy): Promise<Written> {
    const held = await this.transaction.findLate(state, time);
    if (held === undefined) return this.put(state, time, value);
    if (!Number.isNaN(held) || (await this.holdsNumber(state, time)))
      return this.merge(state, time, held, value, policy);
    // What is there is a histogram, which no policy can combine with a number.
    if (policy === 'last') return this.put(state, time, value);
    return policy === 'first' ? time : 'duplicate';
  }

  private async holdsNumber({ id }: SeriesState, time: number): Promise<boolean> {
    await this.transaction.flush();
    return (await readOne(this.transaction.store, id, { from: time, to: time })).values.length > 0;
  }

  private merge(state: SeriesState, time: number, held: number, value: number, policy: DuplicatePolicy): Written {
    if (Number.isNaN(held) && Number.isNaN(value)) return policy === 'block' ? 'duplicate' : time;
    // Between a NaN and a number, `first` and `last` both choose the number.
    if (policy === 'first' && Number.isNaN(held)) return this.put(state, time, value);
    if (policy === 'last' && Number.isNaN(value)) return time;
    const outcome = decide(policy, held, value);
    if (outcome === 'refuse') return 'duplicate';
    return outcome === 'keep' ? time : this.put(state, time, outcome === 'add' ? held + value : value);
  }

  private raise(state: SeriesState, time: number, amount: number): Written {
    const { newestTime, newestValue } = state;
    if (time < endOf(state)) return 'older than newest';
    if (time < oldestChangeable(this.transaction.store, state)) return 'beyond retention';
    if (state.histogramTime > newestTime) return 'newest is NaN';
    if (newestTime === -Infinity) return this.put(state, time, 0 + amount);
    if (Number.isNaN(newestValue)) return 'newest is NaN';
    if (this.policyOf(state) === 'last' && isNegligible(state, time, newestValue + amount)) return newestTime;
    return this.put(state, time, newestValue + amount);
  }

  private put(state: SeriesState, time: number, value: number): number {
    this.transaction.put(state, time, value);
    return time;
  }

  private policyOf({ settings }: SeriesState): DuplicatePolicy {
    return settings.duplicatePolicy ?? this.defaults.duplicatePolicy;
  }
}

function isNegligible({ settings, newestTime, newestValue }: SeriesState, time: number, value: number): boolean {
  const { ignoreMaxTimeDiff = 0, ignoreMaxValueDiff = 0, sourceKey } = settings;
  return (
    sourceKey === undefined &&
    time >= newestTime &&
    time - newestTime <= ignoreMaxTimeDiff &&
    Math.abs(value - newestValue) <= ignoreMaxValueDiff
  );
}
