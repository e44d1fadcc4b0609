import { RAW } from '../../../model/levels.js';
import type { SeriesId } from '../../../model/series.js';
import type { TimeRange } from '../../../model/time.js';
import { partName } from '../disk/file-names.js';
import type { FileAccess } from '../disk/paged-file.js';
import { ChunkJoiner } from '../parts/chunk-joiner.js';
import { Part } from '../parts/part.js';
import { PartCursor, type StoredChunk } from '../parts/part-cursor.js';
import { FLOAT_VALUES } from '../parts/part-format.js';
import { PartWriter } from '../parts/part-writer.js';
import { Cohorts } from '../tiers/cohorts.js';
import { keptIn, runsWithin, seriesIn } from '../parts/tier-columns.js';
import { survivingChunks, tombstoneIn, tombstoneOf } from '../parts/tombstone.js';
import type { Output, PartMerge } from './job.js';

const CHUNKS_BETWEEN_DRAINS = 256;

/** Rewrites parts as one, a series at a time, settling overwrites, deletes and expiry for good. */
export async function mergeParts(job: PartMerge, number: number, access: FileAccess): Promise<Output> {
  const parts = job.parts.map((entry) => new Part(access, entry));
  const [{ partition, resolution }] = job.parts;
  const tombstones = job.tombstones.map((entry) => tombstoneIn(resolution, tombstoneOf(entry)));
  const cohorts = new Cohorts(job.cohorts);
  const identity = { name: partName(number, 0), partition, resolution, generation: job.generation };
  const writer = new PartWriter(access.directory, identity);
  const joiner = new ChunkJoiner(writer);
  try {
    const cursors = parts.map((part) => new PartCursor(part));
    for (let id = nextId(cursors), undrained = 0; id < Infinity; id = nextId(cursors)) {
      const kept = keptIn(resolution, cohorts.levelsOf(seriesIn(resolution, id)));
      const isPlain = resolution === RAW && !tombstones.some(({ ids }) => ids.has(id));
      const chunks = kept && isPlain && takeJoinable(cursors, id, kept);
      if (chunks) {
        joiner.join(id, chunks);
        if ((undrained += chunks.length) < CHUNKS_BETWEEN_DRAINS) continue;
        undrained = 0;
        await writer.drain();
        continue;
      }
      for (const cursor of cursors) while (cursor.id === id) cursor.skip();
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

function nextId(cursors: readonly PartCursor[]): SeriesId {
  let lowest = Infinity;
  for (const { id } of cursors) lowest = Math.min(lowest, id);
  return lowest;
}

/** All chunks of a series that have not expired, if they are floats that follow one another: there is nothing to settle. */
function takeJoinable(cursors: readonly PartCursor[], id: SeriesId, kept: TimeRange): StoredChunk[] | undefined {
  const chunks: StoredChunk[] = [];
  let next = kept.from;
  for (const cursor of cursors) {
    while (cursor.id === id) {
      const { kind, from, to } = cursor.shape;
      if (to < kept.from) {
        cursor.skip();
        continue;
      }
      if (kind !== FLOAT_VALUES || from < next) return undefined;
      chunks.push(cursor.take());
      next = to + 1;
    }
  }
  return chunks;
}
