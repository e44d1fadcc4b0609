const EXACT_MEMBERS = 100_000;
const INITIAL_SLOTS = 16;

/**
 * Counts distinct byte strings by their 63-bit hashes, in at most 2 MiB. Beyond `EXACT_MEMBERS` it keeps only the
 * hashes that begin with `level` zero bits, each of which stands for 2^level members: a standard error below 0.5%.
 */
export class DistinctCounter {
  /** An open-addressed table of hashes, each a high and a low word. A high word is odd, so 0 marks a free slot. */
  private words = new Int32Array(2 * INITIAL_SLOTS);
  private size = 0;
  private level = 0;

  get count(): number {
    return this.size * 2 ** this.level;
  }

  add(bytes: Buffer, start: number, end: number): void {
    let high = SEEDS[0];
    let low = SEEDS[1];
    for (let at = start; at < end; at++) {
      high = Math.imul(high ^ bytes[at], 0x9e3779b1);
      high ^= high >>> 15;
      low = Math.imul(low ^ bytes[at], 0x85ebca77);
      low ^= low >>> 13;
    }
    this.insert(scramble(high) | 1, scramble(low));
    while (this.size > EXACT_MEMBERS) this.rebuild(this.words.length, this.level + 1);
    if (this.size * 4 > this.words.length) this.rebuild(this.words.length * 2, this.level);
  }

  private insert(high: number, low: number): void {
    if (Math.clz32(high) < this.level) return;
    const { words } = this;
    const mask = words.length - 2;
    let at = low & mask;
    for (; words[at] !== 0; at = (at + 2) & mask) if (words[at] === high && words[at + 1] === low) return;
    words[at] = high;
    words[at + 1] = low;
    this.size++;
  }

  private rebuild(length: number, level: number): void {
    const { words } = this;
    this.words = new Int32Array(length);
    this.size = 0;
    this.level = level;
    for (let at = 0; at < words.length; at += 2) if (words[at] !== 0) this.insert(words[at], words[at + 1]);
  }
}

/** They differ between runs, so that no fixed members collide. */
const SEEDS = crypto.getRandomValues(new Int32Array(2));

/** Lets each bit of a word bear on all the others. */
function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x7feb352d);
  word = Math.imul(word ^ (word >>> 15), 0x846ca68b);
  return word ^ (word >>> 16);
}
