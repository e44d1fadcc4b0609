import { freeBuffer } from '../../model/free-buffer.js';
import type { SeriesId } from '../../model/series.js';
import { fingerprint } from './fingerprint.js';

// An entry is the four words of a fingerprint, its successor, and the id as a float, which is 0 once the entry is
// void. Entries lie in the order of their first use, so a scrape walks forward. Entry 0 is never used, and means "none".
/** The entry that was asked for right after this one, last time. */
const SUCCESSOR = 4;
const WORDS = 8;
const ID = 3;
const FLOATS = 4;

const SLOTS_PER_ENTRY = 1.75;
const FILTER_SIZE = 1 << 16;

/** Ids by fingerprint, up to a fixed number. Every method means the fingerprint that was taken last. */
export class FingerprintTable {
  size = 0;
  /** Whether it was retired by the time of the last sweep. */
  isSwept = false;
  /** The system gives these pages only when they are first written. */
  private readonly words: Int32Array;
  private readonly ids: Float64Array;
  /** For linear probing: an entry in the low bits, and some of its fingerprint above, which spares most visits. */
  private readonly slots: Int32Array;
  private readonly entryMask: number;
  private last = 0;
  private previous = 0;

  constructor(private readonly capacity: number) {
    this.words = new Int32Array((capacity + 1) * WORDS);
    this.ids = new Float64Array(this.words.buffer);
    this.slots = new Int32Array(Math.ceil(capacity * SLOTS_PER_ENTRY));
    this.entryMask = 2 ** (32 - Math.clz32(capacity)) - 1;
  }

  get isFull(): boolean {
    return this.last === this.capacity;
  }

  findLikely(): SeriesId {
    const entry = this.words[this.previous * WORDS + SUCCESSOR];
    if (!this.matches(entry)) return 0;
    this.previous = entry;
    return this.ids[entry * FLOATS + ID];
  }

  find(): SeriesId {
    const entry = this.slots[this.search()] & this.entryMask;
    if (entry !== 0) this.follow(entry);
    return this.ids[entry * FLOATS + ID];
  }

  /** Finds an id, and voids its entry. */
  take(): SeriesId {
    const id = this.findLikely() || this.find();
    if (id !== 0) this.void(this.previous);
    return id;
  }

  /** For a fingerprint that it does not have, while it is not full. */
  add(id: SeriesId): void {
    const entry = ++this.last;
    this.slots[this.search()] = (fingerprint[1] & ~this.entryMask) | entry;
    for (let word = 0; word < fingerprint.length; word++) this.words[entry * WORDS + word] = fingerprint[word];
    this.ids[entry * FLOATS + ID] = id;
    this.size++;
    this.follow(entry);
  }

  forget(forgotten: ReadonlySet<SeriesId>): void {
    if (this.size === 0) return;
    // Asking the set about each of a million entries would take too long.
    const filter = new Uint8Array(Math.min(FILTER_SIZE, this.entryMask + 1));
    const mask = filter.length - 1;
    for (const id of forgotten) filter[id & mask] = 1;
    for (let entry = 1; entry <= this.last; entry++) {
      const id = this.ids[entry * FLOATS + ID];
      if (filter[id & mask] === 1 && id !== 0 && forgotten.has(id)) this.void(entry);
    }
  }

  /** Gives its memory back at once: the collector may not come for a long time. It cannot be used afterwards. */
  free(): void {
    for (const { buffer } of [this.words, this.slots]) freeBuffer(Buffer.from(buffer));
  }

  /** The fingerprint's slot, or the empty one where it belongs. */
  private search(): number {
    const { slots, entryMask } = this;
    let slot = (fingerprint[0] >>> 1) % slots.length;
    while (slots[slot] !== 0) {
      if (((slots[slot] ^ fingerprint[1]) & ~entryMask) === 0 && this.matches(slots[slot] & entryMask)) break;
      if (++slot === slots.length) slot = 0;
    }
    return slot;
  }

  private matches(entry: number): boolean {
    const { words } = this;
    const at = entry * WORDS;
    return (
      words[at] === fingerprint[0] &&
      words[at + 1] === fingerprint[1] &&
      words[at + 2] === fingerprint[2] &&
      words[at + 3] === fingerprint[3] &&
      this.ids[entry * FLOATS + ID] !== 0
    );
  }

  private follow(entry: number): void {
    this.words[this.previous * WORDS + SUCCESSOR] = entry;
    this.previous = entry;
  }

  private void(entry: number): void {
    this.ids[entry * FLOATS + ID] = 0;
    this.size--;
  }
}
