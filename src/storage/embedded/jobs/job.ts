import type { HeadImage } from '../head/head.js';
import type { PartEntry } from '../parts/part-format.js';
import type { MemtableImage } from '../registry/memtable.js';
import type { SegmentEntry } from '../registry/segment-format.js';
import type { TombstoneEntry } from '../tombstone.js';

export interface Flush {
  readonly kind: 'flush';
  readonly generation: number;
  readonly partitions: readonly number[];
  readonly head: HeadImage;
  readonly table: MemtableImage;
}

export interface PartMerge {
  readonly kind: 'merge parts';
  /** Neighbours in one partition, oldest first. */
  readonly parts: readonly PartEntry[];
  readonly tombstones: readonly TombstoneEntry[];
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

/** Work that writes new files and changes none, described in plain data so that another thread can do it. */
export type Job = Flush | PartMerge | SegmentMerge;

export interface Output {
  readonly parts: readonly PartEntry[];
  readonly segments: readonly SegmentEntry[];
}

/** The files are named after `number`. By the time this fails or is aborted, it has stopped writing. */
export type RunJob = (job: Job, number: number, signal?: AbortSignal) => Promise<Output>;
