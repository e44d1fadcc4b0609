import type { Rollup, RollupField } from '../model/rollup.js';
import type { Samples } from '../model/samples.js';
import type { Accumulator } from './accumulator.js';

/**
 * A few numbers that stand for any number of samples. They lie in `state` from `at` on, and start as zeros. The first
 * is always the count of the samples so far, which the accumulator raises after each `add`.
 */
export interface Summary {
  readonly size: number;
  add(state: Float64Array, at: number, samples: Samples, start: number, end: number): void;
  /** Adds each value to a summary of its own, from `at` on, and counts it. Only a quicker way than `add` for each. */
  addEach?(state: Float64Array, at: number, values: Float64Array, start: number, end: number): void;
  /** Absent if a tier does not keep enough for it. */
  readonly rollups?: RollupSummary;
}

/** Adds a tier's buckets, none of them without a number, as if it were their samples. */
export interface RollupSummary {
  readonly fields: readonly RollupField[];
  add(state: Float64Array, at: number, rollup: Rollup, start: number, end: number): void;
}

/** Reads one aggregator's result from a summary. */
export type Reading = (state: Float64Array, at: number) => number;

export class SummaryAccumulator implements Accumulator {
  private state: Float64Array;

  constructor(
    private readonly summary: Summary,
    private readonly read: Reading,
  ) {
    this.state = new Float64Array(summary.size);
  }

  add(cell: number, samples: Samples, start: number, end: number): void {
    const at = cell * this.summary.size;
    if (at >= this.state.length) this.grow(2 * at);
    this.summary.add(this.state, at, samples, start, end);
    this.state[at] += end - start;
  }

  addEach(cell: number, samples: Samples, start: number, end: number): void {
    const { summary } = this;
    const needed = (cell + end - start) * summary.size;
    if (needed > this.state.length) this.grow(Math.max(needed, 2 * this.state.length));
    if (summary.addEach) summary.addEach(this.state, cell * summary.size, samples.values, start, end);
    else for (let i = start; i < end; i++) this.add(cell++, samples, i, i + 1);
  }

  addRollup(cell: number, rollup: Rollup, start: number, end: number): void {
    const at = cell * this.summary.size;
    if (at >= this.state.length) this.grow(2 * at);
    this.summary.rollups!.add(this.state, at, rollup, start, end);
    let added = 0;
    for (let i = start; i < end; i++) added += rollup.count[i];
    this.state[at] += added;
  }

  take(cell: number): number {
    const { state, summary } = this;
    const at = cell * summary.size;
    const result = this.read(state, at);
    for (let i = 0; i < summary.size; i++) state[at + i] = 0;
    return result;
  }

  private grow(length: number): void {
    const larger = new Float64Array(length);
    larger.set(this.state);
    this.state = larger;
  }
}

export const TALLY: Summary = {
  size: 1,
  add() {},
  addEach(state, at, _values, start, end) {
    for (let i = start; i < end; i++) state[at++]++;
  },
  rollups: { fields: [], add() {} },
};
export const count: Reading = (state, at) => state[at];

const SUM = 1;
const ROUNDED_AWAY = 2;
const SHRUNK_SUM = 3;
/** Scales a second sum down so far that it cannot overflow, which keeps the mean of huge values finite. */
export const SHRINK = 2 ** -64;

/** What was lost when `a + b` gave `total`. */
export function roundingOf(a: number, b: number, total: number): number {
  const taken = total - a;
  return a - (total - taken) + (b - taken);
}

/** A compensated sum: what each addition rounds away is kept, so small values survive beside large ones. */
export const TOTAL: Required<Summary> = {
  size: 4,
  add(state, at, { values }, start, end) {
    let total = state[at + SUM];
    let roundedAway = state[at + ROUNDED_AWAY];
    let shrunk = state[at + SHRUNK_SUM];
    for (let i = start; i < end; i++) {
      const value = values[i];
      const next = total + value;
      roundedAway += roundingOf(total, value, next);
      total = next;
      shrunk += value * SHRINK;
    }
    state[at + SUM] = total;
    state[at + ROUNDED_AWAY] = roundedAway;
    state[at + SHRUNK_SUM] = shrunk;
  },
  addEach(state, at, values, start, end) {
    for (let i = start; i < end; i++, at += 4) {
      const value = values[i];
      state[at]++;
      const total = state[at + SUM];
      state[at + SUM] = total + value;
      state[at + ROUNDED_AWAY] += roundingOf(total, value, total + value);
      state[at + SHRUNK_SUM] += value * SHRINK;
    }
  },
  rollups: {
    fields: ['sum', 'remainder'],
    add(state, at, { sum, remainder }, start, end) {
      for (let i = start; i < end; i++) {
        const total = state[at + SUM];
        state[at + SUM] += sum[i];
        state[at + ROUNDED_AWAY] += roundingOf(total, sum[i], total + sum[i]) + remainder[i];
        state[at + SHRUNK_SUM] += Number.isFinite(sum[i]) ? sum[i] * SHRINK : remainder[i];
      }
    },
  },
};

function sumOver(state: Float64Array, at: number, divisor: number): number {
  const total = state[at + SUM] + state[at + ROUNDED_AWAY];
  return Number.isFinite(total) ? total / divisor : state[at + SHRUNK_SUM] / divisor / SHRINK;
}

export const sum: Reading = (state, at) => sumOver(state, at, 1);
/** What a tier keeps beside `sum`, so that sums of buckets are as good as sums of samples. */
export const remainder: Reading = (state, at) => {
  const total = state[at + SUM] + state[at + ROUNDED_AWAY];
  if (Number.isFinite(total)) return roundingOf(state[at + SUM], state[at + ROUNDED_AWAY], total);
  return Number.isFinite(sum(state, at)) ? 0 : state[at + SHRUNK_SUM];
};
export const mean: Reading = (state, at) => sumOver(state, at, count(state, at));

const LEAST = 1;
const GREATEST = 2;

export const EXTREMES: Required<Summary> = {
  size: 3,
  add(state, at, { values }, start, end) {
    let low = state[at] === 0 ? Infinity : state[at + LEAST];
    let high = state[at] === 0 ? -Infinity : state[at + GREATEST];
    for (let i = start; i < end; i++) {
      if (values[i] < low) low = values[i];
      if (values[i] > high) high = values[i];
    }
    state[at + LEAST] = low;
    state[at + GREATEST] = high;
  },
  addEach(state, at, values, start, end) {
    for (let i = start; i < end; i++, at += 3) {
      const value = values[i];
      if (state[at]++ === 0) {
        state[at + LEAST] = Infinity;
        state[at + GREATEST] = -Infinity;
      }
      if (value < state[at + LEAST]) state[at + LEAST] = value;
      if (value > state[at + GREATEST]) state[at + GREATEST] = value;
    }
  },
  rollups: {
    fields: ['min', 'max'],
    add(state, at, { min, max }, start, end) {
      for (let i = start; i < end; i++) {
        const isFirst = i === start && state[at] === 0;
        if (isFirst || min[i] < state[at + LEAST]) state[at + LEAST] = min[i];
        if (isFirst || max[i] > state[at + GREATEST]) state[at + GREATEST] = max[i];
      }
    },
  },
};

export const least: Reading = (state, at) => state[at + LEAST];
export const greatest: Reading = (state, at) => state[at + GREATEST];

const FIRST_VALUE = 1;
const LAST_VALUE = 2;

export const ENDS: Summary = {
  size: 3,
  add(state, at, { values }, start, end) {
    if (state[at] === 0) state[at + FIRST_VALUE] = values[start];
    state[at + LAST_VALUE] = values[end - 1];
  },
  rollups: {
    fields: ['first', 'last'],
    add(state, at, rollup, start, end) {
      if (state[at] === 0) state[at + FIRST_VALUE] = rollup.first[start];
      state[at + LAST_VALUE] = rollup.last[end - 1];
    },
  },
};

export const first: Reading = (state, at) => state[at + FIRST_VALUE];
export const last: Reading = (state, at) => state[at + LAST_VALUE];

const MEAN_OFFSET = 2;
const SQUARES = 3;

/**
 * Squared deviations from the mean: two passes over each slice, joined to the rest by Chan's formula. Values are taken
 * as offsets from the first, so a large level costs no digits and a constant has a variance of exactly 0.
 */
export const SPREAD: Summary & { readonly rollups: RollupSummary } = {
  size: 4,
  add(state, at, { values }, start, end) {
    const before = state[at];
    const added = end - start;
    if (before === 0) state[at + FIRST_VALUE] = values[start];
    const origin = state[at + FIRST_VALUE];
    let offsets = 0;
    for (let i = start; i < end; i++) offsets += values[i] - origin;
    const sliceMean = offsets / added;
    let squares = 0;
    for (let i = start; i < end; i++) {
      const deviation = values[i] - origin - sliceMean;
      squares += deviation * deviation;
    }
    joinSpread(state, at, before, added, sliceMean, squares);
  },
  rollups: {
    fields: ['first', 'sum', 'remainder', 'squares'],
    add(state, at, rollup, start, end) {
      if (state[at] === 0) state[at + FIRST_VALUE] = rollup.first[start];
      for (let i = start, before = state[at]; i < end; before += rollup.count[i++]) {
        const offset = rollup.first[i] - state[at + FIRST_VALUE] + meanOverFirst(rollup, i);
        joinSpread(state, at, before, rollup.count[i], offset, rollup.squares[i]);
      }
    },
  },
};

function joinSpread(
  state: Float64Array,
  at: number,
  before: number,
  added: number,
  mean: number,
  squares: number,
): void {
  const shift = mean - state[at + MEAN_OFFSET];
  const share = added / (before + added);
  state[at + MEAN_OFFSET] += shift * share;
  state[at + SQUARES] += squares + before * share * shift * shift;
}

/** How far a bucket's mean is above its first value. That is taken in two halves, whose products are not rounded. */
function meanOverFirst({ first, count, sum, remainder, squares }: Rollup, row: number): number {
  if (squares[row] === 0) return 0;
  const high = Number.isFinite(Math.fround(first[row])) ? Math.fround(first[row]) : first[row];
  return (sum[row] - high * count[row] - (first[row] - high) * count[row] + remainder[row]) / count[row];
}

export const squares: Reading = (state, at) => state[at + SQUARES];
export const populationVariance: Reading = (state, at) => state[at + SQUARES] / count(state, at);
/** Of a single sample this is 0, as in RedisTimeSeries. */
export const sampleVariance: Reading = (state, at) => state[at + SQUARES] / Math.max(1, count(state, at) - 1);

const FIRST_TIME = 1;
const LAST_TIME = 3;
const AREA = 4;

/** The area under the straight lines between samples. */
export const TRAPEZOIDS: Summary = {
  size: 5,
  add(state, at, { timestamps, values }, start, end) {
    const fresh = state[at] === 0;
    if (fresh) state[at + FIRST_TIME] = timestamps[start];
    let time = fresh ? timestamps[start] : state[at + LAST_TIME];
    let value = fresh ? values[start] : state[at + LAST_VALUE];
    let area = state[at + AREA];
    for (let i = fresh ? start + 1 : start; i < end; i++) {
      area += ((value + values[i]) / 2) * (timestamps[i] - time);
      time = timestamps[i];
      value = values[i];
    }
    state[at + LAST_TIME] = time;
    state[at + LAST_VALUE] = value;
    state[at + AREA] = area;
  },
};

export const timeWeightedMean: Reading = (state, at) => {
  const span = state[at + LAST_TIME] - state[at + FIRST_TIME];
  return span === 0 ? last(state, at) : state[at + AREA] / span;
};
