import { DamageError, LimitError } from '../../model/errors.js';
import { pace } from '../../model/pace.js';
import { ALL_TIME, intersection, type TimeRange } from '../../model/time.js';
import { MAX_CHANGE_BYTES, MAX_CHANGE_STEPS } from '../input/limits.js';
import type { ListOptions } from '../input/options.js';
import { CommitQueue } from './commit-queue.js';
import type { Connection } from './connection.js';
import { PAGE_BYTES } from './database.js';
import { LAST_SEQUENCE, bytesIn, dayOf, rangeOfDay } from './entries.js';
import type { Change, Cursor, Deletion, Entry, KeyedEntry, Partition, Receipt } from './entries.js';
import { Feed, type Subscription } from './feed.js';
import { BEYOND, SEPARATOR, decodeKey, encodeKey, type Key, type StoredKey } from './keys.js';

const PAGE_LENGTH = 1000;
/** Deleted in one commit by `erase`. */
const ERASE_LENGTH = 20_000;

export interface Reading extends Partial<TimeRange> {
  readonly reverse?: boolean;
  /** Goes on behind this entry, in the direction of reading. */
  readonly after?: Cursor;
}

interface Page {
  readonly entries: Entry[];
  /** The `after` of the next page. Undefined at the end. */
  readonly next: Cursor | undefined;
}

/** The primitive under every view: entries of (key, timestamp, sequence, bytes) in one namespace. It trusts its arguments. */
export class Log {
  private constructor(
    readonly namespace: string,
    private readonly connection: Connection,
    private readonly commits: CommitQueue,
    private readonly feed: Feed,
  ) {}

  static over(connection: Connection, namespace: string): Log {
    const feed = new Feed(connection);
    return new Log(namespace, connection, new CommitQueue(connection, () => feed.wake()), feed);
  }

  inNamespace(namespace: string): Log {
    return new Log(namespace, this.connection, this.commits, this.feed);
  }

  get damagedFiles(): ReadonlySet<string> {
    return this.connection.damagedFiles;
  }

  /** Remembers the file, if a failure is for damage. */
  noteFailure(error: unknown): void {
    if (error instanceof DamageError) this.connection.noteDamage(error);
  }

  /** Resolves once the change is durable, or to `undefined` if an expectation failed and nothing changed. */
  async commit({ expectations = [], deletions = [], appends = [] }: Change): Promise<Receipt | undefined> {
    if (expectations.length + deletions.length + appends.length > MAX_CHANGE_STEPS)
      throw new LimitError(`one change may have up to ${MAX_CHANGE_STEPS} steps`);
    if (bytesIn(appends) > MAX_CHANGE_BYTES)
      throw new LimitError(`one change may hold up to ${MAX_CHANGE_BYTES} bytes`);
    const known = new Map<Key, StoredKey>();
    const stored = (key: Key): StoredKey => known.get(key) ?? known.set(key, this.stored(key)).get(key)!;
    return this.commits.commit({
      expectations: expectations.map(({ key, sequence }) => ({ key: stored(key), sequence })),
      deletions: deletions.map(({ key, from = ALL_TIME.from, to = ALL_TIME.to, through = LAST_SEQUENCE }) => {
        return { key: stored(key), from, to, through };
      }),
      appends: appends.map(({ key, timestamp, bytes, announced }) => ({
        key: stored(key),
        timestamp,
        bytes,
        announced,
      })),
    });
  }

  /** Deletes any number of entries, oldest first, in commits short enough to hold up no other writer. */
  async erase(deletion: Deletion): Promise<number> {
    let deleted = 0;
    for (let { from } = deletion; ;) {
      const edge = await this.entry(deletion.key, { from, to: deletion.to, skip: ERASE_LENGTH });
      const to = edge?.timestamp ?? deletion.to;
      // Finding nothing needs no write, which would make SQLite's file.
      if (edge || (await this.entry(deletion.key, { from, to })))
        deleted += (await this.commit({ deletions: [{ ...deletion, from, to }] }))!.deleted;
      if (!edge || to === (deletion.to ?? ALL_TIME.to)) return deleted;
      from = edge.timestamp + 1;
    }
  }

  /** No entry has a higher sequence yet, and every later one will. */
  position(): Promise<number> {
    return this.connection.call((database, signal) => database.head(signal));
  }

  /** The last entry of each key, or the last that is not after `at`. All are of one moment. */
  async latest(
    keys: readonly Key[],
    at = ALL_TIME.to,
    maxBytes = Number.MAX_SAFE_INTEGER,
  ): Promise<(Entry | undefined)[]> {
    const lookUp = { keys: keys.map((key) => this.stored(key)), at, maxBytes };
    const entries = await this.connection.call((database, signal) => database.latest(lookUp, signal));
    if (entries.length === keys.length) return entries;
    throw new LimitError(`the values take more than the ${maxBytes} bytes allowed in one read: ask for fewer`);
  }

  /** The first entry of a reading, or the one that comes `skip` later. */
  async entry(key: Key, { skip = 0, ...reading }: Reading & { skip?: number } = {}): Promise<Entry | undefined> {
    return (await this.scan(key, reading, skip, 1)).at(0);
  }

  /** A page may be shorter than `limit` and still not be the last: it ends at about a megabyte. */
  async page(key: Key, { limit = PAGE_LENGTH, ...reading }: Reading & { limit?: number } = {}): Promise<Page> {
    const found = await this.scan(key, reading, 0, limit + 1);
    const entries = found.slice(0, limit);
    const last = found.length > limit || bytesIn(found) >= PAGE_BYTES ? entries.at(-1) : undefined;
    return { entries, next: last && { timestamp: last.timestamp, sequence: last.sequence } };
  }

  /** Reads lazily. No page is empty. */
  async *pages(key: Key, reading: Reading = {}): AsyncGenerator<Entry[]> {
    let { after } = reading;
    do {
      const { entries, next } = await this.page(key, { ...reading, after });
      if (entries.length > 0) yield entries;
      after = next;
      await pace();
    } while (after);
  }

  /** The days that have entries and overlap the range, whole and in order. A deletion of its range drops one. */
  async partitions(
    key: Key,
    { from = ALL_TIME.from, to = ALL_TIME.to }: Partial<TimeRange> = {},
  ): Promise<Partition[]> {
    const stored = this.stored(key);
    const days = await this.connection.call((database, signal) =>
      database.days(stored, dayOf(from), dayOf(to), signal),
    );
    return days.map(({ day, count }) => ({ ...rangeOfDay(day), count }));
  }

  async count(key: Key, { from = ALL_TIME.from, to = ALL_TIME.to }: Partial<TimeRange> = {}): Promise<number> {
    let total = 0;
    for (const partition of await this.partitions(key, { from, to })) {
      const part = intersection(partition, { from, to });
      if (part?.from === partition.from && part.to === partition.to) total += partition.count;
      else if (part) total += await this.connection.call((db, signal) => db.count(this.stored(key), part, signal));
    }
    return total;
  }

  /** The keys that begin with `prefix`, whose last part need only be begun: `['a', '']` finds all below `['a']`. */
  async keys(prefix: Key, { after, limit = PAGE_LENGTH }: { after?: Key; limit?: number } = {}): Promise<Key[]> {
    const found = await this.storedKeys(this.stored(prefix), after && this.stored(after) + SEPARATOR, limit);
    return found.map((key) => decodeKey(key).slice(1));
  }

  /** Every namespace of the database that has a key. */
  async namespaces(): Promise<string[]> {
    const names: string[] = [];
    for (let keys = await this.storedKeys('', '', 1); keys.length > 0;) {
      names.push(decodeKey(keys[0])[0]);
      keys = await this.storedKeys('', encodeKey([names.at(-1)!, '']) + BEYOND, 1);
    }
    return names;
  }

  /** The distinct parts that follow `parent` in keys, in order. What lies below each is jumped over. */
  async children(parent: Key, { prefix = '', after, limit = Infinity }: ListOptions = {}): Promise<string[]> {
    const children = new Set<string>();
    const start = this.stored([...parent, prefix]);
    while (children.size < limit) {
      const length = Math.min(limit - children.size, PAGE_LENGTH);
      const from = after === undefined ? undefined : this.stored([...parent, after, '']) + BEYOND;
      const found = await this.storedKeys(start, from, length);
      for (const key of found) children.add((after = decodeKey(key)[parent.length + 1]));
      if (found.length < length) break;
    }
    return [...children];
  }

  /** Calls `listener` with each announced entry whose key is `parent` or below it, and waits for it each time. */
  subscribe(
    parent: Key,
    after: number | undefined,
    listener: (entry: KeyedEntry) => void | Promise<void>,
  ): Promise<Subscription> {
    const exact = this.stored(parent);
    const below = exact + SEPARATOR;
    return this.feed.subscribe(after, (entry) => {
      const wanted = entry.key === exact || entry.key.startsWith(below);
      return wanted ? listener({ ...entry, key: decodeKey(entry.key).slice(1) }) : undefined;
    });
  }

  /** Closes every namespace, once the commits that were asked for have ended. */
  async close(): Promise<void> {
    this.feed.close();
    await this.commits.drained();
    await this.connection.close();
  }

  private stored(key: Key): StoredKey {
    return encodeKey([this.namespace, ...key]);
  }

  private storedKeys(prefix: StoredKey, least: StoredKey = prefix, limit: number): Promise<StoredKey[]> {
    const range = { from: least > prefix ? least : prefix, below: prefix + BEYOND, limit };
    return this.connection.call((database, signal) => database.keys(range, signal));
  }

  private scan(key: Key, reading: Reading, skip: number, limit: number): Promise<Entry[]> {
    const { from = ALL_TIME.from, to = ALL_TIME.to, reverse = false, after } = reading;
    let low = { timestamp: from, sequence: 0 };
    let high = { timestamp: to, sequence: LAST_SEQUENCE };
    if (after && !reverse && after.timestamp >= from)
      low = { timestamp: after.timestamp, sequence: after.sequence + 1 };
    if (after && reverse && after.timestamp <= to) high = { timestamp: after.timestamp, sequence: after.sequence - 1 };
    const scan = { key: this.stored(key), low, high, reverse, skip, limit };
    return this.connection.call((database, signal) => database.scan(scan, signal));
  }
}
