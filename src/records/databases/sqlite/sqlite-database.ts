import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { crc32 } from 'node:zlib';
import { DamageError } from '../../../model/errors.js';
import type { TimeRange } from '../../../model/time.js';
import { DEFAULT_TIMEOUT_MS } from '../../input/limits.js';
import type { Location } from '../../log/connection.js';
import type { Database, DayCount, KeyRange, LookUp, Scan, StoredChange } from '../../log/database.js';
import type { Entry, KeyedEntry, Receipt } from '../../log/entries.js';
import { damagedEntry } from '../../log/envelope.js';
import type { StoredKey } from '../../log/keys.js';
import type { Damage } from './damage.js';
import { type Checksummed, packChange, unpackEntries } from './packing.js';
import { SqliteThread, type ThreadData } from './thread.js';

export const IN_MEMORY = ':memory:';

/** Until the first write there is no file and no thread, and reads find nothing. */
export class SqliteDatabase implements Database {
  private thread: SqliteThread | undefined;

  constructor(
    private readonly data: ThreadData,
    private readonly onDamage: (damage: DamageError) => void,
  ) {}

  commit(change: StoredChange): Promise<Receipt | undefined> {
    return this.started().ask('commit', packChange(change));
  }

  async head(): Promise<number> {
    return this.existing()?.ask('head') ?? 0;
  }

  async scan(scan: Scan): Promise<Entry[]> {
    const packed = await this.existing()?.ask('scan', scan);
    return packed ? unpackEntries(packed).map(this.checked) : [];
  }

  async latest(lookUp: LookUp): Promise<(Entry | undefined)[]> {
    const entries = (await this.existing()?.ask('latest', lookUp)) ?? lookUp.keys.map(() => undefined);
    return entries.map((entry) => entry && this.checked(withBuffer(entry)));
  }

  async keys(range: KeyRange): Promise<StoredKey[]> {
    return this.existing()?.ask('keys', range) ?? [];
  }

  async days(key: StoredKey, first: number, last: number): Promise<DayCount[]> {
    return this.existing()?.ask('days', key, first, last) ?? [];
  }

  async count(key: StoredKey, range: TimeRange): Promise<number> {
    return this.existing()?.ask('count', key, range) ?? 0;
  }

  async announced(after: number, limit: number): Promise<KeyedEntry<StoredKey>[]> {
    return (await this.existing()?.ask('announced', after, limit))?.map(withBuffer).map(this.checked) ?? [];
  }

  async close(): Promise<void> {
    await this.thread?.end();
  }

  private readonly checked = <Found extends Entry>(entry: Checksummed<Found>): Found => {
    if (crc32(entry.bytes) === entry.checksum) return entry;
    const { path } = this.data;
    this.onDamage(new DamageError(path, `an entry at ${entry.timestamp} fails its checksum`));
    return { ...entry, bytes: damagedEntry(basename(path)) };
  };

  private started(): SqliteThread {
    if (!this.thread || this.thread.ended) this.thread = new SqliteThread(this.data, this.onDamage);
    return this.thread;
  }

  private existing(): SqliteThread | undefined {
    const { path } = this.data;
    return this.thread || (path !== IN_MEMORY && existsSync(path)) ? this.started() : undefined;
  }
}

/** A Buffer arrives from another thread as a plain Uint8Array. */
function withBuffer<Found extends Entry>(entry: Found): Found {
  const { buffer, byteOffset, length } = entry.bytes;
  return Object.assign(entry, { bytes: Buffer.from(buffer, byteOffset, length) });
}

/**
 * Writes the database at `path`, as it is at one moment, to the new file `target`. Readers and writers go on meanwhile.
 * False if there is no database yet. The copy is not synced.
 */
export async function copySqliteFile(path: string, target: string): Promise<boolean> {
  if (!existsSync(path)) return false;
  await inOwnThread({ path }, (thread) => thread.ask('copy', target));
  return true;
}

/** The first thing that is wrong with the file's structure or its entries. It changes nothing. */
export function findSqliteDamage(path: string): Promise<Damage | undefined> {
  return inOwnThread({ path, isReadOnly: true }, (thread) => thread.ask('check'));
}

/** Where a log can be read without any change to the file. */
export function readOnlySqlite(path: string): Location {
  const load: Location['load'] = async ({ timeout }, onDamage) =>
    new SqliteDatabase({ path, timeout, isReadOnly: true }, onDamage);
  return { label: `sqlite://${path}`, load };
}

function inOwnThread<Result>(
  data: Omit<ThreadData, 'timeout'>,
  work: (thread: SqliteThread) => Promise<Result>,
): Promise<Result> {
  const thread = new SqliteThread({ ...data, timeout: DEFAULT_TIMEOUT_MS });
  return work(thread).finally(() => thread.end());
}
