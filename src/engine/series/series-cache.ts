import type { SeriesId } from '../../model/series.js';
import { FingerprintTable } from './fingerprint-table.js';
import { takeFingerprint } from './fingerprint.js';

const LEAST_CAPACITY = 1 << 10;
/** Bounds a flood of spellings to two such tables, of 330 MB each. */
const MAX_CAPACITY = 1 << 23;
const SWEEP_INTERVAL_MS = 5 * 60_000;

/**
 * Finds a series from the raw bytes with which one protocol spells it, so that a known series costs no string and no
 * object. It keeps their fingerprint, and so takes the same room however long the labels are.
 *
 * No table is ever grown or sifted, which would hold up the event loop. When the current one is full, or a sweep comes,
 * it is retired, and each spelling moves to the next when it is asked for. What has not moved by the sweep after that
 * is dropped: memory follows the active series.
 */
export class SeriesCache {
  /** Rises whenever an id that it gave out may have ceased to be right. */
  generation = 0;
  private table = new FingerprintTable(LEAST_CAPACITY);
  /** Newest first. */
  private retired: FingerprintTable[] = [];
  private nextSweep = performance.now() + SWEEP_INTERVAL_MS;

  get size(): number {
    return this.retired.reduce((size, table) => size + table.size, this.table.size);
  }

  /** The series spelled by these bytes, or 0. */
  find(source: DataView, start: number, end: number): SeriesId {
    takeFingerprint(source, start, end);
    return this.findTaken();
  }

  /** The same, for the fingerprint that was taken last. */
  findTaken(): SeriesId {
    // Senders repeat their order, so the last series' successor usually saves a search.
    return this.table.findLikely() || this.table.find() || this.bringForward();
  }

  add(source: DataView, start: number, end: number, id: SeriesId): void {
    takeFingerprint(source, start, end);
    this.addTaken(id);
  }

  addTaken(id: SeriesId): void {
    // It has just been looked for in the retired tables, and a copy there would do no harm.
    if (this.table.find() === 0) this.insert(id);
  }

  /** Drops every spelling of these series. */
  forget(ids: ReadonlySet<SeriesId>): void {
    this.generation++;
    for (const table of [this.table, ...this.retired]) table.forget(ids);
  }

  /** Drops every spelling, for when they have come to mean other series. */
  clear(): void {
    this.generation++;
    this.table.free();
    this.table = new FingerprintTable(LEAST_CAPACITY);
    this.dropRetired(() => true);
  }

  /** Called often, and acts once an interval. */
  sweep(now = performance.now()): void {
    if (now < this.nextSweep) return;
    this.nextSweep = now + SWEEP_INTERVAL_MS;
    this.dropRetired((table) => table.isSwept);
    this.retire(1.25);
    for (const table of this.retired) table.isSwept = true;
  }

  private bringForward(): SeriesId {
    for (const table of this.retired) {
      const id = table.take();
      if (id === 0) continue;
      if (table.size === 0) this.dropRetired((other) => other === table);
      this.insert(id);
      return id;
    }
    return 0;
  }

  private insert(id: SeriesId): void {
    if (this.table.isFull) this.retire(2);
    this.table.add(id);
  }

  private retire(growth: number): void {
    while (this.size > MAX_CAPACITY) this.retired.pop()!.free();
    const capacity = Math.min(Math.max(LEAST_CAPACITY, Math.ceil(growth * this.size)), MAX_CAPACITY);
    if (this.table.size > 0) this.retired.unshift(this.table);
    else this.table.free();
    this.table = new FingerprintTable(capacity);
  }

  private dropRetired(isDone: (table: FingerprintTable) => boolean): void {
    for (const table of this.retired.filter(isDone)) table.free();
    this.retired = this.retired.filter((table) => !isDone(table));
  }
}
