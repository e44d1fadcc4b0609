import type { Accumulator, Allowance } from '../../aggregate/accumulator.js';
import { parseAggregator, type Aggregator } from '../../aggregate/aggregators.js';
import { InputError, LimitError } from '../../model/errors.js';
import { allocateSamples } from '../../model/samples.js';
import type { Reducer, Summary, TimedValue } from './pipeline.js';

/** Makes one result of many records. */
export interface Fold<Value, Result> {
  add(record: TimedValue<Value>): void;
  /** Gives the result, and starts over. */
  take(): Result;
}

const RUN_LENGTH = 1024;
const MAX_HELD_NUMBERS = 20_000_000;
const SUMMARIZED = ['count', 'sum', 'min', 'max', 'avg', 'std.p'].map(parseAggregator);

export function numberOf({ timestamp, value }: TimedValue<unknown>): number {
  if (typeof value === 'number') return value;
  const type = value === null ? 'null' : typeof value;
  throw new InputError(`the value at ${timestamp} is of type ${type}: map it to a number, or filter it out`);
}

export function reducing<Value, Result>(reducer: Reducer<Value, Result>, start: () => Result): Fold<Value, Result> {
  let open: { result: Result } | undefined;
  return {
    add({ timestamp, value }) {
      open ??= { result: start() };
      open.result = reducer(open.result, value, timestamp);
    },
    take() {
      const result = open ? open.result : start();
      open = undefined;
      return result;
    },
  };
}

export function counting(): Fold<unknown, number> {
  return reducing(
    (count: number) => count + 1,
    () => 0,
  );
}

export function summarizing(): Fold<unknown, Summary> {
  return new NumberFold(SUMMARIZED, ([count, sum, min, max, mean, standardDeviation]) => {
    return { count, sum, min, max, mean, standardDeviation };
  });
}

export function aggregating(aggregator: Aggregator): Fold<unknown, number> {
  return new NumberFold([aggregator], ([result]) => result);
}

/** Gathers numbers into the columns that aggregators read. */
class NumberFold<Result> implements Fold<unknown, Result> {
  private readonly accumulators: Accumulator[];
  private readonly run = allocateSamples(RUN_LENGTH);
  private length = 0;
  private isEmpty = true;

  constructor(
    private readonly aggregators: readonly Aggregator[],
    private readonly shape: (results: number[]) => Result,
  ) {
    this.accumulators = aggregators.map((aggregator) => aggregator.start(limitHeldNumbers()));
  }

  add(record: TimedValue<unknown>): void {
    const value = numberOf(record);
    if (Number.isNaN(value)) return;
    if (this.length === RUN_LENGTH) this.handOver();
    this.run.timestamps[this.length] = record.timestamp;
    this.run.values[this.length++] = value;
    this.isEmpty = false;
  }

  take(): Result {
    if (this.isEmpty)
      return this.shape(this.aggregators.map(({ name }) => (['count', 'sum'].includes(name) ? 0 : NaN)));
    this.handOver();
    this.isEmpty = true;
    return this.shape(this.accumulators.map((accumulator) => accumulator.take(0)));
  }

  private handOver(): void {
    for (const accumulator of this.accumulators) accumulator.add(0, this.run, 0, this.length);
    this.length = 0;
  }
}

/** Only a percentile holds its numbers. */
function limitHeldNumbers(): Allowance {
  let held = 0;
  return {
    spend(count) {
      if ((held += count) <= MAX_HELD_NUMBERS) return;
      throw new LimitError(`a percentile is of at most ${MAX_HELD_NUMBERS} numbers: partition them, or read fewer`);
    },
    refund: (count) => void (held -= count),
  };
}
