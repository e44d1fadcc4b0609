import { LimitError } from '../model/errors.js';
import { allocateSamples, type Samples } from '../model/samples.js';
import type { Accumulator, Allowance } from './accumulator.js';
import type { Aggregator } from './aggregators.js';

/** A cell takes several times the memory of a point, and `finish` cannot be interrupted. */
const MAX_CELLS = 2_000_000;

/** Folds any number of series into one, timestamp by timestamp, holding a cell for each. NaN is passed over. */
export class Reduction {
  private readonly accumulator: Accumulator;
  private readonly timestampOfCell: number[] = [];
  private readonly cellOfTimestamp = new Map<number, number>();

  constructor(
    reducer: Aggregator,
    private readonly allowance: Allowance,
  ) {
    this.accumulator = reducer.start(allowance);
  }

  add(samples: Samples): void {
    const { timestamps, values } = samples;
    const { timestampOfCell, accumulator } = this;
    let cell = -1;
    for (let i = 0; i < timestamps.length; i++) {
      if (Number.isNaN(values[i])) continue;
      // Series mostly share their timestamps, so the next cell is nearly always the right one.
      cell++;
      if (cell >= timestampOfCell.length || timestampOfCell[cell] !== timestamps[i]) cell = this.cellAt(timestamps[i]);
      accumulator.add(cell, samples, i, i + 1);
    }
  }

  /** Gives the reduced points, which have been spent from the allowance. */
  finish(): Samples {
    const points = allocateSamples(this.timestampOfCell.length);
    const { timestamps, values } = points;
    timestamps.set(this.timestampOfCell);
    timestamps.sort();
    for (let i = 0; i < timestamps.length; i++) values[i] = this.accumulator.take(this.cellAt(timestamps[i]));
    return points;
  }

  private cellAt(timestamp: number): number {
    let cell = this.cellOfTimestamp.get(timestamp);
    if (cell === undefined) {
      if (this.timestampOfCell.length === MAX_CELLS) {
        throw new LimitError(`a group has more than ${MAX_CELLS} points: shorten the range or widen the bucket`);
      }
      this.allowance.spend(1);
      cell = this.timestampOfCell.push(timestamp) - 1;
      this.cellOfTimestamp.set(timestamp, cell);
    }
    return cell;
  }
}
