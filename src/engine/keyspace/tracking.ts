import type { Series, SeriesId } from '../../model/series.js';
import type { Backlog } from './backlog.js';
import { Deadlines } from './deadlines.js';
import { LateLookups } from './late-lookups.js';
import { SeriesStates } from './series-states.js';
import { Watchers } from './watchers.js';

/** What the receivers' path remembers of series. */
export interface ReceiverMemory {
  notePolicy(series: Series): void;
  forget(ids: readonly SeriesId[]): void;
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

  constructor(
    private readonly receivers: ReceiverMemory,
    readonly trimming: Backlog,
    readonly expiring: Backlog,
  ) {
    this.deadlines = new Deadlines((id) => expiring.add(id));
  }

  defined(series: Series): void {
    const { id, key, settings } = series;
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
      this.states.drop(id);
      this.lateLookups.drop(id);
      this.retained.delete(id);
      this.followed.delete(id);
      this.deadlines.set(id, undefined);
      this.watchers.wake(id);
    }
  }
}
