import { DamageError } from '../../../model/errors.js';
import { DamagedFile } from '../disk/damaged-file.js';
import type { Directory } from '../disk/directory.js';
import { segmentName } from '../disk/file-names.js';
import { salvageSegment } from '../registry/salvage.js';
import { writeSegment } from '../registry/segment-writer.js';
import type { Output, SegmentMend } from './job.js';

/** Writes a damaged segment anew from what is left of it. If that is too little, it gives none. */
export async function mendSegment({ segment }: SegmentMend, number: number, directory: Directory): Promise<Output> {
  const file = DamagedFile.read(directory, segment);
  const salvage = salvageSegment(file, segment);
  // A read error may pass, and what is given up here is gone for good.
  if (file.hasUnreadPages && !salvage?.isWhole) {
    throw new DamageError(segment.name, 'the disk cannot read pages that it cannot be rebuilt without');
  }
  const segments = salvage ? await writeSegment(directory, segmentName(number), salvage) : [];
  return { parts: [], segments, marked: salvage?.marked };
}
