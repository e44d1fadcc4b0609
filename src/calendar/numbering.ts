import { ascending, countUpTo } from './microseconds.js';

/** The slots from `start` up to, but without, `end`. */
export interface SlotRun {
  readonly start: bigint;
  readonly end: bigint;
}

/** Numbers the slots of a run from 0, passing over holidays. */
export class Numbering {
  readonly size: bigint = 0n;
  /** The runs that the holidays leave, and the index at which each begins. */
  private readonly starts: bigint[] = [];
  private readonly ends: bigint[] = [];
  private readonly indexes: bigint[] = [];

  constructor(all: SlotRun, holidays: readonly SlotRun[]) {
    const inOrder = holidays.filter(({ start }) => start < all.end).sort((a, b) => ascending(a.start, b.start));
    let next = all.start;
    for (const { start, end } of [...inOrder, { start: all.end, end: all.end }]) {
      if (start > next) {
        this.starts.push(next);
        this.ends.push(start);
        this.indexes.push(this.size);
        this.size += start - next;
      }
      if (end > next) next = end;
    }
  }

  /** The index of the last numbered slot up to this one, or -1. */
  indexAt(slot: bigint): bigint {
    const run = countUpTo(this.starts, slot) - 1;
    if (run < 0) return -1n;
    return this.indexes[run] + (slot < this.ends[run] ? slot : this.ends[run] - 1n) - this.starts[run];
  }

  slotOf(index: bigint): bigint {
    const run = countUpTo(this.indexes, index) - 1;
    return this.starts[run] + index - this.indexes[run];
  }
}
