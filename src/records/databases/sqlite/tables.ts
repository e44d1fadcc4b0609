import type { TimeRange } from '../../../model/time.js';
import { PAGE_BYTES, type DayCount, type KeyRange, type Scan, type StoredChange } from '../../log/database.js';
import { dayOf, rangeOfDay, type Entry, type KeyedEntry, type Receipt } from '../../log/entries.js';
import { keyBytes, keyOfBytes, type StoredKey } from '../../log/keys.js';
import { countByDay } from '../day-counts.js';
import type { SqliteFile } from './file.js';

const OF_KEY = 'key_id = (SELECT id FROM keys WHERE key = ?)';
const BACKWARDS = 'timestamp DESC, sequence DESC';

/** The log's operations in SQLite's terms. Each is called inside a transaction. */
export class Tables {
  constructor(private readonly file: SqliteFile) {}

  commit({ expectations, deletions, appends, leastSequence }: StoredChange): Receipt | undefined {
    this.file.version();
    if (expectations.some(({ key, sequence }) => this.latestSequence(key) !== sequence)) return undefined;
    const deleted = deletions.reduce((sum, deletion) => sum + this.delete(deletion), 0);
    const sequence = Math.max(this.head() + 1, leastSequence);
    if (appends.length > 0) this.append(appends, sequence);
    return { sequence, deleted };
  }

  head(): number {
    return this.file.rows<[number]>('SELECT sequence FROM head')[0][0];
  }

  scan({ key, low, high, reverse, skip, limit }: Scan): Entry[] {
    const selection = `FROM entries WHERE ${OF_KEY} AND (timestamp, sequence) >= (?, ?) AND (timestamp, sequence) <= (?, ?)
      ORDER BY ${reverse ? BACKWARDS : 'timestamp, sequence'} LIMIT ? OFFSET ?`;
    const bounds = [keyBytes(key), low.timestamp, low.sequence, high.timestamp, high.sequence];
    const length = limit > 1 ? this.pageLength(selection, ...bounds, limit, skip) : limit;
    return this.file
      .rows<[number, number, Buffer]>(`SELECT timestamp, sequence, bytes ${selection}`, ...bounds, length, skip)
      .map(([timestamp, sequence, bytes]) => ({ timestamp, sequence, bytes }));
  }

  latest(keys: readonly StoredKey[], at: number): (Entry | undefined)[] {
    const sql = `SELECT timestamp, sequence, bytes FROM entries WHERE ${OF_KEY} AND timestamp <= ?
      ORDER BY ${BACKWARDS} LIMIT 1`;
    return keys.map((key) => {
      const row = this.file.row<[number, number, Buffer]>(sql, keyBytes(key), at);
      return row && { timestamp: row[0], sequence: row[1], bytes: row[2] };
    });
  }

  keys({ from, below, limit }: KeyRange): StoredKey[] {
    const sql = 'SELECT key FROM keys WHERE key >= ? AND key < ? ORDER BY key LIMIT ?';
    return this.file.rows<[Buffer]>(sql, keyBytes(from), keyBytes(below), limit).map(([key]) => keyOfBytes(key));
  }

  days(key: StoredKey, first: number, last: number): DayCount[] {
    const sql = `SELECT day, count FROM days WHERE ${OF_KEY} AND day BETWEEN ? AND ? ORDER BY day`;
    return this.file.rows<[number, number]>(sql, keyBytes(key), first, last).map(([day, count]) => ({ day, count }));
  }

  count(key: StoredKey, { from, to }: TimeRange): number {
    const sql = `SELECT count(*) FROM entries WHERE ${OF_KEY} AND timestamp BETWEEN ? AND ?`;
    return this.file.rows<[number]>(sql, keyBytes(key), from, to)[0][0];
  }

  announced(after: number, limit: number): KeyedEntry<StoredKey>[] {
    const selection =
      'FROM entries CROSS JOIN keys ON id = key_id WHERE announced AND sequence > ? ORDER BY sequence LIMIT ?';
    const length = this.pageLength(selection, after, limit);
    return this.file
      .rows<[Buffer, number, number, Buffer]>(`SELECT key, timestamp, sequence, bytes ${selection}`, after, length)
      .map(([key, timestamp, sequence, bytes]) => ({ key: keyOfBytes(key), timestamp, sequence, bytes }));
  }

  /** How many of the selected entries fill a page. Their lengths are known without reading them. */
  private pageLength(selection: string, ...parameters: (number | Buffer)[]): number {
    const sql = `SELECT json_group_array(size) FROM (SELECT length(bytes) AS size ${selection})`;
    const sizes = JSON.parse(this.file.rows<[string]>(sql, ...parameters)[0][0]) as number[];
    let total = 0;
    return sizes.findIndex((size) => (total += size) >= PAGE_BYTES) + 1 || sizes.length;
  }

  private latestSequence(key: StoredKey): number | undefined {
    const sql = `SELECT sequence FROM entries WHERE ${OF_KEY} ORDER BY ${BACKWARDS} LIMIT 1`;
    return this.file.row<[number]>(sql, keyBytes(key))?.[0];
  }

  private idOf(key: StoredKey): number | undefined {
    return this.file.row<[number]>('SELECT id FROM keys WHERE key = ?', keyBytes(key))?.[0];
  }

  private delete({ key, from, to, through }: StoredChange['deletions'][number]): number {
    const id = this.idOf(key);
    if (id === undefined) return 0;
    let deleted = 0;
    for (const { day, count } of this.days(key, dayOf(from), dayOf(to))) {
      const whole = rangeOfDay(day);
      const sql = 'DELETE FROM entries WHERE key_id = ? AND timestamp BETWEEN ? AND ? AND sequence <= ?';
      const { changes } = this.file.run(sql, id, Math.max(from, whole.from), Math.min(to, whole.to), through);
      if (changes === count) this.file.run('DELETE FROM days WHERE key_id = ? AND day = ?', id, day);
      else this.file.run('UPDATE days SET count = ? WHERE key_id = ? AND day = ?', count - changes, id, day);
      deleted += changes;
    }
    this.file.run('DELETE FROM keys WHERE id = ? AND NOT EXISTS (SELECT 1 FROM days WHERE key_id = id)', id);
    return deleted;
  }

  private append(appends: StoredChange['appends'], first: number): void {
    const ids = new Map<StoredKey, number>();
    const addToDay = 'INSERT INTO days VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET count = count + excluded.count';
    for (const [key, days] of countByDay(appends)) {
      const id =
        this.idOf(key) ?? Number(this.file.run('INSERT INTO keys (key) VALUES (?)', keyBytes(key)).lastInsertRowid);
      ids.set(key, id);
      for (const [day, count] of days) this.file.run(addToDay, id, day, count);
    }
    const addEntry = 'INSERT INTO entries VALUES (?, ?, ?, ?, ?)';
    appends.forEach(({ key, timestamp, announced, bytes }, i) => {
      this.file.run(addEntry, ids.get(key)!, timestamp, first + i, announced ? 1 : 0, bytes);
    });
    this.file.run('UPDATE head SET sequence = ?', first + appends.length - 1);
  }
}
