import { LimitError, UnavailableError } from '../../../model/errors.js';
import type { SeriesId } from '../../../model/series.js';
import { IDENTITY_WORDS, isAmongSeries } from './identity.js';

/** An id is a slot in its low bits, and above them how often that slot has been given out before. */
const SLOTS = 2 ** 26;
const SLOT_MASK = SLOTS - 1;
const INITIAL_SLOTS = 1024;
const NO_DAY = -(2 ** 31);

/** How a slot has been used since the last sweep. */
const USE = { free: 0, lapsing: 1, idle: 2, recent: 3, pinned: 4 } as const;

export function slotOf(id: SeriesId): number {
  return id & SLOT_MASK;
}

/** Gives this node's ids to the stored identities that it meets, in about 45 bytes each, for as long as it uses them. */
export class Handles {
  /** By slot. */
  identities: Uint32Array = new Uint32Array(INITIAL_SLOTS * IDENTITY_WORDS);
  /** By slot, the day that this node has last recorded the series for. */
  days: Int32Array = new Int32Array(INITIAL_SLOTS);
  private ids: Float64Array = new Float64Array(INITIAL_SLOTS);
  private uses: Uint8Array = new Uint8Array(INITIAL_SLOTS);
  private deleted: Uint8Array = new Uint8Array(INITIAL_SLOTS);
  /** Open addressing, at most half full. An identity is a hash already. */
  private index = new Uint32Array(2 * INITIAL_SLOTS);
  private used = 1;
  private readonly free: number[] = [];
  private readonly pinned = new Set<SeriesId>();

  /** The id of the identity in a row of a column. */
  idOf(column: Uint32Array, row: number): SeriesId {
    const slot = this.index[this.placeOf(column, row)] || this.add(column, row);
    this.touch(slot);
    return this.ids[slot];
  }

  /** As `idOf`, but it gives 0 for an identity that has none, and does not count as use. */
  find(column: Uint32Array, row: number): SeriesId {
    return this.ids[this.index[this.placeOf(column, row)]];
  }

  has(id: SeriesId): boolean {
    return this.ids[slotOf(id)] === id && this.uses[slotOf(id)] !== USE.free;
  }

  /** A deleted series' samples stay until a purge, so a scan must not ask for them. */
  isDeleted(id: SeriesId): boolean {
    return this.has(id) && this.deleted[slotOf(id)] === 1;
  }

  /** Keeps ids from lapsing. One that has must not pass for a deleted series. */
  use(ids: readonly SeriesId[]): void {
    for (const id of ids) {
      if (!this.has(id)) throw new LapsedError();
      this.touch(id);
    }
  }

  touch(id: SeriesId): void {
    const slot = slotOf(id);
    if (this.uses[slot] < USE.recent) this.uses[slot] = USE.recent;
  }

  /** Keeps an id for good, since the engine may hold it without using it. */
  pin(id: SeriesId): void {
    this.uses[slotOf(id)] = USE.pinned;
    this.pinned.add(id);
  }

  markDeleted(id: SeriesId): void {
    this.pinned.delete(id);
    this.uses[slotOf(id)] = USE.recent;
    this.deleted[slotOf(id)] = 1;
  }

  /** Forgets what the tables were known to hold. */
  doubt(): void {
    this.days.fill(NO_DAY);
    this.deleted.fill(0);
  }

  allPinned(): SeriesId[] {
    return [...this.pinned];
  }

  /** Leaves out the ids that have lapsed. */
  columnOf(ids: readonly SeriesId[]): Uint32Array {
    const slots = ids.filter((id) => this.has(id)).map(slotOf);
    const column = new Uint32Array(slots.length * IDENTITY_WORDS);
    slots.forEach((slot, row) => copyIdentity(this.identities, slot, column, row));
    return column;
  }

  condition(ids: readonly SeriesId[]): string {
    return isAmongSeries(this.columnOf(ids));
  }

  /** Gives the ids that have not been used since the last sweep. Unless they are by the next, they then lapse. */
  sweep(): SeriesId[] {
    const { uses } = this;
    const lapsing: SeriesId[] = [];
    const freeBefore = this.free.length;
    for (let slot = 1; slot < this.used; slot++) {
      if (uses[slot] === USE.free || uses[slot] === USE.pinned) continue;
      if (--uses[slot] === USE.lapsing) lapsing.push(this.ids[slot]);
      else if (uses[slot] === USE.free) this.free.push(slot);
    }
    if (this.free.length > freeBefore) this.reindex();
    return lapsing;
  }

  /** Where an identity is in the index, or would be. */
  private placeOf(column: Uint32Array, row: number): number {
    const { index, identities } = this;
    const mask = index.length - 1;
    const at = row * IDENTITY_WORDS;
    for (let place = column[at + 1] & mask; ; place = (place + 1) & mask) {
      const held = index[place] * IDENTITY_WORDS;
      let same = 0;
      while (same < IDENTITY_WORDS && identities[held + same] === column[at + same]) same++;
      if (held === 0 || same === IDENTITY_WORDS) return place;
    }
  }

  private add(column: Uint32Array, row: number): number {
    if (this.free.length === 0 && this.used === this.ids.length) this.grow();
    const slot = this.free.pop() ?? this.used++;
    this.index[this.placeOf(column, row)] = slot;
    copyIdentity(column, row, this.identities, slot);
    this.ids[slot] = this.ids[slot] === 0 ? slot : this.ids[slot] + SLOTS;
    this.days[slot] = NO_DAY;
    this.deleted[slot] = 0;
    return slot;
  }

  private grow(): void {
    const slots = 2 * this.ids.length;
    if (slots > SLOTS) throw new LimitError(`a node cannot have more than ${SLOT_MASK} series in use`);
    this.identities = filled(new Uint32Array(slots * IDENTITY_WORDS), this.identities);
    this.days = filled(new Int32Array(slots), this.days);
    this.ids = filled(new Float64Array(slots), this.ids);
    this.uses = filled(new Uint8Array(slots), this.uses);
    this.deleted = filled(new Uint8Array(slots), this.deleted);
    this.reindex();
  }

  private reindex(): void {
    this.index = new Uint32Array(2 * this.ids.length);
    for (let slot = 1; slot < this.used; slot++) {
      if (this.uses[slot] !== USE.free) this.index[this.placeOf(this.identities, slot)] = slot;
    }
  }
}

export function copyIdentity(from: Uint32Array, fromRow: number, to: Uint32Array, toRow: number): void {
  const source = fromRow * IDENTITY_WORDS;
  const target = toRow * IDENTITY_WORDS;
  to[target] = from[source];
  to[target + 1] = from[source + 1];
  to[target + 2] = from[source + 2];
  to[target + 3] = from[source + 3];
}

export function filled<Column extends { set(values: ArrayLike<number>): void }>(
  larger: Column,
  values: ArrayLike<number>,
): Column {
  larger.set(values);
  return larger;
}

/** An id was used that had been given up. */
export class LapsedError extends UnavailableError {
  constructor() {
    super('a series has to be looked up again');
  }
}
