import type { Rows } from './aggregate.js';
import type { Key } from './keys.js';

/** Enough to bring many values to each busy key, and few enough to hand over in some milliseconds. */
const CAPACITY = 1 << 17;
const INITIAL_SLOTS = 1 << 10;

/**
 * Collects values in order of arrival, and hands each key its own in one run. Lines come for keys at random, and
 * visiting a key's objects for each of them would cost more in cache misses than all the rest of the work.
 */
export class Journal {
  /** By how much the keys have grown since this was last set to 0. */
  grownBytes = 0;
  /** By slot. Slot 0 stands for no key. */
  private keys: (Key | undefined)[] = [undefined];
  private counts = new Int32Array(INITIAL_SLOTS);
  /** The slots whose count is not 0. */
  private readonly busy = new Int32Array(CAPACITY);
  private busyCount = 0;
  private length = 0;
  private readonly slots = new Int32Array(CAPACITY);
  private readonly arrived = makeRows();
  private readonly sorted = makeRows();

  /** The small number by which `add` knows a key. It holds until the key is released or the journal reset. */
  slotOf(key: Key): number {
    if (this.keys[key.slot] === key) return key.slot;
    key.slot = this.keys.push(key) - 1;
    if (key.slot === this.counts.length) {
      const { counts } = this;
      this.counts = new Int32Array(2 * counts.length);
      this.counts.set(counts);
    }
    return key.slot;
  }

  keyAt(slot: number): Key | undefined {
    return this.keys[slot];
  }

  add(slot: number, value: number, rate: number): void {
    const row = this.length++;
    this.slots[row] = slot;
    this.arrived.values[row] = value;
    this.arrived.rates[row] = rate;
    if (this.counts[slot]++ === 0) this.busy[this.busyCount++] = slot;
    if (this.length === CAPACITY) this.drain();
  }

  /** Brings every key up to date, by a counting sort: a slot's count becomes the start of its run, and then its end. */
  drain(): void {
    const { counts, busy, busyCount, slots, arrived, sorted, length } = this;
    for (let i = 0, start = 0; i < busyCount; i++) {
      const count = counts[busy[i]];
      counts[busy[i]] = start;
      start += count;
    }
    for (let row = 0; row < length; row++) {
      const place = counts[slots[row]]++;
      sorted.values[place] = arrived.values[row];
      sorted.rates[place] = arrived.rates[row];
    }
    for (let i = 0, start = 0; i < busyCount; i++) {
      const key = this.keys[busy[i]]!;
      key.touched = true;
      const { aggregate } = key;
      const before = aggregate.observedBytes ?? 0;
      aggregate.add(sorted, start, counts[busy[i]]);
      this.grownBytes += (aggregate.observedBytes ?? 0) - before;
      start = counts[busy[i]];
      counts[busy[i]] = 0;
    }
    this.length = this.busyCount = 0;
  }

  release(key: Key): void {
    this.drain();
    if (this.keys[key.slot] === key) this.keys[key.slot] = undefined;
  }

  reset(): void {
    this.drain();
    this.keys = [undefined];
  }
}

function makeRows(): Rows {
  return { values: new Float64Array(CAPACITY), rates: new Float64Array(CAPACITY) };
}
