import type { SeriesId } from '../../../model/series.js';
import { segmentName } from '../disk/file-names.js';
import type { FileAccess } from '../disk/paged-file.js';
import { IdSet } from '../registry/id-set.js';
import { Segment } from '../registry/segment.js';
import { type SegmentContents, writeSegment } from '../registry/segment-writer.js';
import type { Output, SegmentMerge } from './job.js';

/** Rewrites segments as one, without the records that a newer segment has voided. */
export async function mergeSegments(job: SegmentMerge, number: number, access: FileAccess): Promise<Output> {
  const segments = job.segments.map((entry) => new Segment(access, entry));
  try {
    const written = await writeSegment(access.directory, segmentName(number), contentsOf(segments, job));
    return { parts: [], segments: written };
  } finally {
    for (const segment of segments) segment.release();
  }
}

function contentsOf(segments: readonly Segment[], { start, end }: SegmentMerge): SegmentContents {
  const older = segments.slice(0, start);
  const merged = segments.slice(start, end);
  const ids = merged.flatMap((segment, i) => idsInForce(segment, segments.slice(start + i + 1)));
  const superseded = merged
    .flatMap(({ root }) => [...root.superseded])
    .filter((id) => older.some(({ root }) => root.ids.has(id)));
  const recordOf = (id: SeriesId): Buffer => {
    const newest = merged.findLast(({ root }) => root.ids.has(id))!;
    return newest.recordAt(newest.ordinalOf(id)!);
  };
  return { ids: IdSet.of(ids), recordOf, superseded: IdSet.of(superseded) };
}

function idsInForce({ root: { ids } }: Segment, newer: readonly Segment[]): SeriesId[] {
  const voiding = newer.filter(({ root }) => root.superseded.intersects(ids));
  return [...ids].filter((id) => !voiding.some((other) => other.supersedes(id)));
}
