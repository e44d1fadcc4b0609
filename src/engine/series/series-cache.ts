import type { SeriesId } from '../../model/series.js';

const PAGE_BYTES = 1 << 20;
const INITIAL_ENTRIES = 1 << 10;
const SWEEP_INTERVAL_MS = 5 * 60_000;

// An entry is these 32-bit fields in a row. Entry 0 is never used, so 0 means "none".
const PAGE = 0;
const OFFSET = 1;
const LENGTH = 2;
const HASH = 3;
const NEXT_IN_BUCKET = 4;
/** The entry that was asked for right after this one, last time. */
const SUCCESSOR = 5;
/** 1 if it has been asked for since the last sweep. */
const USED = 6;
const FIELDS = 7;

/**
 * Finds a series from the raw bytes with which one protocol spells it, so that a known series costs no string and no
 * object. Spellings that go unused for a sweep's interval are dropped: memory follows the active series.
 */
export class SeriesCache {
  /** Rises whenever an id that it gave out may have ceased to be right. */
  generation = 0;
  private pages: DataView[] = [];
  private pageUsed = 0;
  private entries = new Int32Array(INITIAL_ENTRIES * FIELDS);
  private ids = new Float64Array(INITIAL_ENTRIES);
  private buckets = new Int32Array(INITIAL_ENTRIES);
  private count = 1;
  private previous = 0;
  private nextSweep = performance.now() + SWEEP_INTERVAL_MS;
  /** Differs between runs, so that no fixed set of spellings lands in one bucket. */
  private readonly seed = (Math.random() * 2 ** 32) | 0;

  get size(): number {
    return this.count - 1;
  }

  /** The length of the spelling that is likely to be asked for next, which can save a receiver finding its end. */
  get likelyLength(): number {
    return this.entries[this.entries[this.previous * FIELDS + SUCCESSOR] * FIELDS + LENGTH];
  }

  /** The series that is likely next, if these bytes spell it, or 0. */
  findLikely(source: DataView, start: number, end: number): SeriesId {
    const entry = this.entries[this.previous * FIELDS + SUCCESSOR];
    return entry !== 0 && this.spells(entry, source, start, end) ? this.use(entry) : 0;
  }

  /** The series spelled by these bytes, or 0. */
  find(source: DataView, start: number, end: number): SeriesId {
    // Senders repeat their order, so the last series' successor usually saves hashing.
    const likely = this.findLikely(source, start, end);
    if (likely !== 0) return likely;
    const entry = this.lookUp(hashBytes(source, start, end, this.seed), source, start, end);
    return entry === 0 ? 0 : this.use(entry);
  }

  add(source: DataView, start: number, end: number, id: SeriesId): void {
    const hash = hashBytes(source, start, end, this.seed);
    if (this.lookUp(hash, source, start, end) !== 0) return;
    this.use(this.insert(hash, source, start, end, id));
  }

  /** Drops every spelling of these series. */
  forget(ids: ReadonlySet<SeriesId>): void {
    this.generation++;
    if (this.ids.some((id) => ids.has(id))) this.rebuild((entry) => !ids.has(this.ids[entry]));
  }

  /** Drops every spelling, for when they have come to mean other series. */
  clear(): void {
    this.generation++;
    this.rebuild(() => false);
  }

  /** Called often, and acts once an interval. A few idle spellings are not worth copying all the others for. */
  sweep(now = performance.now()): void {
    if (now < this.nextSweep) return;
    this.nextSweep = now + SWEEP_INTERVAL_MS;
    const { entries, count } = this;
    let used = 0;
    for (let entry = 1; entry < count; entry++) used += entries[entry * FIELDS + USED];
    if (used < this.size * 0.75) this.rebuild((entry) => entries[entry * FIELDS + USED] === 1);
    for (let entry = 1; entry < this.count; entry++) this.entries[entry * FIELDS + USED] = 0;
  }

  private use(entry: number): SeriesId {
    this.entries[entry * FIELDS + USED] = 1;
    this.entries[this.previous * FIELDS + SUCCESSOR] = entry;
    this.previous = entry;
    return this.ids[entry];
  }

  private lookUp(hash: number, source: DataView, start: number, end: number): number {
    const { entries } = this;
    let entry = this.buckets[hash & (this.buckets.length - 1)];
    while (entry !== 0 && !(entries[entry * FIELDS + HASH] === hash && this.spells(entry, source, start, end))) {
      entry = entries[entry * FIELDS + NEXT_IN_BUCKET];
    }
    return entry;
  }

  private spells(entry: number, source: DataView, start: number, end: number): boolean {
    const { entries } = this;
    const at = entry * FIELDS;
    const length = end - start;
    return (
      entries[at + LENGTH] === length &&
      sameBytes(this.pages[entries[at + PAGE]], entries[at + OFFSET], source, start, length)
    );
  }

  private insert(hash: number, source: DataView, start: number, end: number, id: SeriesId): number {
    const length = end - start;
    if (this.count === this.ids.length) this.grow();
    if (this.pages.length === 0 || this.pageUsed + length > PAGE_BYTES) {
      this.pages.push(new DataView(new ArrayBuffer(Math.max(PAGE_BYTES, length))));
      this.pageUsed = 0;
    }
    copyBytes(source, start, this.pages[this.pages.length - 1], this.pageUsed, length);
    const entry = this.count++;
    const at = entry * FIELDS;
    this.entries[at + PAGE] = this.pages.length - 1;
    this.entries[at + OFFSET] = this.pageUsed;
    this.entries[at + LENGTH] = length;
    this.entries[at + HASH] = hash;
    this.ids[entry] = id;
    this.pageUsed += length;
    this.link(entry);
    return entry;
  }

  private link(entry: number): void {
    const bucket = this.entries[entry * FIELDS + HASH] & (this.buckets.length - 1);
    this.entries[entry * FIELDS + NEXT_IN_BUCKET] = this.buckets[bucket];
    this.buckets[bucket] = entry;
  }

  private grow(): void {
    const { entries, ids } = this;
    this.allocate(ids.length * 2);
    this.entries.set(entries);
    this.ids.set(ids);
    for (let entry = 1; entry < this.count; entry++) this.link(entry);
  }

  private allocate(capacity: number): void {
    this.entries = new Int32Array(capacity * FIELDS);
    this.ids = new Float64Array(capacity);
    this.buckets = new Int32Array(capacity);
  }

  private rebuild(keep: (entry: number) => boolean): void {
    const { pages, entries, ids, count } = this;
    const kept: number[] = [];
    for (let entry = 1; entry < count; entry++) if (keep(entry)) kept.push(entry);
    this.pages = [];
    this.allocate(INITIAL_ENTRIES);
    this.count = 1;
    this.previous = 0;
    for (const entry of kept) {
      const at = entry * FIELDS;
      const start = entries[at + OFFSET];
      const end = start + entries[at + LENGTH];
      const copy = this.insert(entries[at + HASH], pages[entries[at + PAGE]], start, end, ids[entry]);
      this.entries[copy * FIELDS + USED] = entries[at + USED];
    }
  }
}

function hashBytes(source: DataView, start: number, end: number, seed: number): number {
  let hash = seed ^ (end - start);
  let at = start;
  for (; at + 4 <= end; at += 4) {
    hash = Math.imul(hash ^ source.getInt32(at, true), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  for (; at < end; at++) hash = Math.imul(hash ^ source.getUint8(at), 0x9e3779b1);
  return hash ^ (hash >>> 16);
}

function sameBytes(a: DataView, aStart: number, b: DataView, bStart: number, length: number): boolean {
  let i = 0;
  // Eight bytes at a time as floats. Only zeros (of either sign) and NaNs compare unlike their bits.
  for (; i + 8 <= length; i += 8) {
    const word = a.getFloat64(aStart + i, true);
    if (word !== b.getFloat64(bStart + i, true) || word === 0) break;
  }
  if (length >= 8 && i + 8 > length) {
    // The last few bytes, together with some that have been compared already.
    const word = a.getFloat64(aStart + length - 8, true);
    if (word === b.getFloat64(bStart + length - 8, true) && word !== 0) return true;
  }
  for (; i < length; i++) if (a.getUint8(aStart + i) !== b.getUint8(bStart + i)) return false;
  return true;
}

export function copyBytes(source: DataView, start: number, target: DataView, offset: number, length: number): void {
  let i = 0;
  for (; i + 4 <= length; i += 4) target.setInt32(offset + i, source.getInt32(start + i, true), true);
  for (; i < length; i++) target.setUint8(offset + i, source.getUint8(start + i));
}
