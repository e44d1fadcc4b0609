import type { SeriesId } from '../../../model/series.js';
import { partName } from '../disk/file-names.js';
import type { FileAccess } from '../disk/paged-file.js';
import { Part } from '../parts/part.js';
import { PartWriter } from '../parts/part-writer.js';
import { Cohorts } from '../tiers/cohorts.js';
import { keptIn, runsWithin, seriesIn } from '../parts/tier-columns.js';
import { survivingChunks, tombstoneIn, tombstoneOf } from '../parts/tombstone.js';
import type { Output, PartMerge } from './job.js';

/** Rewrites parts as one, a series at a time, settling overwrites, deletes and expiry for good. */
export async function mergeParts(job: PartMerge, number: number, access: FileAccess): Promise<Output> {
  const parts = job.parts.map((entry) => new Part(access, entry));
  const [{ partition, resolution }] = job.parts;
  const tombstones = job.tombstones.map((entry) => tombstoneIn(resolution, tombstoneOf(entry)));
  const cohorts = new Cohorts(job.cohorts);
  const identity = { name: partName(number, 0), partition, resolution, generation: job.generation };
  const writer = new PartWriter(access.directory, identity);
  const idAfter = (id: SeriesId): SeriesId => Math.min(...parts.map((part) => part.idAfter(id)));
  try {
    for (let id = idAfter(0); id < Infinity; id = idAfter(id)) {
      const kept = keptIn(resolution, cohorts.levelsOf(seriesIn(resolution, id)));
      if (!kept) continue;
      for (const run of runsWithin(survivingChunks(parts, tombstones, id, kept), kept)) {
        await writer.add(id, run, run.histogramOf);
      }
    }
    return { parts: await writer.finish(), segments: [] };
  } finally {
    for (const part of parts) part.release();
    await writer.close();
  }
}
