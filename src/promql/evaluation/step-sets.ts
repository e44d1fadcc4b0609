import type { Allowance } from '../../aggregate/accumulator.js';
import type { Grid } from './grid.js';

/** The steps at which something is present, a bit for each. */
export class StepSet {
  private readonly words: number[];

  constructor(
    private readonly grid: Grid,
    allowance: Allowance,
  ) {
    const length = (grid.count + 31) >> 5;
    allowance.spend((length + 1) >> 1);
    this.words = new Array<number>(length).fill(0);
  }

  has(time: number): boolean {
    const step = this.grid.stepOf(time);
    return (this.words[step >> 5] & (1 << step)) !== 0;
  }

  /** Tells whether all of them were new. */
  add(times: Float64Array): boolean {
    const { grid, words } = this;
    let repeated = 0;
    if (grid.isUnbroken(times)) {
      for (let step = grid.stepOf(times[0]), end = step + times.length; step < end; step = (step | 31) + 1) {
        const bits = (-1 >>> Math.max(0, 32 - (end - step))) << step;
        repeated |= words[step >> 5] & bits;
        words[step >> 5] |= bits;
      }
      return repeated === 0;
    }
    for (let i = 0; i < times.length; i++) {
      const step = grid.stepOf(times[i]);
      repeated |= words[step >> 5] & (1 << step);
      words[step >> 5] |= 1 << step;
    }
    return repeated === 0;
  }
}

/** A `StepSet` for each key. */
export class StepSets {
  private readonly sets = new Map<string, StepSet>();

  constructor(
    private readonly grid: Grid,
    private readonly allowance: Allowance,
  ) {}

  get(key: string): StepSet | undefined {
    return this.sets.get(key);
  }

  /** Tells whether the key had none of these times yet. */
  add(key: string, times: Float64Array): boolean {
    let set = this.sets.get(key);
    if (!set) this.sets.set(key, (set = new StepSet(this.grid, this.allowance)));
    return set.add(times);
  }
}
