import { setTimeout as sleep } from 'node:timers/promises';
import { filterPaced } from '../../model/pace.js';
import type { Series, SeriesId } from '../../model/series.js';
import { ALL_TIME } from '../../model/time.js';
import type { Store } from '../../storage/store.js';
import type { Keyspace } from '../keyspace/keyspace.js';
import { park, PARKING_MS, rescueSamples } from './parking.js';

/** Writes wait while so many are checked. */
const REMOVED_AT_ONCE = 20_000;

/** Removes the receivers' series of which expiry has left nothing. A key that a client has made or altered stays. */
export class DeadSeries {
  constructor(
    private readonly store: Store,
    private readonly keyspace: Keyspace,
    private readonly forget: (ids: readonly SeriesId[]) => void,
  ) {}

  /** Takes lists in ascending order. */
  async remove(lists: readonly (readonly SeriesId[])[], signal: AbortSignal): Promise<void> {
    const alive = await this.store.select([], { range: ALL_TIME, signal });
    let suspects: SeriesId[] = [];
    for (const ids of lists) {
      let next = 0;
      const isAbsent = (id: SeriesId): boolean => {
        while (next < alive.length && alive[next] < id) next++;
        return alive[next] !== id;
      };
      suspects = suspects.concat(await filterPaced(ids, isAbsent, signal));
    }
    const parked: SeriesId[][] = [];
    for (let start = 0; start < suspects.length; start += REMOVED_AT_ONCE) {
      const batch = await this.store.describe(suspects.slice(start, start + REMOVED_AT_ONCE), { signal });
      const ids = batch.filter(isPlain).map(({ id }) => id);
      if (ids.length > 0) parked.push(await this.removeOrPark(ids));
    }
    if (parked.every((ids) => ids.length === 0)) return;
    await sleep(PARKING_MS, undefined, { signal });
    for (const ids of parked) await this.removeParked(ids);
  }

  /** Removes those that are still empty in their turn. On a shared store it parks them instead, and gives them. */
  private async removeOrPark(suspects: readonly SeriesId[]): Promise<SeriesId[]> {
    const { store, keyspace } = this;
    const parked = await keyspace.change(async (transaction) => {
      const empty = new Set(suspects);
      for await (const { id } of store.scan(suspects, ALL_TIME, { limit: 1, histograms: true })) empty.delete(id);
      const dead = (await store.describe([...empty])).filter(isPlain);
      const ids = dead.map(({ id }) => id);
      if (ids.length === 0) return [];
      if (!store.readNews) return transaction.remove(ids).then(() => []);
      await park(store, dead);
      this.forget(ids);
      return ids;
    });
    await keyspace.sync();
    return parked;
  }

  private async removeParked(ids: readonly SeriesId[]): Promise<void> {
    const { store, keyspace } = this;
    await keyspace.change(() => rescueSamples(store, ids));
    await keyspace.sync();
    await keyspace.change((transaction) => transaction.remove(ids));
    await keyspace.sync();
  }
}

function isPlain({ settings }: Series): boolean {
  return Object.keys(settings).length === 0;
}
