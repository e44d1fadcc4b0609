import { LimitError } from '../../model/errors.js';
import { allocateColumn, NO_SAMPLES } from '../../model/samples.js';
import { MAX_STEPS } from '../syntax/limits.js';

/** The instants at which a query or a subquery is evaluated, numbered from 0 as its steps. */
export class Grid {
  /** 0 if `end` is before `start`. */
  readonly count: number;
  private readonly frequency: number;
  private lastTimes = NO_SAMPLES.timestamps;

  constructor(
    readonly start: number,
    end: number,
    readonly interval: number,
  ) {
    this.count = Math.max(0, Math.floor((end - start) / interval) + 1);
    this.frequency = 1 / interval;
    if (this.count <= MAX_STEPS) return;
    throw new LimitError(
      `the query or one of its subqueries has ${this.count} steps, and the limit is ${MAX_STEPS}: ` +
        'widen the step or shorten the range',
    );
  }

  timeOf(step: number): number {
    return this.start + step * this.interval;
  }

  /** The times of some steps in a row. Most series have a point at every step, and so share this column. */
  timesFrom(first: number, count: number): Float64Array {
    if (this.lastTimes.length === count && this.lastTimes[0] === this.timeOf(first)) return this.lastTimes;
    const times = allocateColumn(count);
    for (let i = 0; i < count; i++) times[i] = this.timeOf(first + i);
    return (this.lastTimes = times);
  }

  /** Whether some times on the grid leave out no step between them. */
  isUnbroken(times: Float64Array): boolean {
    return times[times.length - 1] - times[0] === (times.length - 1) * this.interval;
  }

  /** For a time that is on the grid. */
  stepOf(time: number): number {
    return ((time - this.start) * this.frequency + 0.5) | 0;
  }
}

/** A number for each step, or one for all. */
export type Scalar = Float64Array | number;

export function scalarAt(scalar: Scalar, step: number): number {
  return typeof scalar === 'number' ? scalar : scalar[step];
}

/** The values that a scalar takes, to be checked before use. */
export function valuesOf(scalar: Scalar): Iterable<number> {
  return typeof scalar === 'number' ? [scalar] : scalar;
}
