import type { StoredChange } from '../../log/database.js';
import type { Entry } from '../../log/entries.js';
import type { StoredKey } from '../../log/keys.js';
import { countByDay } from '../../log/day-counts.js';

/* Entries pass between the threads, and in and out of SQLite, many in one piece: each crossing costs more than a row. */

/** Four numbers for each entry, which are its timestamp, sequence, length and checksum, and the bytes of all. */
export interface PackedEntries {
  readonly numbers: number[];
  readonly bytes: Uint8Array;
}

/** An entry with the checksum that it was stored with. */
export type Checksummed<Found extends Entry = Entry> = Found & { readonly checksum: number };

export interface PackedChange extends Omit<StoredChange, 'appends'> {
  /** The keys that are appended to, and how many entries each day of theirs gains. */
  readonly days: Map<StoredKey, Map<number, number>>;
  /** Four numbers for each append: the place of its key in `days`, its timestamp, whether it is announced, its length. */
  readonly numbers: Float64Array;
  readonly bytes: Uint8Array;
}

export function packChange({ appends, ...rest }: StoredChange): PackedChange {
  const days = countByDay(appends);
  const places = new Map([...days.keys()].map((key, place) => [key, place]));
  const numbers = new Float64Array(4 * appends.length);
  appends.forEach(({ key, timestamp, announced, bytes }, i) => {
    numbers.set([places.get(key)!, timestamp, announced ? 1 : 0, bytes.length], 4 * i);
  });
  return { ...rest, days, numbers, bytes: Buffer.concat(appends.map(({ bytes }) => bytes)) };
}

export function unpackEntries({ numbers, bytes }: PackedEntries): Checksummed[] {
  const entries: Checksummed[] = [];
  for (let i = 0, start = bytes.byteOffset; i < numbers.length; start += numbers[i + 2], i += 4) {
    const own = Buffer.from(bytes.buffer, start, numbers[i + 2]);
    entries.push({ timestamp: numbers[i], sequence: numbers[i + 1], bytes: own, checksum: numbers[i + 3] });
  }
  return entries;
}
