import type { SampleBatch } from '../model/sample-batch.js';
import type { Series, SeriesDefinition, SeriesId } from '../model/series.js';
import type { SeriesReader } from '../model/series-reader.js';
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

  deleteSamples(ids: readonly SeriesId[], range: TimeRange): Promise<void>;

  /**
   * Runs `work`, and makes one of all the changes asked for meanwhile: the store refuses the whole before it starts or
   * takes every part, and a crash keeps all or none. Each is visible at once, and nothing is undone if `work` throws.
   */
  atomically<Result>(work: () => Promise<Result>): Promise<Result>;

  /** Resolves once every change made so far would survive a power cut. Callers that overlap share the cost. */
  sync(): Promise<void>;

  /** Brings everything stored so far into its final, smallest form. */
  compact(): Promise<void>;

  status(): StoreStatus;

  close(): Promise<void>;
}
