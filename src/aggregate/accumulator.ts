import type { Rollup } from '../model/rollup.js';
import type { Samples } from '../model/samples.js';

/**
 * An aggregation in progress, in any number of cells: one for the open bucket of a series, or one for each instant of
 * a group. Cells are numbered from 0 and come into being when first added to.
 */
export interface Accumulator {
  /** Adds the samples from `start` up to `end`: at least one, and none of them NaN. */
  add(cell: number, samples: Samples, start: number, end: number): void;
  /** Adds each of such samples to a cell of its own, from `cell` on. */
  addEach(cell: number, samples: Samples, start: number, end: number): void;
  /** As `add`, for buckets of a tier, none of them without a number. Only for an aggregator with `rollupFields`. */
  addRollup?(cell: number, rollup: Rollup, start: number, end: number): void;
  /** Gives the result of a cell that has been added to, and empties it. */
  take(cell: number): number;
}

/** Told of points before they are held in memory, so that it can refuse them by throwing. */
export interface Allowance {
  spend(points: number): void;
  refund(points: number): void;
}
