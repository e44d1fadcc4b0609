import type { Series, SeriesId } from '../../../model/series.js';
import { Shared } from '../disk/shared.js';
import type { SparePages } from '../disk/spare-pages.js';
import { type IdRun, IdSet } from './id-set.js';
import { Postings } from './postings.js';
import { hashOfRecord } from './record-hash.js';
import { RecordPages } from './record-pages.js';
import type { SegmentContents } from './segment-writer.js';
import { decodeSeries } from './series-record.js';
import type { Ordinal, SeriesTable, Term } from './series-table.js';

/** A memtable that no longer changes, in a form that a worker can be sent. */
export interface MemtableImage {
  readonly pages: SharedArrayBuffer[];
  /** Where in them each ordinal's record is. */
  readonly places: Float64Array;
  /** By ordinal; 0 where the record is void. */
  readonly ids: Float64Array;
  readonly superseded: readonly IdRun[];
}

// Roughly what V8 takes for each, besides the records' bytes.
const SERIES_BYTES = 90;
const POSTING_BYTES = 10;
const VALUE_BYTES = 150;
const SET_ENTRY_BYTES = 40;

const NONE = -1;
const HASH_MAPS = 16;

/** The series defined in one generation. It only grows: a changed series gets a new record, and its old one is void. */
export class Memtable extends Shared implements SeriesTable {
  private recordBytes = 0;
  private removals = 0;
  private readonly records: RecordPages;
  private readonly places: number[] = [];
  private readonly ids: SeriesId[] = [];
  /** Of the series that were made in this generation, by their distance from `firstNewId`. */
  private readonly newOrdinals: Ordinal[] = [];
  private readonly olderOrdinals = new Map<SeriesId, Ordinal>();
  /** Several, since one would hold up the event loop each time that it doubles. */
  private readonly newestByHash = Array.from({ length: HASH_MAPS }, () => new Map<number, Ordinal>());
  /** The next older record whose key has the same hash. */
  private readonly sameHash: Ordinal[] = [];
  private readonly postings = new Postings();
  /** Each void record, with how many were void before it. */
  private readonly voided = new Map<Ordinal, number>();
  private readonly superseded = new Set<SeriesId>();

  constructor(
    private readonly firstNewId: SeriesId,
    sparePages: SparePages,
  ) {
    super();
    this.records = new RecordPages([], sparePages);
  }

  get size(): number {
    return this.ids.length;
  }

  get bytes(): number {
    const { labels, values } = this.postings;
    const indexBytes = this.size * SERIES_BYTES + labels * POSTING_BYTES + values * VALUE_BYTES;
    return this.recordBytes + indexBytes + this.removals * SET_ENTRY_BYTES;
  }

  /** Adds a series that no table holds, or that has just been removed. */
  add(id: SeriesId, record: Buffer): void {
    const ordinal = this.ids.push(id) - 1;
    this.places.push(this.records.add(record));
    this.recordBytes += record.length;
    this.setOrdinal(id, ordinal);
    const hash = hashOfRecord(record);
    this.sameHash.push(this.newestWith(hash));
    this.newestByHash[hash & (HASH_MAPS - 1)].set(hash, ordinal);
    this.postings.add(record, ordinal);
  }

  /** Removes a series that this table or an older one holds. */
  remove(id: SeriesId): void {
    const ordinal = this.ordinalOf(id);
    this.removals++;
    if (ordinal === undefined) return void this.superseded.add(id);
    this.voided.set(ordinal, this.voided.size);
    this.setOrdinal(id, NONE);
  }

  supersedes(id: SeriesId): boolean {
    return this.superseded.has(id);
  }

  ordinalOf(id: SeriesId): Ordinal | undefined {
    const ordinal = id < this.firstNewId ? this.olderOrdinals.get(id) : this.newOrdinals.at(id - this.firstNewId);
    return ordinal === NONE ? undefined : ordinal;
  }

  seriesAt(ordinal: Ordinal): Series {
    return decodeSeries(this.ids[ordinal], this.records.at(this.places[ordinal]));
  }

  find(key: string, hash: number): Series | undefined {
    for (let ordinal = this.newestWith(hash); ordinal !== NONE; ordinal = this.sameHash[ordinal]) {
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
    return this.postings.byLabel.keys();
  }

  *terms(name: string): Generator<Term> {
    for (const [value, ordinals] of this.postings.byLabel.get(name) ?? []) yield { value, ordinals: () => ordinals };
  }

  ordinalsWith(name: string, value: string): readonly Ordinal[] {
    return this.postings.byLabel.get(name)?.get(value) ?? [];
  }

  image(): MemtableImage {
    const ids = new Float64Array(this.ids);
    for (const ordinal of this.voided.keys()) ids[ordinal] = 0;
    const superseded = IdSet.of(this.superseded).runs;
    return { pages: this.records.pages, places: new Float64Array(this.places), ids, superseded };
  }

  protected dispose(): void {
    this.records.recycle();
  }

  private newestWith(hash: number): Ordinal {
    return this.newestByHash[hash & (HASH_MAPS - 1)].get(hash) ?? NONE;
  }

  private setOrdinal(id: SeriesId, ordinal: Ordinal): void {
    if (id < this.firstNewId) this.olderOrdinals.set(id, ordinal);
    else this.newOrdinals[id - this.firstNewId] = ordinal;
  }
}

export function contentsOfImage(image: MemtableImage): SegmentContents {
  const records = new RecordPages(image.pages);
  const ids = IdSet.of(image.ids.filter((id) => id !== 0));
  const ordinals = new Uint32Array(ids.size);
  image.ids.forEach((id, ordinal) => {
    if (id !== 0) ordinals[ids.indexOf(id)] = ordinal;
  });
  const recordOf = (id: SeriesId): Buffer => records.at(image.places[ordinals[ids.indexOf(id)]]);
  return { ids, recordOf, superseded: new IdSet(image.superseded) };
}
