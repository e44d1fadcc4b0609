import type { SeriesId, SeriesSettings } from '../../model/series.js';

/** What a write needs to know of its series. All of it can be read from the store again. */
export class SeriesState {
  /** Of the newest sample that is neither a stale marker nor a native histogram. */
  newestTime = -Infinity;
  newestValue = NaN;
  /** Of the newest native histogram. It may be missed while a number is newer. */
  histogramTime = -Infinity;
  /** A sample after the newest and before this time closes no bucket of any rule. */
  closesAt = -Infinity;
  /** A sample from this time on makes it worth looking for expired ones. */
  trimsAt = -Infinity;

  constructor(
    readonly id: SeriesId,
    public key: string,
    public settings: SeriesSettings,
  ) {}
}

/** About 60 MB. A series beyond these costs its next write two lookups in the store. */
const MAX_STATES = 250_000;

/** The states of the series that were written lately. */
export class SeriesStates {
  readonly byKey = new Map<string, SeriesState>();
  readonly byId = new Map<SeriesId, SeriesState>();

  add(state: SeriesState): SeriesState {
    this.byKey.set(state.key, state);
    this.byId.set(state.id, state);
    return state;
  }

  drop(id: SeriesId): void {
    const state = this.byId.get(id);
    if (!state) return;
    this.byKey.delete(state.key);
    this.byId.delete(id);
  }

  /** Only between transactions: during one, a state may be ahead of the store. */
  shrink(): void {
    if (this.byId.size <= MAX_STATES) return;
    for (const id of this.byId.keys()) {
      if (this.byId.size <= MAX_STATES * 0.9) break;
      this.drop(id);
    }
  }

  clear(): void {
    this.byKey.clear();
    this.byId.clear();
  }
}
