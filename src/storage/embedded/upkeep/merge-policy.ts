import type { Manifest } from '../contents/manifest.js';
import type { PartEntry } from '../parts/part-format.js';
import type { SegmentEntry } from '../registry/segment-format.js';

/** Only neighbours are merged, since a file's place says whose samples and series win. */
interface MergePolicy<Entry> {
  /** What it costs to rewrite a file. */
  readonly work: (entry: Entry) => number;
  /** The share that it takes of the largest file that a merge may make. */
  readonly share: (entry: Entry) => number;
  /** A merge must do this many times the work of its largest input, which bounds how often anything is rewritten. */
  readonly leastGain: number;
}

const MAX_PART_BYTES = 2 * 2 ** 30;
/** A segment is built in memory. */
const MAX_SEGMENT_WEIGHT = 64 * 2 ** 20;
const SERIES_WEIGHT = 128;
const MAX_INPUTS = 32;

export const NEWEST_PARTITION: MergePolicy<PartEntry> = {
  work: ({ samples }) => samples,
  share: ({ bytes }) => bytes / MAX_PART_BYTES,
  leastGain: 3.5,
};

/** Little more will arrive there, so it is worth more to leave few parts. */
export const EARLIER_PARTITION: MergePolicy<PartEntry> = { ...NEWEST_PARTITION, leastGain: 1.5 };

export const SEGMENTS: MergePolicy<SegmentEntry> = {
  work: ({ series, recordBytes }) => (series + 1) * SERIES_WEIGHT + recordBytes,
  share: (entry) => SEGMENTS.work(entry) / MAX_SEGMENT_WEIGHT,
  leastGain: 2,
};

/** The neighbours whose merge gains most, or none if no merge is worth its work. */
export function bestMerge<Entry>(entries: readonly Entry[], policy: MergePolicy<Entry>): Entry[] {
  let best: Entry[] = [];
  let bestGain = policy.leastGain;
  for (let start = 0; start < entries.length; start++) {
    let [work, largest, share] = [0, 0, 0];
    for (let last = start; last < Math.min(entries.length, start + MAX_INPUTS); last++) {
      work += policy.work(entries[last]);
      largest = Math.max(largest, policy.work(entries[last]));
      share += policy.share(entries[last]);
      if (share > 1) break;
      if (work / largest >= bestGain) [best, bestGain] = [entries.slice(start, last + 1), work / largest];
    }
  }
  return best;
}

/** Divides files into as few merges as the largest file allows. */
export function widestMerges<Entry>(entries: readonly Entry[], policy: MergePolicy<Entry>): Entry[][] {
  const merges: Entry[][] = [];
  let share = Infinity;
  for (const entry of entries) {
    share += policy.share(entry);
    if (share > 1) {
      merges.push([]);
      share = policy.share(entry);
    }
    merges.at(-1)!.push(entry);
  }
  return merges;
}

/**
 * Begins a new partition after the newest sample once the last is large. Going by size, not by the calendar, keeps a
 * small store in few files and a large one in files that are quick to rewrite, whatever the timestamps are.
 */
export function partitionsOf({ partitions, parts }: Manifest, partitionBytes: number): readonly number[] {
  const start = partitions.at(-1)!;
  const newest = parts.filter(({ partition, resolution }) => partition === start && resolution === 0);
  if (newest.reduce((bytes, part) => bytes + part.bytes, 0) < partitionBytes) return partitions;
  // One sample from a clock that runs ahead must not keep a partition open for years.
  const next = Math.min(Date.now(), Math.max(...newest.map(({ to }) => to))) + 1;
  return next > start ? [...partitions, next] : partitions;
}
