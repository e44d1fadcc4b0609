import { filterBuckets } from '../../aggregate/rollup-transforms.js';
import { filterValues, type ValueRange } from '../../aggregate/value-filter.js';
import { readAfter, readBefore, readRuns, type RunOptions, type Scanner } from '../../engine/keyspace/runs.js';
import { ROLLUP_FIELDS, type Rollup } from '../../model/rollup.js';
import { NO_SAMPLES, withoutStaleMarkers, type Samples } from '../../model/samples.js';
import type { Series, SeriesId } from '../../model/series.js';
import { ALL_TIME, intersection, type TimeRange } from '../../model/time.js';
import type { KeyedContext } from './context.js';

/** Which samples of a series a query sees, inside its range and as neighbours outside it. */
export interface SampleFilter {
  /** Adds the open bucket to the destination of a rule. */
  readonly latest?: boolean;
  readonly timestamps?: ReadonlySet<number>;
  readonly values?: ValueRange;
}

/** One series through a filter. */
export class SeriesView {
  private constructor(
    private readonly scanner: Scanner,
    private readonly id: SeriesId,
    private readonly filter: SampleFilter,
    private readonly signal: AbortSignal | undefined,
  ) {}

  static async open(series: Series, filter: SampleFilter, context: KeyedContext): Promise<SeriesView> {
    const { keyspace, reader, signal } = context;
    const openBucket = filter.latest ? await keyspace.openBucket(series, signal) : NO_SAMPLES;
    let scanner: Scanner = openBucket.values.length > 0 ? withSample(reader, openBucket) : reader;
    if (filter.timestamps) scanner = within(scanner, filter.timestamps);
    return new SeriesView(scanner, series.id, filter, signal);
  }

  runs(range: TimeRange, options: RunOptions = {}): AsyncGenerator<Samples> {
    return readRuns(this.scanner, this.id, range, this.filtered(options));
  }

  /** As `runs`, but with whole buckets where only a tier is left. */
  async *runsOrBuckets(range: TimeRange): AsyncGenerator<Samples | Rollup> {
    const { timestamps, values } = this.filter;
    const stored = intersection(range, ALL_TIME);
    if (timestamps || !stored) {
      yield* this.runs(range);
      return;
    }
    const options = { signal: this.signal, rollups: { fields: ROLLUP_FIELDS } };
    for await (const run of this.scanner.scan([this.id], stored, options)) {
      if (run.rollup) yield values ? filterBuckets(run.rollup, values) : run.rollup;
      else yield values ? filterValues(run, values) : withoutStaleMarkers(run);
    }
  }

  /** The nearest sample before a time, or none. */
  before(time: number, keep?: RunOptions['keep']): Promise<Samples> {
    return readBefore(this.scanner, this.id, time, this.filtered({ keep }));
  }

  after(time: number, keep?: RunOptions['keep']): Promise<Samples> {
    return readAfter(this.scanner, this.id, time, this.filtered({ keep }));
  }

  private filtered(options: RunOptions): RunOptions {
    const { timestamps, values } = this.filter;
    const keep = (run: Samples): Samples => {
      let samples = timestamps ? filterTimes(run, timestamps) : run;
      if (values) samples = filterValues(samples, values);
      return options.keep ? options.keep(samples) : samples;
    };
    return { ...options, keep, signal: this.signal };
  }
}

function filterTimes({ timestamps, values }: Samples, wanted: ReadonlySet<number>): Samples {
  return {
    timestamps: timestamps.filter((time) => wanted.has(time)),
    values: values.filter((_value, i) => wanted.has(timestamps[i])),
  };
}

/** Scans no further than from the first of these times to the last. */
function within(scanner: Scanner, times: ReadonlySet<number>): Scanner {
  const sorted = Float64Array.from(times).sort();
  return {
    async *scan(ids, range, options) {
      const from = Math.max(range.from, sorted[0]);
      const to = Math.min(range.to, sorted[sorted.length - 1]);
      if (from <= to) yield* scanner.scan(ids, { from, to }, options);
    },
  };
}

/** Scans one series as if it held this sample too. */
function withSample(scanner: Scanner, sample: Samples): Scanner {
  const [time] = sample.timestamps;
  return {
    async *scan([id], range, options = {}) {
      const isInRange = range.from <= time && time <= range.to;
      const parts = isInRange ? [{ ...range, to: time - 1 }, undefined, { ...range, from: time + 1 }] : [range];
      let limit = options.limit ?? Infinity;
      for (const part of options.reverse ? parts.reverse() : parts) {
        if (limit === 0 || (part && part.from > part.to)) continue;
        for await (const run of part ? scanner.scan([id], part, { ...options, limit }) : [{ id, ...sample }]) {
          limit -= run.values.length;
          yield run;
        }
      }
    },
  };
}
