import { LimitError } from '../../model/errors.js';
import { MAX_STEPS } from '../syntax/limits.js';

/** The instants at which a query or a subquery is evaluated, numbered from 0 as its steps. */
export class Grid {
  /** 0 if `end` is before `start`. */
  readonly count: number;
  private readonly frequency: number;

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
