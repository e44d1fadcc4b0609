const EXACT_MEMBERS = 100_000;
const INITIAL_SLOTS = 8;
const HASHES = 2 ** 53;

/** They differ between runs, so that no fixed members collide. */
const SEEDS = crypto.getRandomValues(new Int32Array(2));

/** A whole number from 1 to 2^53. */
export function hashMember(bytes: Buffer, start: number, end: number): number {
  let high = SEEDS[0];
  let low = SEEDS[1];
  for (let at = start; at < end; at++) {
    high = Math.imul(high ^ bytes[at], 0x9e3779b1);
    high ^= high >>> 15;
    low = Math.imul(low ^ bytes[at], 0x85ebca77);
    low ^= low >>> 13;
  }
  return (scramble(high) >>> 11) * 2 ** 32 + (scramble(low) >>> 0) + 1;
}

/** Lets each bit of a word bear on all the others. */
function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x7feb352d);
  word = Math.imul(word ^ (word >>> 15), 0x846ca68b);
  return word ^ (word >>> 16);
}

/**
 * Counts distinct hashes in at most 2 MiB. Beyond `EXACT_MEMBERS` it keeps only the lowest half of all hashes, then the
 * lowest quarter and so on, and scales its count up. At least 50,000 remain: a standard error below 0.5%.
 */
export class DistinctCounter {
  /** Open-addressed and at most half full. 0 marks a free slot. */
  private table = new Float64Array(INITIAL_SLOTS);
  private size = 0;
  private ceiling = HASHES;

  get count(): number {
    return this.size * (HASHES / this.ceiling);
  }

  get bytes(): number {
    return this.table.byteLength;
  }

  add(hash: number): void {
    this.insert(hash);
    while (this.size > EXACT_MEMBERS) this.rebuild(this.table.length, this.ceiling / 2);
    if (this.size * 2 > this.table.length) this.rebuild(this.table.length * 2, this.ceiling);
  }

  private insert(hash: number): void {
    if (hash > this.ceiling) return;
    const { table } = this;
    const mask = table.length - 1;
    let slot = hash & mask;
    for (; table[slot] !== 0; slot = (slot + 1) & mask) if (table[slot] === hash) return;
    table[slot] = hash;
    this.size++;
  }

  private rebuild(slots: number, ceiling: number): void {
    const { table } = this;
    this.table = new Float64Array(slots);
    this.size = 0;
    this.ceiling = ceiling;
    for (let slot = 0; slot < table.length; slot++) if (table[slot] !== 0) this.insert(table[slot]);
  }
}
