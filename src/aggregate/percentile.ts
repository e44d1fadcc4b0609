import type { Samples } from '../model/samples.js';
import type { Accumulator, Allowance } from './accumulator.js';
import { interpolate } from './interpolate.js';

/** An exact percentile, interpolated between the two nearest ranks as in Prometheus. It holds every value of a cell. */
export class PercentileAccumulator implements Accumulator {
  private readonly cells: (number[] | undefined)[] = [];

  constructor(
    private readonly percent: number,
    private readonly allowance: Allowance,
  ) {}

  add(cell: number, { values }: Samples, start: number, end: number): void {
    this.allowance.spend(end - start);
    const held = (this.cells[cell] ??= []);
    for (let i = start; i < end; i++) held.push(values[i]);
  }

  addEach(cell: number, samples: Samples, start: number, end: number): void {
    for (let i = start; i < end; i++) this.add(cell++, samples, i, i + 1);
  }

  take(cell: number): number {
    const held = this.cells[cell]!;
    this.cells[cell] = undefined;
    this.allowance.refund(held.length);
    const position = (this.percent * (held.length - 1)) / 100;
    const rank = Math.floor(position);
    partitionAt(held, rank);
    let next = Infinity;
    for (let i = rank + 1; i < held.length; i++) if (held[i] < next) next = held[i];
    return interpolate(held[rank], next, position - rank);
  }
}

/** Quickselect: puts the value of this rank in its sorted place, with nothing smaller after it. */
export function partitionAt(values: number[] | Float64Array, rank: number): void {
  let low = 0;
  let high = values.length - 1;
  while (low < high) {
    // A random pivot leaves no order of values that is always slow.
    const pivot = values[low + Math.floor(Math.random() * (high - low + 1))];
    let left = low;
    let right = high;
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const moved = values[left];
      values[left++] = values[right];
      values[right--] = moved;
    }
    if (rank <= right) high = right;
    else if (rank >= left) low = left;
    else return;
  }
}
