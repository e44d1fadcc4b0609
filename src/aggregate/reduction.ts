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
    for (let start = 0; start < timestamps.length;) {
      if (Number.isNaN(values[start])) {
        start++;
        continue;
      }
      const cell = this.cellAt(timestamps[start]);
      const end = this.endOfStretch(samples, start, cell);
      this.accumulator.addEach(cell, samples, start, end);
      start = end;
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

  /** Series mostly share their timestamps, so long stretches of numbers belong in cells that follow one another. */
  private endOfStretch({ timestamps, values, numeric }: Samples, start: number, firstCell: number): number {
    const { timestampOfCell } = this;
    const shift = firstCell - start;
    const most = Math.min(timestamps.length, timestampOfCell.length - shift);
    let end = start + 1;
    while (end < most && timestampOfCell[end + shift] === timestamps[end] && (numeric || !Number.isNaN(values[end])))
      end++;
    return end;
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
