import { parseAggregator } from '../../aggregate/aggregators.js';
import { movingAverage } from '../../aggregate/transforms.js';
import type { TimeDomain } from '../../calendar/time-domain.js';
import { InputError } from '../../model/errors.js';
import { pace } from '../../model/pace.js';
import { checkOptions } from '../input/arguments.js';
import { aggregating, counting, numberOf, reducing, summarizing, type Fold } from './folds.js';
import type { Crossing, Partitions, Pipeline, Reducer, Summary, TimedValue } from './pipeline.js';
import { spansOf } from './spans.js';
import { crossing, Partitioning, taking, transforming, type Stage } from './stages.js';

/** Records in pages, so that only a page costs a promise. Each page is walked before the next is asked for. */
export type Pages<Value> = AsyncIterable<Iterable<TimedValue<Value>>>;

export class PagedPipeline<Value> implements Pipeline<Value> {
  constructor(private readonly read: () => Pages<Value>) {}

  map<Mapped>(convert: (value: Value, timestamp: number) => Mapped): Pipeline<Mapped> {
    return this.through(() => ({ next: ({ timestamp, value }) => ({ timestamp, value: convert(value, timestamp) }) }));
  }

  filter<Kept extends Value>(keep: (value: Value, timestamp: number) => unknown): Pipeline<Kept> {
    return this.through(() => ({
      next: (record) => (keep(record.value, record.timestamp) ? (record as TimedValue<Kept>) : undefined),
    }));
  }

  take(count: number): Pipeline<Value> {
    if (count >= 0 && Math.floor(count) === count) return this.through(() => taking(count));
    throw new InputError(`take needs a whole number of 0 or more, not ${count}`);
  }

  partition(by: number | string | TimeDomain, options?: { timeZone?: string }): Partitions<Value> {
    const spans = spansOf(by, checkOptions(options, ['timeZone']).timeZone);
    const foldEach = <Result>(start: () => Fold<Value, Result>): Pipeline<Result> =>
      this.through(() => new Partitioning(spans, start()));
    return {
      reduce<Result>(reducer: Reducer<Value, Result>, initial: Result | (() => Result)) {
        const start = typeof initial === 'function' ? (initial as () => Result) : () => structuredClone(initial);
        return foldEach(() => reducing(reducer, start));
      },
      count: () => foldEach(counting),
      summary: () => foldEach(summarizing),
      aggregate(name) {
        const aggregator = parseAggregator(name);
        return foldEach(() => aggregating(aggregator));
      },
    };
  }

  movingAverage(window: number): Pipeline<number> {
    const transform = movingAverage(window);
    return this.through(() => transforming(transform));
  }

  above(threshold: number): Pipeline<number> {
    checkThreshold(threshold);
    return this.numbersWhere((value) => value > threshold);
  }

  below(threshold: number): Pipeline<number> {
    checkThreshold(threshold);
    return this.numbersWhere((value) => value < threshold);
  }

  crossings(threshold: number): Pipeline<Crossing> {
    checkThreshold(threshold);
    return this.through(() => crossing(threshold));
  }

  reduce<Result>(reducer: Reducer<Value, Result>, initial: Result): Promise<Result> {
    return this.fold(reducing(reducer, () => initial));
  }

  count(): Promise<number> {
    return this.fold(counting());
  }

  summary(): Promise<Summary> {
    return this.fold(summarizing());
  }

  async aggregate(aggregator: string): Promise<number> {
    return this.fold(aggregating(parseAggregator(aggregator)));
  }

  async toArray(): Promise<TimedValue<Value>[]> {
    const records: TimedValue<Value>[] = [];
    return this.fold({ add: (record) => records.push(record), take: () => records });
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<TimedValue<Value>> {
    for await (const page of this.read()) {
      for (const record of page) yield record;
      await pace();
    }
  }

  private async fold<Result>(fold: Fold<Value, Result>): Promise<Result> {
    for await (const page of this.read()) {
      for (const record of page) fold.add(record);
      await pace();
    }
    return fold.take();
  }

  private numbersWhere(keep: (value: number) => boolean): Pipeline<number> {
    return this.through(() => ({
      next: (record) => (keep(numberOf(record)) ? (record as TimedValue<number>) : undefined),
    }));
  }

  private through<Result>(start: () => Stage<Value, Result>): Pipeline<Result> {
    return new PagedPipeline(() => runStage(start(), this.read()));
  }
}

async function* runStage<Value, Result>(stage: Stage<Value, Result>, pages: Pages<Value>): Pages<Result> {
  if (stage.isFull?.()) return;
  for await (const page of pages) {
    yield runPage(stage, page);
    if (stage.isFull?.()) return;
  }
  const last = stage.end?.();
  if (last) yield [last];
}

function* runPage<Value, Result>(
  stage: Stage<Value, Result>,
  page: Iterable<TimedValue<Value>>,
): Generator<TimedValue<Result>> {
  for (const record of page) {
    const result = stage.next(record);
    if (result) yield result;
    if (stage.isFull?.()) return;
  }
}

function checkThreshold(threshold: number): void {
  if (typeof threshold === 'number' && !Number.isNaN(threshold)) return;
  throw new InputError(`a threshold is a number, not ${String(threshold)}`);
}
