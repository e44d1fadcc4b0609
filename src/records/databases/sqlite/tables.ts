import { crc32 } from 'node:zlib';
import type { TimeRange } from '../../../model/time.js';
import {
  PAGE_BYTES,
  type DayCount,
  type KeyRange,
  type LookUp,
  type Scan,
  type StoredChange,
} from '../../log/database.js';
import { dayOf, rangeOfDay, type KeyedEntry, type Receipt } from '../../log/entries.js';
import { keyBytes, keyOfBytes, type StoredKey } from '../../log/keys.js';
import type { Parameter, SqliteFile } from './file.js';
import type { Checksummed, PackedChange, PackedEntries } from './packing.js';

const OF_KEY = 'key_id = (SELECT id FROM keys WHERE key = ?)';
const BACKWARDS = 'timestamp DESC, sequence DESC';
/** Entries that one statement inserts, where there are that many. */
const INSERT_LENGTH = 100;

/** The log's operations in SQLite's terms. Each is called inside a transaction. */
export class Tables {
  constructor(private readonly file: SqliteFile) {}

  commit(change: PackedChange): Receipt | undefined {
    const { expectations, deletions, leastSequence } = change;
    this.file.version();
    if (expectations.some(({ key, sequence }) => this.latestSequence(key) !== sequence)) return undefined;
    const deleted = deletions.reduce((sum, deletion) => sum + this.delete(deletion), 0);
    const sequence = Math.max(this.head() + 1, leastSequence);
    if (change.days.size > 0) this.append(change, sequence);
    return { sequence, deleted };
  }

  head(): number {
    return this.file.row<[number]>('SELECT sequence FROM head')![0];
  }

  scan({ key, low, high, reverse, skip, limit }: Scan): PackedEntries {
    const selection = `FROM entries WHERE ${OF_KEY} AND (timestamp, sequence) >= (?, ?) AND (timestamp, sequence) <= (?, ?)
      ORDER BY ${reverse ? BACKWARDS : 'timestamp, sequence'} LIMIT ? OFFSET ?`;
    const bounds = [keyBytes(key), low.timestamp, low.sequence, high.timestamp, high.sequence];
    const numbers = this.pageNumbers(selection, ...bounds, limit, skip);
    const sql = `SELECT CAST(group_concat(bytes, '') AS BLOB) FROM (SELECT bytes ${selection})`;
    const [bytes] = this.file.row<[Buffer | null]>(sql, ...bounds, numbers.length / 4, skip)!;
    return { numbers, bytes: bytes ?? new Uint8Array() };
  }

  latest({ keys, at, maxBytes }: LookUp): (Checksummed | undefined)[] {
    const sql = `SELECT timestamp, sequence, bytes, checksum FROM entries WHERE ${OF_KEY} AND timestamp <= ?
      ORDER BY ${BACKWARDS} LIMIT 1`;
    const entries: (Checksummed | undefined)[] = [];
    let size = 0;
    for (const key of keys) {
      const row = this.file.row<[number, number, Buffer, number]>(sql, keyBytes(key), at);
      if (row && (size += row[2].length) > maxBytes) break;
      entries.push(row && { timestamp: row[0], sequence: row[1], bytes: row[2], checksum: row[3] });
    }
    return entries;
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
    return this.file.row<[number]>(sql, keyBytes(key), from, to)![0];
  }

  announced(after: number, limit: number): Checksummed<KeyedEntry<StoredKey>>[] {
    const selection =
      'FROM entries CROSS JOIN keys ON id = key_id WHERE announced AND sequence > ? ORDER BY sequence LIMIT ?';
    const length = this.pageNumbers(selection, after, limit).length / 4;
    return this.file
      .rows<[Buffer, number, number, Buffer, number]>(
        `SELECT key, timestamp, sequence, bytes, checksum ${selection}`,
        after,
        length,
      )
      .map(([key, timestamp, sequence, bytes, checksum]) => ({
        key: keyOfBytes(key),
        timestamp,
        sequence,
        bytes,
        checksum,
      }));
  }

  /** The timestamps, sequences, lengths and checksums of as many selected entries as fill a page. Their bytes are not read. */
  private pageNumbers(selection: string, ...parameters: (number | Buffer)[]): number[] {
    const sql = `SELECT group_concat(numbers)
      FROM (SELECT concat_ws(',', timestamp, sequence, length(bytes), checksum) AS numbers ${selection})`;
    const numbers = JSON.parse(`[${this.file.row<[string | null]>(sql, ...parameters)![0] ?? ''}]`) as number[];
    let end = 0;
    for (let size = 0; end < numbers.length && size < PAGE_BYTES; end += 4) size += numbers[end + 2];
    return numbers.slice(0, end);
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

  /** Inserts `INSERT_LENGTH` entries a statement and the rest one by one, so that only two statements are ever prepared. */
  private append({ days, numbers, bytes }: PackedChange, first: number): void {
    const ids = [...days].map(([key, counts]) => this.addToDays(key, counts));
    const count = numbers.length / 4;
    for (let i = 0, start = 0; i < count;) {
      const length = count - i >= INSERT_LENGTH ? INSERT_LENGTH : 1;
      const parameters: Parameter[] = [];
      for (const end = i + length; i < end; i++) {
        const [place, timestamp, announced, size] = numbers.subarray(4 * i);
        const own = bytes.subarray(start, (start += size));
        parameters.push(ids[place], timestamp, first + i, announced, crc32(own), own);
      }
      this.file.run(
        `INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?)${', (?, ?, ?, ?, ?, ?)'.repeat(length - 1)}`,
        ...parameters,
      );
    }
    this.file.run('UPDATE head SET sequence = ?', first + count - 1);
  }

  /** Gives the key's id. */
  private addToDays(key: StoredKey, counts: Map<number, number>): number {
    const id =
      this.idOf(key) ?? Number(this.file.run('INSERT INTO keys (key) VALUES (?)', keyBytes(key)).lastInsertRowid);
    const sql = 'INSERT INTO days VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET count = count + excluded.count';
    for (const [day, count] of counts) this.file.run(sql, id, day, count);
    return id;
  }
}
