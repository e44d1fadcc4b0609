import { LimitError } from '../model/errors.js';
import { countUpTo } from './microseconds.js';

/** Stands for a point without a value, so that `null`, `undefined` and NaN can be values. */
export const MISSING: unique symbol = Symbol('missing');
export type Missing = typeof MISSING;

/** Values by index. `first` and `last` are those of values, never of missing ones. */
export interface Cells<Value> {
  readonly count: number;
  readonly first: bigint | undefined;
  readonly last: bigint | undefined;
  get(index: bigint): Value | Missing;
  set(index: bigint, value: Value): void;
  delete(index: bigint): void;
  /** The values from one index to another, both included, in order. */
  between(from: bigint, to: bigint): Iterable<[bigint, Value]>;
}

export const MAX_DENSE_LENGTH = 10_000_000n;

/** A cell for every point, with room to spare in front so that growing backwards is as cheap as forwards. */
export class DenseCells<Value> implements Cells<Value> {
  count = 0;
  private cells: (Value | Missing)[] = [];
  private base = 0n;
  /** The cell of the first value. */
  private head = 0;

  get first(): bigint | undefined {
    return this.count > 0 ? this.base + BigInt(this.head) : undefined;
  }

  get last(): bigint | undefined {
    return this.count > 0 ? this.base + BigInt(this.cells.length - 1) : undefined;
  }

  get(index: bigint): Value | Missing {
    const at = Number(index - this.base);
    return at >= 0 && at < this.cells.length ? this.cells[at] : MISSING;
  }

  set(index: bigint, value: Value): void {
    const { first = index, last = index } = this;
    if (index - first >= MAX_DENSE_LENGTH || last - index >= MAX_DENSE_LENGTH) {
      throw new LimitError(`a dense series spans at most ${MAX_DENSE_LENGTH} points: make it sparse`);
    }
    if (this.count === 0) this.base = index;
    if (index < this.base) this.makeRoom(Number(this.base - index) + (this.cells.length >> 1));
    const at = Number(index - this.base);
    while (this.cells.length <= at) this.cells.push(MISSING);
    if (this.cells[at] === MISSING) this.count++;
    this.cells[at] = value;
    this.head = Math.min(this.head, at);
  }

  delete(index: bigint): void {
    if (this.get(index) === MISSING) return;
    this.cells[Number(index - this.base)] = MISSING;
    this.count--;
    while (this.cells.at(-1) === MISSING) this.cells.pop();
    while (this.cells[this.head] === MISSING) this.head++;
    // A window that slides on would otherwise keep every cell that it has left.
    if (this.count === 0 || this.head > (3 * this.cells.length) / 4) {
      this.cells = this.cells.slice(this.head);
      this.base += BigInt(this.head);
      this.head = 0;
    }
  }

  *between(from: bigint, to: bigint): Generator<[bigint, Value]> {
    const { first = from } = this;
    for (let index = from > first ? from : first; index <= to && index <= (this.last ?? -1n); index++) {
      const value = this.get(index);
      if (value !== MISSING) yield [index, value];
    }
  }

  private makeRoom(count: number): void {
    this.cells = new Array<Value | Missing>(count).fill(MISSING).concat(this.cells);
    this.base -= BigInt(count);
    this.head += count;
  }
}

/** Only the values, beside their indexes in order. */
export class SparseCells<Value> implements Cells<Value> {
  private readonly indexes: bigint[] = [];
  private readonly values: Value[] = [];

  get count(): number {
    return this.indexes.length;
  }

  get first(): bigint | undefined {
    return this.indexes.at(0);
  }

  get last(): bigint | undefined {
    return this.indexes.at(-1);
  }

  get(index: bigint): Value | Missing {
    const at = this.placeOf(index);
    return this.indexes[at] === index ? this.values[at] : MISSING;
  }

  set(index: bigint, value: Value): void {
    const at = this.placeOf(index);
    const replaced = this.indexes[at] === index ? 1 : 0;
    this.indexes.splice(at, replaced, index);
    this.values.splice(at, replaced, value);
  }

  delete(index: bigint): void {
    const at = this.placeOf(index);
    if (this.indexes[at] !== index) return;
    this.indexes.splice(at, 1);
    this.values.splice(at, 1);
  }

  *between(from: bigint, to: bigint): Generator<[bigint, Value]> {
    // The caller may change the series on the way, and so move what comes next.
    for (let at = this.placeOf(from); at < this.count && this.indexes[at] <= to;) {
      const index = this.indexes[at];
      yield [index, this.values[at]];
      at = this.indexes[at] === index ? at + 1 : this.placeOf(index + 1n);
    }
  }

  private placeOf(index: bigint): number {
    return countUpTo(this.indexes, index - 1n);
  }
}
