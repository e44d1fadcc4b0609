import type { Line } from './line.js';

export const MAX_SPELLING_BYTES = 1 << 16;
const INITIAL_WORDS = 1 << 12;
const INITIAL_BUCKETS = 1 << 10;

// A record is these words in a row.
export const SLOT = 0;
export const RULE = 1;
/** The name's length with the type, the length of the tags, and then the bytes of both. */
const SPELLING = 2;

/**
 * Finds a record from a line's raw name, type and tags. StatsD lines keep to no order, so unlike the engine's series
 * cache this is laid out for a random look-up: it reads one bucket, and one record that holds all there is to know.
 */
export class Spellings {
  /** Records end to end. A record is known by where it starts, which is never 0. */
  words = new Int32Array(INITIAL_WORDS);
  used = 1;
  count = 0;
  /** Pairs of a hash and a record, open-addressed and at most half full. */
  private buckets = new Int32Array(2 * INITIAL_BUCKETS);
  /** The spelling last looked for. */
  private readonly sought = new Int32Array(MAX_SPELLING_BYTES / 4 + 4);
  private length = 0;
  private hash = 0;
  /** Differs between runs, so that no fixed set of spellings lands in one bucket. */
  private readonly seed = (Math.random() * 2 ** 32) | 0;

  /** The record, or 0. */
  find({ view, nameStart, nameEnd, tagsStart, tagsEnd }: Line, type: number): number {
    const { sought, buckets } = this;
    sought[0] = ((nameEnd - nameStart) << 8) | type;
    sought[1] = tagsEnd - tagsStart;
    this.length = 2;
    this.hash = this.seed ^ sought[0];
    this.spell(view, nameStart, nameEnd);
    this.spell(view, tagsStart, tagsEnd);

    const mask = buckets.length - 2;
    for (let at = this.hash & mask; buckets[at + 1] !== 0; at = (at + 2) & mask) {
      if (buckets[at] === this.hash && this.isSought(buckets[at + 1])) return buckets[at + 1];
    }
    return 0;
  }

  /** Makes a blank record for the spelling that `find` was last asked for. */
  add(): number {
    const record = this.used;
    this.used += SPELLING + this.length;
    if (this.used > this.words.length) {
      const { words } = this;
      this.words = new Int32Array(2 * this.used);
      this.words.set(words);
    }
    this.words.set(this.sought.subarray(0, this.length), record + SPELLING);
    if (++this.count * 4 > this.buckets.length) {
      const { buckets } = this;
      this.buckets = new Int32Array(2 * buckets.length);
      for (let at = 0; at < buckets.length; at += 2) if (buckets[at + 1] !== 0) this.link(buckets[at], buckets[at + 1]);
    }
    this.link(this.hash, record);
    return record;
  }

  clear(): void {
    this.words = new Int32Array(INITIAL_WORDS);
    this.buckets = new Int32Array(2 * INITIAL_BUCKETS);
    this.used = 1;
    this.count = 0;
  }

  /** Adds bytes to the spelling sought, filling the last word up with zeros. */
  private spell(view: DataView, at: number, end: number): void {
    const { sought } = this;
    let { length, hash } = this;
    for (; at < end; at += 4) {
      let word = 0;
      if (at + 4 <= end) word = view.getInt32(at, true);
      else for (let byte = at; byte < end; byte++) word = (word << 8) | view.getUint8(byte);
      sought[length++] = word;
      hash = Math.imul(hash ^ word, 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    this.length = length;
    this.hash = hash;
  }

  private isSought(record: number): boolean {
    const { words, sought, length } = this;
    for (let i = 0; i < length; i++) if (words[record + SPELLING + i] !== sought[i]) return false;
    return true;
  }

  private link(hash: number, record: number): void {
    const { buckets } = this;
    const mask = buckets.length - 2;
    let at = hash & mask;
    while (buckets[at + 1] !== 0) at = (at + 2) & mask;
    buckets[at] = hash;
    buckets[at + 1] = record;
  }
}
