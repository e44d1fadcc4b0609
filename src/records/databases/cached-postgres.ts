import { ALL_TIME } from '../../model/time.js';
import { MAX_READ_BYTES, MAX_VALUE_BYTES } from '../input/limits.js';
import { reasonOf, withinTime, type DatabaseOptions } from '../log/connection.js';
import type { LookUp, StoredChange } from '../log/database.js';
import type { Entry, Receipt } from '../log/entries.js';
import type { StoredKey } from '../log/keys.js';
import { idOf } from './postgres/key-ids.js';
import { PostgresDatabase, type Copy } from './postgres/postgres-database.js';
import { RedisLink, type Argument, type Send } from './redis/link.js';

/** The number is the version of the format: a tag, a space, and the bytes. */
const PREFIX = 'gaugehouse:cache:1:';
const TAG = /^\d+:-?\d+(?= )/;
const MAX_TAG_LENGTH = 40;
/** Redis sends all the copies that it is asked for, however large they are. */
const MAX_COPIES = MAX_READ_BYTES / MAX_VALUE_BYTES;
const LIFETIME_S = '3600';
const MAX_WAIT_MS = 500;
/** How long a cache that failed is left alone. */
const REST_MS = 1000;

/**
 * PostgreSQL, with copies of the latest entries in Redis.
 *
 * Why no answer is stale: Redis is never asked which entry is the latest. PostgreSQL says that on every read, from its
 * index, and leaves out the bytes only if the copy's tag names that very entry. Entries never change, a tag and its
 * bytes are read from one row and stored as one string, and no two entries share a tag, even across restored backups.
 * So a copy is either the right bytes or unused, whatever Redis has missed, lost, brought back, or was sent late.
 * No scheme of invalidations could promise that, since a writer that cannot reach Redis cannot warn its readers.
 */
export class CachedPostgres extends PostgresDatabase {
  private readonly cache: RedisLink;
  private failing = false;
  private restsUntil = 0;

  constructor(
    url: string,
    cacheUrl: string,
    private readonly options: DatabaseOptions,
  ) {
    super(url, options);
    this.cache = new RedisLink(cacheUrl);
  }

  override async commit(change: StoredChange, signal: AbortSignal): Promise<Receipt | undefined> {
    const receipt = await super.commit(change, signal);
    // Only so that what was deleted does not linger there. No answer depends on it.
    if (receipt?.deleted)
      void this.tryCache((send) => send(['UNLINK', ...change.deletions.map(({ key }) => nameOf(key))]));
    return receipt;
  }

  override async latest(lookUp: LookUp, signal: AbortSignal): Promise<(Entry | undefined)[]> {
    const { keys, at } = lookUp;
    if (at !== ALL_TIME.to || keys.length === 0 || keys.length > MAX_COPIES) return super.latest(lookUp, signal);
    const names = keys.map(nameOf);
    const copies = (await this.tryCache((send) => send<(Buffer | null)[]>(['MGET', ...names])))?.map(copyOf);
    const found = await this.latestGiven(lookUp, copies ?? [], signal);
    const repairs = copies?.flatMap((copy, i): Argument[][] => {
      const one = found[i];
      if (one?.tag === copy?.tag) return [];
      if (!one) return [['UNLINK', names[i]]];
      return [['SET', names[i], Buffer.concat([Buffer.from(`${one.tag} `), one.entry.bytes]), 'EX', LIFETIME_S]];
    });
    if (repairs?.length) void this.tryCache((send) => Promise.all(repairs.map(send)));
    return found.map((one) => one?.entry);
  }

  override async close(): Promise<void> {
    this.restsUntil = Infinity;
    this.failing = true;
    this.cache.close();
    await super.close();
  }

  private async tryCache<Result>(work: (send: Send) => Promise<Result>): Promise<Result | undefined> {
    if (performance.now() < this.restsUntil) return undefined;
    try {
      const wait = Math.min(MAX_WAIT_MS, Math.ceil(this.options.timeout / 4));
      const result = await withinTime(wait, (signal) => this.cache.use(signal, work));
      this.failing = false;
      return result;
    } catch (error) {
      if (!this.failing) this.options.warn(`the records' cache is passed over: ${reasonOf(error)}`);
      this.failing = true;
      this.restsUntil = Math.max(this.restsUntil, performance.now() + REST_MS);
      return undefined;
    }
  }
}

function nameOf(key: StoredKey): string {
  return PREFIX + idOf(key);
}

function copyOf(stored: Buffer | null): Copy | undefined {
  const tag = stored && TAG.exec(stored.toString('latin1', 0, MAX_TAG_LENGTH))?.[0];
  return stored && tag ? { tag, bytes: stored.subarray(tag.length + 1) } : undefined;
}
