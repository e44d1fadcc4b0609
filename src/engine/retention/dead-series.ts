import type { Series, SeriesId } from '../../model/series.js';
import { ALL_TIME } from '../../model/time.js';
import type { Store } from '../../storage/store.js';
import type { Keyspace } from '../keyspace/keyspace.js';

/** Writes wait while so many are checked. */
const REMOVED_AT_ONCE = 20_000;

/** Removes the receivers' series of which expiry has left nothing. A key that a client has made or altered stays. */
export class DeadSeries {
  private condemned = new Set<SeriesId>();

  constructor(
    private readonly store: Store,
    private readonly keyspace: Keyspace,
    private readonly forget: (ids: readonly SeriesId[]) => void,
  ) {}

  /** Told of the series that a receiver has just looked up, and may be about to write. */
  spare(series: readonly Series[]): void {
    if (this.condemned.size > 0) for (const { id } of series) this.condemned.delete(id);
  }

  /** Takes lists in ascending order, and gives how many series have gone. */
  async remove(lists: readonly (readonly SeriesId[])[], signal: AbortSignal): Promise<number> {
    const alive = await this.store.select([], { range: ALL_TIME, signal });
    const suspects = lists.flatMap((ids) => {
      let next = 0;
      return ids.filter((id) => {
        while (next < alive.length && alive[next] < id) next++;
        return alive[next] !== id;
      });
    });
    let removed = 0;
    for (let start = 0; start < suspects.length; start += REMOVED_AT_ONCE) {
      const batch = await this.store.describe(suspects.slice(start, start + REMOVED_AT_ONCE), { signal });
      const ids = batch.filter(isPlain).map(({ id }) => id);
      if (ids.length > 0) removed += await this.removeIfEmpty(ids);
    }
    return removed;
  }

  /**
   * A write finds its series' ids before it waits for its turn. So the receivers forget these first, and the writes that
   * already know them have their turns before the one in which the series are judged.
   */
  private async removeIfEmpty(ids: readonly SeriesId[]): Promise<number> {
    const { store, keyspace } = this;
    this.condemned = new Set(ids);
    this.forget(ids);
    const removed = await keyspace.change(async (transaction) => {
      const { condemned } = this;
      for await (const { id } of store.scan(ids, ALL_TIME, { limit: 1, histograms: true })) condemned.delete(id);
      const dead = (await store.describe([...condemned])).filter(isPlain).map(({ id }) => id);
      if (dead.length > 0) await transaction.remove(dead);
      condemned.clear();
      return dead.length;
    });
    await keyspace.sync();
    return removed;
  }
}

function isPlain({ settings }: Series): boolean {
  return Object.keys(settings).length === 0;
}
