import { LimitError } from '../model/errors.js';
import { allocateSamples, lowerBound, type Samples } from '../model/samples.js';
import type { Accumulator, Allowance } from './accumulator.js';
import type { Aggregator } from './aggregators.js';
import { ANY_NUMBER, filterValues } from './value-filter.js';

/** A cell takes several times the memory of a point, and `finish` cannot be interrupted. */
const MAX_CELLS = 2_000_000;

/**
 * Folds any number of series into one, timestamp by timestamp, holding a cell for each. NaN is passed over. Series
 * mostly share their timestamps, so it goes by stretches of points whose cells follow one another.
 */
export class Reduction {
  private readonly accumulator: Accumulator;
  /** Of each cell, and then room for more. */
  private timestamps = new Float64Array(0);
  private count = 0;
  /** The first cells, which came in order of time and are found by bisection. */
  private inOrder = this.timestamps;
  private readonly others = new Map<number, number>();

  constructor(
    reducer: Aggregator,
    private readonly allowance: Allowance,
  ) {
    this.accumulator = reducer.start(allowance);
  }

  add(points: Samples): void {
    const numbers = filterValues(points, ANY_NUMBER);
    const { timestamps } = numbers;
    for (let start = 0; start < timestamps.length;) {
      const cell = this.cellAt(timestamps[start]) ?? this.addCells(timestamps, start);
      const end = this.endOfStretch(timestamps, start, cell);
      this.accumulator.addEach(cell, numbers, start, end);
      start = end;
    }
  }

  /** Gives the reduced points, which have been spent from the allowance. */
  finish(): Samples {
    const points = allocateSamples(this.count);
    const { timestamps, values } = points;
    timestamps.set(this.timestamps.subarray(0, this.count));
    if (this.others.size > 0) timestamps.sort();
    for (let i = 0, next = 0; i < timestamps.length; i++) {
      const isNext = next < this.inOrder.length && this.inOrder[next] === timestamps[i];
      values[i] = this.accumulator.take(isNext ? next++ : this.others.get(timestamps[i])!);
    }
    return points;
  }

  private cellAt(timestamp: number): number | undefined {
    const { inOrder } = this;
    const cell = lowerBound(inOrder, timestamp);
    return cell < inOrder.length && inOrder[cell] === timestamp ? cell : this.others.get(timestamp);
  }

  /** Makes a cell for a timestamp and, if that keeps all in order, for those after it. Gives the first. */
  private addCells(timestamps: Float64Array, start: number): number {
    const first = this.count;
    const keepsOrder = this.others.size === 0 && (first === 0 || this.timestamps[first - 1] < timestamps[start]);
    this.grow(keepsOrder ? timestamps.length - start : 1);
    if (keepsOrder) {
      this.timestamps.set(timestamps.subarray(start), first);
      this.inOrder = this.timestamps.subarray(0, this.count);
    } else {
      this.timestamps[first] = timestamps[start];
      this.others.set(timestamps[start], first);
    }
    return first;
  }

  private grow(cells: number): void {
    if (this.count + cells > MAX_CELLS) {
      throw new LimitError(`a group has more than ${MAX_CELLS} points: shorten the range or widen the bucket`);
    }
    this.allowance.spend(cells);
    this.count += cells;
    if (this.count <= this.timestamps.length) return;
    const larger = new Float64Array(Math.max(this.count, 2 * this.timestamps.length));
    larger.set(this.timestamps);
    this.timestamps = larger;
  }

  private endOfStretch(timestamps: Float64Array, start: number, firstCell: number): number {
    const ofCells = this.timestamps;
    const shift = firstCell - start;
    const most = Math.min(timestamps.length, this.count - shift);
    let end = start + 1;
    while (end < most && ofCells[end + shift] === timestamps[end]) end++;
    return end;
  }
}
