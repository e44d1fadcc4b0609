import type { Series, SeriesId } from '../../model/series.js';
import type { News } from '../../storage/store.js';
import type { Backlog } from './backlog.js';
import { Deadlines } from './deadlines.js';
import { LateLookups } from './late-lookups.js';
import { SeriesStates } from './series-states.js';
import { Watchers } from './watchers.js';

/** What the receivers' path remembers of series. */
export interface ReceiverMemory {
  notePolicy(series: Series): void;
  forget(ids: readonly SeriesId[]): void;
  forgetAll(): void;
}

/** All that is held in memory about series with settings, and what a change to a series does to it. */
export class Tracking {
  readonly states = new SeriesStates();
  readonly lateLookups = new LateLookups();
  readonly watchers = new Watchers();
  readonly deadlines: Deadlines;
  /** The series that have a retention. */
  readonly retained = new Set<SeriesId>();
  /** The series that a receiver may write and that may have a state. Its other series bypass transactions. */
  readonly followed = new Set<SeriesId>();
  /** The receivers' series that the present transaction has taken up. */
  private readonly visited = new Set<SeriesId>();

  constructor(
    private readonly receivers: ReceiverMemory,
    readonly trimming: Backlog,
    readonly expiring: Backlog,
    private readonly isShared: boolean,
  ) {
    this.deadlines = new Deadlines((id) => expiring.add(id));
  }

  follow(id: SeriesId): void {
    this.followed.add(id);
    if (this.isShared) this.visited.add(id);
  }

  /** Other nodes write a receiver's series without news unless it has settings, so no state of one outlasts its turn. */
  endTurn(): void {
    for (const id of this.visited) {
      if (Object.keys(this.states.byId.get(id)?.settings ?? {}).length > 0) continue;
      this.dropState(id);
      this.followed.delete(id);
    }
    this.visited.clear();
    this.states.shrink();
  }

  /** What is dropped here is read from the store again when it is next needed. */
  unlearn({ created, changed, written, lapsed = [], hasGap }: News): void {
    if (hasGap) {
      this.receivers.forgetAll();
      this.states.clear();
      this.lateLookups.clear();
      this.followed.clear();
    }
    const stale = [...changed, ...lapsed];
    if (stale.length > 0) this.receivers.forget(stale);
    for (const id of stale) this.followed.delete(id);
    for (const ids of [created, stale, written]) for (const id of ids) this.dropState(id);
  }

  defined(series: Series): void {
    const { id, key, settings } = series;
    if (settings.database === undefined) this.follow(id);
    if (settings.retentionMs === undefined) this.retained.delete(id);
    else this.retained.add(id);
    if (this.followed.has(id)) this.receivers.notePolicy(series);
    this.deadlines.set(id, settings.expiresAt);
    this.watchers.wake(key);
  }

  renamed(id: SeriesId): void {
    if (this.followed.has(id)) this.receivers.forget([id]);
    this.watchers.wake(id);
  }

  removed(ids: readonly SeriesId[]): void {
    // Forgetting looks through all that the receivers know, so it is spared where they cannot know the series.
    if (ids.some((id) => this.followed.has(id) || !this.states.byId.has(id))) this.receivers.forget(ids);
    for (const id of ids) {
      this.dropState(id);
      this.followed.delete(id);
      this.release(id);
    }
  }

  /** Ends what waits on a series that is gone. */
  release(id: SeriesId): void {
    this.retained.delete(id);
    this.deadlines.set(id, undefined);
    this.watchers.wake(id);
  }

  private dropState(id: SeriesId): void {
    this.states.drop(id);
    this.lateLookups.drop(id);
  }
}
