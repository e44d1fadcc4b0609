import { DamagedFile } from '../disk/damaged-file.js';
import type { Directory } from '../disk/directory.js';
import { segmentName } from '../disk/file-names.js';
import { salvageSegment } from '../registry/salvage.js';
import { writeSegment } from '../registry/segment-writer.js';
import type { Output, SegmentMend } from './job.js';

/** Writes a damaged segment anew from what is left of it. If that is too little, it gives none. */
export async function mendSegment({ segment }: SegmentMend, number: number, directory: Directory): Promise<Output> {
  const salvage = salvageSegment(DamagedFile.read(directory, segment), segment);
  const segments = salvage ? await writeSegment(directory, segmentName(number), salvage) : [];
  return { parts: [], segments, marked: salvage?.marked };
}
