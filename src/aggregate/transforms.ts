import { ColumnMemo } from '../model/column-memo.js';
import { InputError, quote } from '../model/errors.js';
import type { Rollup } from '../model/rollup.js';
import { allocateColumn, allocateSamples, holdsNaN, NO_SAMPLES, sliceSamples, type Samples } from '../model/samples.js';
import { evenBuckets, scaleBuckets } from './rollup-transforms.js';

/** Turns each sample of a series into another, at the same timestamp. NaN stays NaN and affects no other sample. */
export interface Transform {
  readonly kind: 'rate' | 'increase' | 'delta' | 'sma' | 'scale';
  /** How many earlier numbers each result depends on. A series' first so many give no result. */
  readonly history: number;
  /** Begins a series. */
  start(): Stepper;
}

interface Stepper {
  /** Takes a series' next number. What it gives for the first `history` of them is not used. */
  step(timestamp: number, value: number): number;
}

const MAX_WINDOW = 100_000;

class Change implements Stepper {
  private time = NaN;
  private value = NaN;

  constructor(private readonly kind: 'delta' | 'increase' | 'rate') {}

  step(timestamp: number, value: number): number {
    // A counter that falls has been reset, and has counted up from zero since.
    const change = value < this.value && this.kind !== 'delta' ? value : value - this.value;
    const seconds = (timestamp - this.time) / 1000;
    this.time = timestamp;
    this.value = value;
    return this.kind === 'rate' ? change / seconds : change;
  }

  /** As `step` for each of a run's numbers, in one loop. Gives the sum of the results but the first, which is NaN if any is. */
  stepAll({ timestamps, values, constant }: Samples, results: Float64Array): number {
    const resets = this.kind !== 'delta';
    const perSecond = this.kind === 'rate';
    results[0] = this.step(timestamps[0], values[0]);
    if (constant && Number.isFinite(values[0])) {
      results.fill(0, 1, values.length);
      this.time = timestamps[values.length - 1];
      return 0;
    }
    let time = timestamps[0];
    let value = values[0];
    let sum = 0;
    for (let i = 1, interval = 0, seconds = 1; i < values.length; i++) {
      // Scrapes mostly keep their interval, which saves a division.
      if (perSecond && timestamps[i] - time !== interval) seconds = (interval = timestamps[i] - time) / 1000;
      time = timestamps[i];
      const next = values[i];
      sum += results[i] = (resets && next < value ? next : next - value) / seconds;
      value = next;
    }
    this.time = time;
    this.value = value;
    return sum;
  }

  /** The sum of a bucket's results, of which there are so many. A rate is taken to be even within it. */
  cross({ timestamps, first, last, firstAt, lastAt, resets }: Rollup, row: number, results: number): number {
    const { kind, time: timeBefore, value: before } = this;
    const [firstTime, lastTime] = [timestamps[row] + firstAt[row], timestamps[row] + lastAt[row]];
    // The sample before a range can be this very bucket's last.
    if (lastTime <= timeBefore) return NaN;
    const entry = Number.isNaN(before) ? 0 : first[row] - (first[row] < before && kind !== 'delta' ? 0 : before);
    const change = entry + (last[row] - first[row]) + (kind === 'delta' ? 0 : resets[row]);
    this.time = lastTime;
    this.value = last[row];
    const seconds = (lastTime - (Number.isNaN(before) ? firstTime : timeBefore)) / 1000;
    return kind === 'rate' ? (change / seconds) * results : change;
  }
}

/**
 * The window is the head of the current block of values plus the tail of the block before. Nothing is ever subtracted,
 * so a huge or infinite value leaves no trace once it has passed.
 */
class MovingAverage implements Stepper {
  /** Below `filled`, the current block's values; from there on, the sum of the last block from each place to its end. */
  private readonly block: number[] = [];
  private filled = 0;
  private headSum = 0;

  constructor(private readonly window: number) {}

  step(_timestamp: number, value: number): number {
    const { block, window } = this;
    block[this.filled++] = value;
    this.headSum += value;
    const total = this.filled < block.length ? this.headSum + block[this.filled] : this.headSum;
    if (this.filled === window) {
      for (let i = window - 2; i >= 0; i--) block[i] += block[i + 1];
      this.filled = 0;
      this.headSum = 0;
    }
    return total / window;
  }
}

function isWindow(size: number): boolean {
  return Number.isInteger(size) && size >= 1 && size <= MAX_WINDOW;
}

export function movingAverage(window: number): Transform {
  if (!isWindow(window)) throw new InputError(`a moving average is over 1 to ${MAX_WINDOW} numbers, not ${window}`);
  return { kind: 'sma', history: window - 1, start: () => new MovingAverage(window) };
}

/** Reads `rate`, `increase`, `delta`, `sma(n)` or `scale(x)`. */
export function parseTransform(text: string): Transform {
  const [, name, written = ''] = /^([a-z]+) *(?:\(([^()]*)\))?$/.exec(text.trim().toLowerCase()) ?? [];
  const bare = written.trim() === '';
  const argument = bare ? NaN : Number(written);
  if (bare && (name === 'rate' || name === 'increase' || name === 'delta')) {
    return { kind: name, history: 1, start: () => new Change(name) };
  }
  if (name === 'sma' && isWindow(argument)) return movingAverage(argument);
  if (name === 'scale' && Number.isFinite(argument)) {
    const stepper: Stepper = { step: (_timestamp, value) => value * argument };
    return { kind: name, history: 0, start: () => stepper };
  }
  throw new InputError(
    `${quote(text)} is not a transform; use rate, increase, delta, sma(n) with n from 1 to ${MAX_WINDOW}, or scale(x)`,
  );
}

/** One transform at work on a series, run after run. */
export class RunningTransform {
  private stepper: Stepper;
  private awaited: number;
  private lent: Float64Array = NO_SAMPLES.values;
  private readonly withoutFirst = new ColumnMemo((timestamps) => timestamps.subarray(1));

  constructor(private readonly transform: Transform) {
    this.stepper = transform.start();
    this.awaited = transform.history;
  }

  /** Makes ready for another series. */
  restart(): void {
    this.stepper = this.transform.start();
    this.awaited = this.transform.history;
  }

  /** If it `lends` the results, they may be valid only until the next call. */
  apply(samples: Samples, lends = false): Samples {
    const { stepper } = this;
    const isPlain =
      stepper instanceof Change && samples.values.length > 0 && (samples.numeric || !holdsNaN(samples.values));
    return isPlain ? this.applyToNumbers(stepper, samples, lends) : this.applyToEach(samples);
  }

  private applyToNumbers(change: Change, samples: Samples, lends: boolean): Samples {
    const { length } = samples.values;
    if (lends && this.lent.length < length) this.lent = allocateColumn(length);
    const results = lends ? this.lent : allocateColumn(length);
    const { awaited } = this;
    const numeric = !Number.isNaN(change.stepAll(samples, results) + (awaited === 0 ? results[0] : 0));
    this.awaited = 0;
    const timestamps = awaited === 0 ? samples.timestamps : this.withoutFirst.of(samples.timestamps);
    const constant = numeric && samples.constant === true && (awaited > 0 || Object.is(results[0], 0));
    return { timestamps, values: results.subarray(awaited, length), numeric, constant };
  }

  private applyToEach({ timestamps, values }: Samples): Samples {
    const results = allocateSamples(values.length);
    let count = 0;
    for (let i = 0; i < values.length; i++) {
      const isNumber = !Number.isNaN(values[i]);
      const result = isNumber ? this.stepper.step(timestamps[i], values[i]) : NaN;
      if (this.awaited === 0) {
        results.timestamps[count] = timestamps[i];
        results.values[count++] = result;
      } else if (isNumber) {
        this.awaited--;
      }
    }
    return sliceSamples(results, 0, count);
  }

  /** Takes buckets that have numbers. The sums of `increase` and `delta` are exact, and all of `scale`. */
  applyToBuckets(rollup: Rollup): Rollup {
    const { kind } = this.transform;
    if (kind === 'scale') return scaleBuckets(rollup, this.stepper.step(0, 1));
    const count = rollup.count.map((numbers) => {
      const awaited = Math.min(this.awaited, numbers);
      this.awaited -= awaited;
      return numbers - awaited;
    });
    const sum = count.map((results, row) =>
      kind === 'sma' ? results * this.averageAfter(rollup, row) : (this.stepper as Change).cross(rollup, row, results),
    );
    return evenBuckets(rollup, count, sum);
  }

  private averageAfter({ count, sum }: Rollup, row: number): number {
    let average = NaN;
    for (let i = Math.min(count[row], this.transform.history + 1); i > 0; i--) {
      average = this.stepper.step(0, sum[row] / count[row]);
    }
    return average;
  }
}
