import { keyOf, type Labels } from './labels.js';

/** A positive integer that names a series for as long as its store is open, whatever becomes of its key and labels. */
export type SeriesId = number;

/** What a sample does to the one already stored at its timestamp. */
export const DUPLICATE_POLICIES = ['block', 'first', 'last', 'min', 'max', 'sum'] as const;
export type DuplicatePolicy = (typeof DUPLICATE_POLICIES)[number];

export const ENCODINGS = ['compressed', 'uncompressed'] as const;
export type Encoding = (typeof ENCODINGS)[number];

/** Writes one value for each bucket of a series into another, once a later bucket has a sample. */
export interface CompactionRule {
  readonly destinationKey: string;
  /** In lower case. */
  readonly aggregator: string;
  readonly bucketMs: number;
  /** A time at which a bucket starts. */
  readonly alignment: number;
  /** The newest sample when the rule was made. Samples up to it do not count, until a change touches its bucket. */
  readonly startsAfter?: number;
}

/**
 * A series' own settings; one left out follows the server's. Stores keep them as JSON and do not look inside, so these
 * names are part of the stored format.
 */
export interface SeriesSettings {
  readonly duplicatePolicy?: DuplicatePolicy;
  /** The database that a Redis client had selected when it made the series. A receiver's series has none. */
  readonly database?: number;
  /** Samples more than this much older than the series' newest have expired. */
  readonly retentionMs?: number;
  /** A new sample that is this near the newest, both in time and in value, is left out. */
  readonly ignoreMaxTimeDiff?: number;
  readonly ignoreMaxValueDiff?: number;
  /** When the whole series is to be deleted, by the wall clock. */
  readonly expiresAt?: number;
  readonly rules?: readonly CompactionRule[];
  /** The series that has a rule into this one. */
  readonly sourceKey?: string;
  /** A late write has put a bucket at `time`, beyond the one that closed last. It counts while that is the newest. */
  readonly lateBucket?: { readonly time: number; readonly lastClosed: number };
  /** These three are only reported back to Redis clients. The order of the labels is given where it is not sorted. */
  readonly labelOrder?: readonly string[];
  readonly encoding?: Encoding;
  readonly chunkSize?: number;
}

export interface SeriesDefinition {
  /** Unique in a store. */
  readonly key: string;
  readonly labels: Labels;
  readonly settings: SeriesSettings;
}

export interface Series extends SeriesDefinition {
  readonly id: SeriesId;
}

/** A receiver's new series, whose key need not be spelled again to see that it is the one of its labels. */
export class DefinedByLabels implements SeriesDefinition {
  readonly key: string;
  readonly settings: SeriesSettings = {};

  constructor(readonly labels: Labels) {
    this.key = keyOf(labels);
  }
}

/** A series that is known to have the key which its labels spell. Keys are unique, so no two of these share their labels. */
export class KeyedByLabels implements Series {
  readonly key: string;

  constructor(
    readonly id: SeriesId,
    readonly labels: Labels,
    readonly settings: SeriesSettings,
  ) {
    this.key = keyOf(labels);
  }
}
