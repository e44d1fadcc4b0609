import type { Level } from '../model/levels.js';
import type { SampleBatch } from '../model/sample-batch.js';
import type { Series, SeriesDefinition, SeriesId } from '../model/series.js';
import type { SampleRun, SeriesReader } from '../model/series-reader.js';
import type { TimeRange } from '../model/time.js';

export interface StoreStatus {
  readonly series: number;
  readonly diskBytes: number;
  /** Held by samples and series that are logged but not yet written out. */
  readonly headBytes: number;
  readonly parts: number;
  /** Files in which damage has been found since the start. */
  readonly damagedFiles: readonly string[];
  /** Why writes are failing, while they are. */
  readonly fault: string | undefined;
}

/** By step, the time before which a level is to expire. For a tier, infinity removes it. */
export type Horizons = ReadonlyMap<number, number>;

/** What expiry knows of the time, from one start to the next. */
export interface ClockRecord {
  /** The last time that was believed. */
  readonly time: number;
  /** For how long the server has been running with a wall clock that says otherwise. */
  readonly doubtedMs: number;
}

/** What other nodes have done to a shared store. It may name a series twice, or one to which nothing has happened. */
export interface News {
  /** Made with settings. A receiver's new series is no news. */
  readonly created: readonly SeriesId[];
  /** Given another key, labels or settings, or deleted. */
  readonly changed: readonly SeriesId[];
  /** Had samples deleted, or appended within `atomically`. */
  readonly written: readonly SeriesId[];
  /** Have long gone unused. These ids will soon name nothing, so their series have to be looked up again. */
  readonly lapsed?: readonly SeriesId[];
  /** Anything may have happened: news has been missed, or changes of this node's own have failed and been dropped. */
  readonly hasGap: boolean;
}

/**
 * Keeps series and their samples, and holds no opinion on them: what a write means is the engine's business.
 *
 * Changes are made one at a time. Each is visible to readers once its promise resolves, and durable once a later
 * `sync` does. A store that cannot take a change now throws `UnavailableError`.
 */
export interface Store extends SeriesReader {
  /** The series under each key. */
  findSeries(keys: readonly string[]): Promise<(Series | undefined)[]>;

  /** Adds series whose keys are not in use, and gives their ids. */
  createSeries(definitions: readonly SeriesDefinition[]): Promise<SeriesId[]>;

  /** Replaces the key, labels and settings of an existing series. The key is its own or not in use. */
  updateSeries(series: Series): Promise<void>;

  /** Removes existing series with all their samples. */
  deleteSeries(ids: readonly SeriesId[]): Promise<void>;

  /** Adds samples in any order. Each replaces what its series holds at that timestamp, so a repeat is harmless. */
  append(batch: SampleBatch): Promise<void>;

  /** Where only a tier is left, this takes every bucket that the range touches. */
  deleteSamples(ids: readonly SeriesId[], range: TimeRange): Promise<void>;

  /**
   * Runs `work`, and makes one of all the changes asked for meanwhile: the store refuses the whole before it starts or
   * takes every part, and a crash keeps all or none. Each is visible at once, and nothing is undone if `work` throws.
   */
  atomically<Result>(work: () => Promise<Result>): Promise<Result>;

  /** The levels that a series has, without waiting. Series with the same levels mostly get the same object. */
  levelsOf(id: SeriesId): readonly Level[];

  /** A time beyond which no series' raw samples have expired. */
  expiredBefore(): number;

  /**
   * Extends a tier of some series to the end of a range of whole buckets, and from then on keeps it true to late samples
   * and deletes. A series that lacks the tier is given it from the start of the range. This runs beside other changes,
   * and what it has done lasts even if it fails.
   */
  rollUp(ids: readonly SeriesId[], step: number, range: TimeRange, signal?: AbortSignal): Promise<void>;

  /**
   * Hides for good what lies before the horizons, and frees its space in time. It passes over a series whose tiers do not
   * yet hold all that it would lose. No sample may be appended before its series' raw level afterwards.
   */
  expire(ids: readonly SeriesId[], horizons: Horizons, signal?: AbortSignal): Promise<void>;

  /**
   * Gives series that have no samples yet the levels that they had in another store, and what is left there only in tiers:
   * runs of buckets with every field, as a scan gives them. Doing it again is harmless.
   */
  restoreTiers(ids: readonly SeriesId[], levels: readonly Level[], buckets: AsyncIterable<SampleRun>): Promise<void>;

  /**
   * Only a store that nodes share has this. It tells, once, of all that the others had synced before the call, and brings
   * `levelsOf` and `expiredBefore` as far. Calls do not overlap.
   */
  readNews?(): Promise<News>;

  /** What was saved last. Before that, a store may tell when it was last written to. */
  readClock(): Promise<ClockRecord | undefined>;

  saveClock(record: ClockRecord): Promise<void>;

  /** Resolves once every change made so far would survive a power cut. Callers that overlap share the cost. */
  sync(): Promise<void>;

  /** Brings everything stored so far into its final, smallest form. */
  compact(): Promise<void>;

  status(): StoreStatus;

  close(): Promise<void>;
}
