import { segmentName } from '../disk/file-names.js';
import type { FileAccess } from '../disk/paged-file.js';
import { IdSet } from '../id-set.js';
import { Segment } from '../registry/segment.js';
import { writeSegment } from '../registry/segment-writer.js';
import type { SeriesRecord } from '../registry/series-record.js';
import type { Output, SegmentMerge } from './job.js';

/** Rewrites segments as one, without the records that a newer segment has voided. */
export async function mergeSegments(job: SegmentMerge, number: number, access: FileAccess): Promise<Output> {
  const segments = job.segments.map((entry) => new Segment(access, entry));
  try {
    const merged = segments.slice(job.start, job.end);
    const older = segments.slice(0, job.start);
    const records = merged.flatMap((segment, i) => recordsInForce(segment, segments.slice(job.start + i + 1)));
    const superseded = merged
      .flatMap(({ root }) => [...root.superseded])
      .filter((id) => older.some(({ root }) => root.ids.has(id)));
    const written = await writeSegment(access.directory, segmentName(number), records, IdSet.of(superseded));
    return { parts: [], segments: written };
  } finally {
    for (const segment of segments) segment.release();
  }
}

function recordsInForce(segment: Segment, newer: readonly Segment[]): SeriesRecord[] {
  const voiding = newer.filter(({ root }) => root.superseded.intersects(segment.root.ids));
  return [...segment.root.ids].flatMap((id, ordinal) =>
    voiding.some((other) => other.supersedes(id)) ? [] : { id, record: segment.recordAt(ordinal) },
  );
}
