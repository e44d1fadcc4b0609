import type { Allowance } from '../../aggregate/accumulator.js';
import type { Grid } from '../evaluation/grid.js';
import type { Points } from '../evaluation/points.js';

const NO_STATE = new Float64Array(0);

/** A few numbers for each step from `first` up to `end`: only where a group lives, since many live briefly. */
export class StepCells {
  state = NO_STATE;
  first = 0;
  end = 0;

  constructor(
    private readonly size: number,
    private readonly grid: Grid,
    private readonly allowance: Allowance,
  ) {}

  /** Where the numbers of a step begin in `state`. */
  at(step: number): number {
    return (step - this.first) * this.size;
  }

  /** Makes room for the steps of these points. */
  cover({ timestamps }: Points): void {
    const { grid, state } = this;
    let first = grid.stepOf(timestamps[0]);
    let end = grid.stepOf(timestamps[timestamps.length - 1]) + 1;
    if (first >= this.first && end <= this.end) return;
    const length = this.end - this.first;
    if (length > 0) {
      // At least doubling keeps the copying in proportion.
      first = first < this.first ? Math.max(0, Math.min(first, this.first - length)) : this.first;
      end = end > this.end ? Math.min(grid.count, Math.max(end, this.end + length)) : this.end;
    }
    this.allowance.spend(end - first - length);
    this.state = new Float64Array((end - first) * this.size);
    if (length > 0) this.state.set(state, (this.first - first) * this.size);
    [this.first, this.end] = [first, end];
  }
}
