import type { Histogram } from './histogram.js';
import type { Zone } from './levels.js';
import type { Matcher } from './matchers.js';
import type { Rollup, RollupField } from './rollup.js';
import type { Samples } from './samples.js';
import type { Series, SeriesId } from './series.js';
import type { TimeRange } from './time.js';

export interface ReadOptions {
  /** Ends the read, which then throws the signal's reason. */
  readonly signal?: AbortSignal;
}

export interface SelectOptions extends ReadOptions {
  /** Leaves out series that are known to have no sample in this range. Some that have none may remain. */
  readonly range?: TimeRange;
}

export interface ScanOptions extends ReadOptions {
  /** Gives each series' runs newest first. Time still ascends within a run. */
  readonly reverse?: boolean;
  /** The most samples of each series: its oldest, or in reverse its newest. */
  readonly limit?: number;
  /** Gives native histograms too, which are otherwise left out. */
  readonly histograms?: boolean;
  /** Hears, once or more, of each series whose histograms are being left out, so that a reader can say so. */
  readonly onHistogramsLeftOut?: (id: SeriesId) => void;
  /** Gives tiers' buckets themselves, and not just the last sample of each. It does not go with `limit`. */
  readonly rollups?: RollupWish;
  /** Gives each bucket's first number as well as its last sample, from the bucket before the one that the range starts in. */
  readonly bucketEnds?: boolean;
}

export interface RollupWish {
  /** `count` comes in any case. */
  readonly fields: readonly RollupField[];
  /** Whether whole buckets of this step would do as well as the samples in them, where those are still there. */
  readonly suits?: (step: number) => boolean;
  /**
   * The widest such step. A store that can do so exactly may make buckets of it from raw samples, where that saves work,
   * for the series that have more than `samplesAbove` numbers in the range. Its ends may then cut through buckets.
   */
  readonly widest?: { step(): number; readonly samplesAbove: number };
  /** How many buckets to give before the one that the range starts in, if raw samples have expired there. */
  readonly bucketsBefore?: number;
}

/** Some consecutive samples of one series, never none: all of them floats, or all of them histograms. */
export interface SampleRun extends Samples {
  readonly id: SeriesId;
  /** One for each timestamp, in a run of histograms. Its `values` are as many, and mean nothing. */
  readonly histograms?: readonly Histogram[];
  /** Set where raw samples have expired, and the run is what a tier has kept of them. */
  readonly zone?: Zone;
  /** Set in a run of buckets. Its `timestamps` are their starts, and its `values` mean nothing. */
  readonly rollup?: Rollup;
}

/** All that a query can ask of a store. Matchers are joined by AND, and none at all matches every series. */
export interface SeriesReader {
  /** The matching series, in ascending order of id. */
  select(matchers: readonly Matcher[], options?: SelectOptions): Promise<SeriesId[]>;

  /** The series with these ids, in the same order, without any that have been deleted since. */
  describe(ids: readonly SeriesId[], options?: ReadOptions): Promise<Series[]>;

  /** The names of the labels that the matching series have, sorted. */
  labelNames(matchers: readonly Matcher[], options?: SelectOptions): Promise<string[]>;

  /** The values that one label has among the matching series, sorted. */
  labelValues(name: string, matchers: readonly Matcher[], options?: SelectOptions): Promise<string[]>;

  /**
   * Streams samples in bounded memory, stale markers included: series after series in the order of `ids`, each as
   * runs that follow one another in time. A series with nothing in the range gives no run. Where raw samples have
   * expired and a tier is left, it gives each bucket's last sample.
   */
  scan(ids: readonly SeriesId[], range: TimeRange, options?: ScanOptions): AsyncIterable<SampleRun>;
}
