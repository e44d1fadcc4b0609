import type { Rollup } from '../../../model/rollup.js';
import type { SeriesId } from '../../../model/series.js';
import type { TimeRange } from '../../../model/time.js';
import type { HeadImage } from '../head/head.js';
import type { IdRun } from '../registry/id-set.js';
import type { PartEntry } from '../parts/part-format.js';
import type { MemtableImage } from '../registry/memtable.js';
import type { SegmentEntry } from '../registry/segment-format.js';
import type { CohortEntry } from '../tiers/cohorts.js';
import type { Shortfall } from '../tiers/tier-writer.js';
import type { TombstoneEntry } from '../parts/tombstone.js';

/** What a job needs to read every level of the series on disk. */
export interface Stock {
  readonly parts: readonly PartEntry[];
  readonly tombstones: readonly TombstoneEntry[];
  readonly cohorts: readonly CohortEntry[];
}

export interface Flush {
  readonly kind: 'flush';
  readonly generation: number;
  readonly partitions: readonly number[];
  readonly head: HeadImage;
  readonly table: MemtableImage;
  /** With the generation's own tombstones. Absent if there are no tiers to mend. */
  readonly stock?: Stock;
}

export interface RollUp {
  readonly kind: 'roll up';
  readonly stock: Stock;
  readonly generation: number;
  readonly ids: readonly IdRun[];
  readonly step: number;
  readonly range: TimeRange;
}

export interface TierRestore {
  readonly kind: 'restore tiers';
  readonly generation: number;
  /** Each series' in order of time. */
  readonly buckets: ReadonlyMap<SeriesId, readonly Rollup[]>;
}

export interface PartMerge {
  readonly kind: 'merge parts';
  /** Neighbours in one partition, oldest first. */
  readonly parts: readonly PartEntry[];
  readonly tombstones: readonly TombstoneEntry[];
  readonly cohorts?: readonly CohortEntry[];
  /** Up to which the tombstones are complete. */
  readonly generation: number;
}

export interface SegmentMerge {
  readonly kind: 'merge segments';
  /** All of them, since what one keeps depends on the others. Those from `start` up to `end` are merged. */
  readonly segments: readonly SegmentEntry[];
  readonly start: number;
  readonly end: number;
}

export interface SegmentMend {
  readonly kind: 'mend segment';
  readonly segment: SegmentEntry;
}

/** Work that writes new files and changes none, described in plain data so that another thread can do it. */
export type Job = Flush | RollUp | TierRestore | PartMerge | SegmentMerge | SegmentMend;

export interface Output {
  readonly parts: readonly PartEntry[];
  readonly segments: readonly SegmentEntry[];
  readonly shortfalls?: readonly Shortfall[];
  /** The last series that a roll-up came to. */
  readonly lastId?: SeriesId;
  /** How many series of a mended segment could not be given their own record again. */
  readonly marked?: number;
}

/** The files are named after `number`. By the time this fails or is aborted, it has stopped writing. */
export type RunJob = (job: Job, number: number, signal?: AbortSignal) => Promise<Output>;
