import type { Series, SeriesId } from '../../../model/series.js';
import { ByteWriter } from '../../../model/bytes.js';
import { type IdRun, IdSet } from './id-set.js';
import { addPostings, type Postings } from './postings.js';
import type { SegmentContents } from './segment-writer.js';
import { decodeSeries } from './series-record.js';
import { hashKey, type Ordinal, type SeriesTable, type Term } from './series-table.js';

/** A memtable that no longer changes, in a form that a worker can be sent. */
export interface MemtableImage {
  readonly records: Uint8Array;
  /** Where each ordinal's record starts, and last where they all end. */
  readonly starts: Float64Array;
  /** By ordinal; 0 where the record is void. */
  readonly ids: Float64Array;
  readonly superseded: readonly IdRun[];
}

// Roughly what V8 takes for each, besides the records' bytes.
const SERIES_BYTES = 130;
const POSTING_BYTES = 12;
const VALUE_BYTES = 150;
const SET_ENTRY_BYTES = 40;

/** The series defined in one generation. It only grows: a changed series gets a new record, and its old one is void. */
export class Memtable implements SeriesTable {
  bytes = 0;
  private readonly records = new ByteWriter();
  private readonly starts = [0];
  private readonly ids: SeriesId[] = [];
  private readonly ordinals = new Map<SeriesId, Ordinal>();
  private readonly newestByHash = new Map<number, Ordinal>();
  /** The next older record whose key has the same hash. */
  private readonly sameHash: (Ordinal | undefined)[] = [];
  private readonly postings: Postings = new Map();
  /** Each void record, with how many were void before it. */
  private readonly voided = new Map<Ordinal, number>();
  private readonly superseded = new Set<SeriesId>();

  get size(): number {
    return this.ids.length;
  }

  /** Adds a series that no table holds, or that has just been removed. */
  add({ id, key, labels }: Series, record: Buffer): void {
    const ordinal = this.ids.push(id) - 1;
    this.records.bytes(record);
    this.starts.push(this.records.length);
    this.ordinals.set(id, ordinal);
    const hash = hashKey(key);
    this.sameHash.push(this.newestByHash.get(hash));
    this.newestByHash.set(hash, ordinal);
    const newValues = addPostings(this.postings, labels, ordinal);
    this.bytes += SERIES_BYTES + 2 * record.length + labels.size * POSTING_BYTES + newValues * VALUE_BYTES;
  }

  /** Removes a series that this table or an older one holds. */
  remove(id: SeriesId): void {
    const ordinal = this.ordinals.get(id);
    if (ordinal === undefined) this.superseded.add(id);
    else this.voided.set(ordinal, this.voided.size);
    this.ordinals.delete(id);
    this.bytes += SET_ENTRY_BYTES;
  }

  supersedes(id: SeriesId): boolean {
    return this.superseded.has(id);
  }

  ordinalOf(id: SeriesId): Ordinal | undefined {
    return this.ordinals.get(id);
  }

  seriesAt(ordinal: Ordinal): Series {
    const { records, starts } = this;
    return decodeSeries(this.ids[ordinal], records.buffer.subarray(starts[ordinal], starts[ordinal + 1]));
  }

  find(key: string, hash: number): Series | undefined {
    for (let ordinal = this.newestByHash.get(hash); ordinal !== undefined; ordinal = this.sameHash[ordinal]) {
      const series = this.seriesAt(ordinal);
      // Only the newest record with a key can still be in force.
      if (series.key === key) return this.voided.has(ordinal) ? undefined : series;
    }
    return undefined;
  }

  idsAsOfNow(): (ordinal: Ordinal) => SeriesId {
    const { size, ids, voided } = this;
    const voidedSoFar = voided.size;
    return (ordinal) => (ordinal >= size || (voided.get(ordinal) ?? voidedSoFar) < voidedSoFar ? 0 : ids[ordinal]);
  }

  labelNames(): Iterable<string> {
    return this.postings.keys();
  }

  *terms(name: string): Generator<Term> {
    for (const [value, ordinals] of this.postings.get(name) ?? []) yield { value, ordinals: () => ordinals };
  }

  ordinalsWith(name: string, value: string): readonly Ordinal[] {
    return this.postings.get(name)?.get(value) ?? [];
  }

  image(): MemtableImage {
    const ids = Float64Array.from(this.ids);
    for (const ordinal of this.voided.keys()) ids[ordinal] = 0;
    const superseded = IdSet.of(this.superseded).runs;
    return { records: this.records.written(), starts: Float64Array.from(this.starts), ids, superseded };
  }
}

export function contentsOfImage(image: MemtableImage): SegmentContents {
  const { records, starts } = image;
  const bytes = Buffer.from(records.buffer, records.byteOffset, records.length);
  const ids = IdSet.of(image.ids.filter((id) => id !== 0));
  const ordinals = new Uint32Array(ids.size);
  image.ids.forEach((id, ordinal) => {
    if (id !== 0) ordinals[ids.indexOf(id)] = ordinal;
  });
  const recordOf = (id: SeriesId): Buffer => {
    const ordinal = ordinals[ids.indexOf(id)];
    return bytes.subarray(starts[ordinal], starts[ordinal + 1]);
  };
  return { ids, recordOf, superseded: new IdSet(image.superseded) };
}
