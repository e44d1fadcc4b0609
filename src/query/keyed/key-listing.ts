import { hasExpired } from '../../engine/keyspace/deadlines.js';
import { HAS_EXPIRY, inDatabase } from '../../engine/series/marks.js';
import { pace } from '../../model/pace.js';
import { lowerBound } from '../../model/samples.js';
import type { SeriesId } from '../../model/series.js';
import type { KeyedContext } from './context.js';

interface KeyPage {
  readonly keys: string[];
  /** Where the next page starts, or 0 after the last. */
  readonly cursor: number;
}

const DESCRIBED_AT_ONCE = 1024;

export async function countKeys(database: number, { keyspace, signal }: KeyedContext): Promise<number> {
  return (await keyspace.selectMarked([inDatabase(database)], signal)).length;
}

export async function countExpiringKeys(database: number, { keyspace, signal }: KeyedContext): Promise<number> {
  return (await keyspace.selectMarked([HAS_EXPIRY, inDatabase(database)], signal)).length;
}

/** Lists the keys that Redis clients have made, page by page. A cursor is an id, so a key that stays is given once. */
export class KeyListing {
  /** As of the latest start of a listing, which serves the earlier ones as well and spares each page a selection. */
  private readonly idsByDatabase = new Map<number, SeriesId[]>();

  async page(
    database: number,
    { cursor, count }: { readonly cursor: number; readonly count: number },
    isWanted: (key: string) => boolean,
    { keyspace, reader, budget, signal }: KeyedContext,
  ): Promise<KeyPage> {
    const kept = cursor === 0 ? undefined : this.idsByDatabase.get(database);
    const ids = kept ?? (await keyspace.selectMarked([inDatabase(database)], signal));
    if (!kept) this.idsByDatabase.set(database, ids);

    const first = lowerBound(ids, cursor);
    const end = Math.min(ids.length, first + count);
    const keys: string[] = [];
    for (let start = first; start < end; start += DESCRIBED_AT_ONCE) {
      const described = await reader.describe(ids.slice(start, Math.min(end, start + DESCRIBED_AT_ONCE)), { signal });
      for (const { key, settings } of described) {
        await pace(signal);
        if (hasExpired(settings) || !isWanted(key)) continue;
        budget.spend(1);
        keys.push(key);
      }
    }
    return { keys, cursor: ids.at(end) ?? 0 };
  }
}
