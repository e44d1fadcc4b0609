import type { SeriesId } from '../../../model/series.js';
import { ALL_TIME } from '../../../model/time.js';
import { partName } from '../disk/file-names.js';
import type { FileAccess } from '../disk/paged-file.js';
import { mixedOverlay } from '../histograms/mixed-overlay.js';
import { Part } from '../parts/part.js';
import { PartWriter } from '../parts/part-writer.js';
import { survivingChunks, tombstoneOf } from '../tombstone.js';
import type { Output, PartMerge } from './job.js';

/** Rewrites parts as one, a series at a time, settling overwrites and deletes for good. */
export async function mergeParts(job: PartMerge, number: number, access: FileAccess): Promise<Output> {
  const parts = job.parts.map((entry) => new Part(access, entry));
  const tombstones = job.tombstones.map(tombstoneOf);
  const identity = { name: partName(number, 0), partition: job.parts[0].partition, generation: job.generation };
  const writer = new PartWriter(access.directory, identity);
  const idAfter = (id: SeriesId): SeriesId => Math.min(...parts.map((part) => part.idAfter(id)));
  try {
    for (let id = idAfter(0); id < Infinity; id = idAfter(id)) {
      for (const run of mixedOverlay(survivingChunks(parts, tombstones, id, ALL_TIME))) {
        await writer.add(id, run, run.histogramOf);
      }
    }
    return { parts: await writer.finish(), segments: [] };
  } finally {
    for (const part of parts) part.release();
    await writer.close();
  }
}
