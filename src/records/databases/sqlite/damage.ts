import { crc32 } from 'node:zlib';
import { DAY_MS } from '../../../calendar/gregorian.js';
import { quote } from '../../../model/errors.js';
import { decodeKey, keyOfBytes } from '../../log/keys.js';
import type { SqliteFile } from './file.js';

/** Entries are read so many at a time, and fewer where they are long. */
const MAX_ROWS = 1000;
const MAX_BYTES = 16 << 20;

export interface Damage {
  readonly problem: string;
  /** SQLite's own structure is sound, and the other entries can be read. */
  readonly isContained: boolean;
}

/**
 * The first thing that is wrong with the database. SQLite keeps no checksums: it compares rows with their indexes,
 * which leaves the entries' bytes and the days' counts to us.
 */
export function findDamage(file: SqliteFile): Damage | undefined {
  return file.transaction('DEFERRED', () => {
    const [[verdict]] = file.rows<[string]>('PRAGMA integrity_check(1)');
    if (verdict !== 'ok') return { problem: verdict.replace(/\s+/g, ' '), isContained: false };
    const problem = findChangedEntry(file) ?? findMiscountedDay(file);
    return problem === undefined ? undefined : { problem, isContained: true };
  });
}

function findChangedEntry(file: SqliteFile): string | undefined {
  const [longest] = file.row<[number]>('SELECT coalesce(max(length(bytes)), 0) FROM entries')!;
  const limit = Math.min(MAX_ROWS, Math.ceil(MAX_BYTES / longest));
  const sql = 'SELECT rowid, key_id, timestamp, checksum, bytes FROM entries WHERE rowid > ? ORDER BY rowid LIMIT ?';
  for (let after = 0; ;) {
    const rows = file.rows<[number, number, number, number, Buffer]>(sql, after, limit);
    if (rows.length === 0) return undefined;
    for (const [rowid, keyId, timestamp, checksum, bytes] of rows) {
      if (crc32(bytes) !== checksum) return `the entry of ${nameOf(file, keyId)} at ${timestamp} fails its checksum`;
      after = rowid;
    }
  }
}

function findMiscountedDay(file: SqliteFile): string | undefined {
  const miscounted = file.row<[number]>(`SELECT key_id FROM days WHERE count != (
    SELECT count(*) FROM entries
    WHERE key_id = days.key_id AND timestamp >= day * ${DAY_MS} AND timestamp < (day + 1) * ${DAY_MS}) LIMIT 1`);
  return miscounted && `a day of ${nameOf(file, miscounted[0])} does not have the entries that it counts`;
}

function nameOf(file: SqliteFile, keyId: number): string {
  const row = file.row<[Buffer]>('SELECT key FROM keys WHERE id = ?', keyId);
  return row ? decodeKey(keyOfBytes(row[0])).map(quote).join(' ') : 'an unknown key';
}
