import type { TimeRange } from '../../../model/time.js';
import type { DatabaseOptions } from '../../log/connection.js';
import { PAGE_BYTES, type Database, type DayCount, type KeyRange, type Scan } from '../../log/database.js';
import type { LookUp, StoredChange } from '../../log/database.js';
import type { Entry, KeyedEntry, Receipt } from '../../log/entries.js';
import { keyBytes, keyOfBytes, type StoredKey } from '../../log/keys.js';
import { commit } from './commit.js';
import { idOf } from './key-ids.js';
import { INDEXED_KEY_BYTES } from './schema.js';
import { Sessions } from './sessions.js';

const FORWARDS = 'timestamp, sequence';
const BACKWARDS = 'timestamp DESC, sequence DESC';

/** An entry's bytes, under a tag that no other entry of any database has: its sequence and a random stamp. */
export interface Copy {
  readonly tag: string;
  readonly bytes: Buffer;
}

type EntryRow = [timestamp: string, sequence: string, bytes: Buffer];

function entryOf([timestamp, sequence, bytes]: EntryRow): Entry {
  return { timestamp: Number(timestamp), sequence: Number(sequence), bytes };
}

/** Cuts a selection of entries off at the size of a page. Their lengths are known without reading them. */
function page(columns: string, selection: string, order: string): string {
  return `SELECT ${columns} FROM (
      SELECT *, sum(length(bytes)) OVER (ORDER BY ${order} ROWS UNBOUNDED PRECEDING) - length(bytes) AS before
      FROM (${selection}) AS selected
    ) AS sized WHERE before < ${PAGE_BYTES} ORDER BY ${order}`;
}

export class PostgresDatabase implements Database {
  private readonly sessions: Sessions;

  constructor(url: string, options: DatabaseOptions) {
    this.sessions = new Sessions(url, options);
  }

  commit(change: StoredChange, signal: AbortSignal): Promise<Receipt | undefined> {
    return this.sessions.use(signal, (query) => commit(query, change));
  }

  async head(signal: AbortSignal): Promise<number> {
    return Number((await this.rows<[string]>(signal, 'SELECT sequence FROM gaugehouse_head'))[0][0]);
  }

  async scan({ key, low, high, reverse, skip, limit }: Scan, signal: AbortSignal): Promise<Entry[]> {
    const order = reverse ? BACKWARDS : FORWARDS;
    const selection = `SELECT timestamp, sequence, bytes FROM gaugehouse_entries
      WHERE key_id = $1 AND (timestamp, sequence) >= ($2, $3) AND (timestamp, sequence) <= ($4, $5)
        AND timestamp BETWEEN $2 AND $4
      ORDER BY ${order} LIMIT $6 OFFSET $7`;
    const values = [idOf(key), low.timestamp, low.sequence, high.timestamp, high.sequence, limit, skip];
    return (await this.rows<EntryRow>(signal, page('timestamp, sequence, bytes', selection, order), ...values)).map(
      entryOf,
    );
  }

  latest(lookUp: LookUp, signal: AbortSignal): Promise<(Entry | undefined)[]> {
    return this.latestGiven(lookUp, [], signal).then((found) => found.map((one) => one?.entry));
  }

  /** As `latest`, but where the copy given for a key is of the very entry found, its bytes are not read again. */
  protected async latestGiven(
    { keys, at, maxBytes }: LookUp,
    copies: readonly (Copy | undefined)[],
    signal: AbortSignal,
  ): Promise<({ entry: Entry; tag: string } | undefined)[]> {
    const sql = `SELECT timestamp, sequence, CASE WHEN tag IS DISTINCT FROM known THEN bytes END, tag FROM (
        SELECT *, sum(coalesce(length(bytes), 0)) OVER (ORDER BY n ROWS UNBOUNDED PRECEDING) AS size
        FROM unnest($1::uuid[], $2::text[]) WITH ORDINALITY AS wanted (id, known, n)
        LEFT JOIN LATERAL (
          SELECT timestamp, sequence, bytes, sequence || ':' || stamp AS tag FROM gaugehouse_entries
          WHERE key_id = id AND timestamp <= $3 ORDER BY ${BACKWARDS} LIMIT 1
        ) AS found ON true
      ) AS sized WHERE size <= $4 ORDER BY n`;
    const values = [keys.map(idOf), copies.map((copy) => copy?.tag), at, maxBytes];
    const rows = await this.rows<[string, string, Buffer | null, string | null]>(signal, sql, ...values);
    return rows.map(([timestamp, sequence, bytes, tag], i) =>
      tag === null ? undefined : { entry: entryOf([timestamp, sequence, bytes ?? copies[i]!.bytes]), tag },
    );
  }

  async keys({ from, below, limit }: KeyRange, signal: AbortSignal): Promise<StoredKey[]> {
    const indexed = (key: string): string => `substr(${key}, 1, ${INDEXED_KEY_BYTES})`;
    const sql = `SELECT key FROM gaugehouse_keys
      WHERE ${indexed('key')} BETWEEN ${indexed('$1::bytea')} AND ${indexed('$2::bytea')} AND key >= $1 AND key < $2
      ORDER BY ${indexed('key')}, key LIMIT $3`;
    const rows = await this.rows<[Buffer]>(signal, sql, keyBytes(from), keyBytes(below), limit);
    return rows.map(([key]) => keyOfBytes(key));
  }

  async days(key: StoredKey, first: number, last: number, signal: AbortSignal): Promise<DayCount[]> {
    const sql = 'SELECT day, count FROM gaugehouse_days WHERE key_id = $1 AND day BETWEEN $2 AND $3 ORDER BY day';
    const rows = await this.rows<[number, string]>(signal, sql, idOf(key), first, last);
    return rows.map(([day, count]) => ({ day, count: Number(count) }));
  }

  async count(key: StoredKey, { from, to }: TimeRange, signal: AbortSignal): Promise<number> {
    const sql = 'SELECT count(*) FROM gaugehouse_entries WHERE key_id = $1 AND timestamp BETWEEN $2 AND $3';
    return Number((await this.rows<[string]>(signal, sql, idOf(key), from, to))[0][0]);
  }

  async announced(after: number, limit: number, signal: AbortSignal): Promise<KeyedEntry<StoredKey>[]> {
    const selection = 'SELECT * FROM gaugehouse_entries WHERE announced AND sequence > $1 ORDER BY sequence LIMIT $2';
    const columns = '(SELECT key FROM gaugehouse_keys WHERE id = key_id), timestamp, sequence, bytes';
    const rows = await this.rows<[Buffer, ...EntryRow]>(signal, page(columns, selection, 'sequence'), after, limit);
    return rows.map(([key, ...entry]) => ({ key: keyOfBytes(key), ...entryOf(entry) }));
  }

  async close(): Promise<void> {
    this.sessions.close();
  }

  private rows<Row extends unknown[]>(signal: AbortSignal, sql: string, ...values: unknown[]): Promise<Row[]> {
    return this.sessions.use(signal, (query) => query<Row>(sql, ...values));
  }
}
