import { InputError, quote } from '../model/errors.js';
import { allocateSamples, sliceSamples, type Samples } from '../model/samples.js';

/** Turns each sample of a series into another, at the same timestamp. NaN stays NaN and affects no other sample. */
export interface Transform {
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

/** Reads `rate`, `increase`, `delta`, `sma(n)` or `scale(x)`. */
export function parseTransform(text: string): Transform {
  const [, name, written = ''] = /^([a-z]+) *(?:\(([^()]*)\))?$/.exec(text.trim().toLowerCase()) ?? [];
  const bare = written.trim() === '';
  const argument = bare ? NaN : Number(written);
  if (bare && (name === 'rate' || name === 'increase' || name === 'delta')) {
    return { history: 1, start: () => new Change(name) };
  }
  if (name === 'sma' && Number.isInteger(argument) && argument >= 1 && argument <= MAX_WINDOW) {
    return { history: argument - 1, start: () => new MovingAverage(argument) };
  }
  if (name === 'scale' && Number.isFinite(argument)) {
    const stepper: Stepper = { step: (_timestamp, value) => value * argument };
    return { history: 0, start: () => stepper };
  }
  throw new InputError(
    `${quote(text)} is not a transform; use rate, increase, delta, sma(n) with n from 1 to ${MAX_WINDOW}, or scale(x)`,
  );
}

/** One transform at work on one series, run after run. */
export class RunningTransform {
  private readonly stepper: Stepper;
  private awaited: number;

  constructor(transform: Transform) {
    this.stepper = transform.start();
    this.awaited = transform.history;
  }

  apply({ timestamps, values }: Samples): Samples {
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
}
