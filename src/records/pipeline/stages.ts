import type { Buckets } from '../../aggregate/buckets.js';
import type { Transform } from '../../aggregate/transforms.js';
import { InputError } from '../../model/errors.js';
import { numberOf, type Fold } from './folds.js';
import type { Crossing, TimedValue } from './pipeline.js';

/** One step of a pipeline during one reading. It gives at most one record for each that it takes. */
export interface Stage<Value, Result> {
  next(record: TimedValue<Value>): TimedValue<Result> | undefined;
  /** What it has held back when the records end. */
  end?(): TimedValue<Result> | undefined;
  /** True once it wants no more. */
  isFull?(): boolean;
}

export function taking<Value>(count: number): Stage<Value, Value> {
  let taken = 0;
  return {
    next(record) {
      taken++;
      return record;
    },
    isFull: () => taken >= count,
  };
}

export function transforming(transform: Transform): Stage<unknown, number> {
  const stepper = transform.start();
  let awaited = transform.history;
  return {
    next(record) {
      const number = numberOf(record);
      if (Number.isNaN(number)) return undefined;
      const value = stepper.step(record.timestamp, number);
      return awaited-- > 0 ? undefined : { timestamp: record.timestamp, value };
    },
  };
}

export function crossing(threshold: number): Stage<unknown, Crossing> {
  let wasAbove: boolean | undefined;
  return {
    next(record) {
      const value = numberOf(record);
      if (Number.isNaN(value)) return undefined;
      const isAbove = value > threshold;
      const hasCrossed = wasAbove === !isAbove;
      wasAbove = isAbove;
      if (!hasCrossed) return undefined;
      return { timestamp: record.timestamp, value: { direction: isAbove ? 'up' : 'down', value } };
    },
  };
}

/** Folds the records of each bucket, whether time runs forwards or backwards. */
export class Partitioning<Value, Result> implements Stage<Value, Result> {
  private index: number | undefined;
  private start = NaN;
  private beyond = NaN;
  private isKept = false;
  private direction = 0;

  constructor(
    private readonly buckets: Buckets,
    private readonly fold: Fold<Value, Result>,
  ) {}

  next(record: TimedValue<Value>): TimedValue<Result> | undefined {
    const isWithin = record.timestamp >= this.start && record.timestamp < this.beyond;
    const closed = isWithin ? undefined : this.end();
    if (!isWithin) this.open(record.timestamp);
    if (this.isKept) this.fold.add(record);
    return closed;
  }

  end(): TimedValue<Result> | undefined {
    return this.isKept ? { timestamp: this.start, value: this.fold.take() } : undefined;
  }

  private open(timestamp: number): void {
    const { buckets } = this;
    const index = buckets.indexOf(timestamp);
    const direction = Math.sign(index - (this.index ?? index));
    if (direction * this.direction < 0) {
      throw new InputError(`the record at ${timestamp} is out of order, and only records in order can be partitioned`);
    }
    this.direction = direction;
    this.index = index;
    this.start = buckets.startOf(index);
    this.beyond = buckets.startOf(index + 1);
    this.isKept = buckets.keeps?.(index) ?? true;
  }
}
