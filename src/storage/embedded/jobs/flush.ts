import { lowerBound, sliceSamples } from '../../../model/samples.js';
import type { Directory } from '../disk/directory.js';
import { partName, segmentName } from '../disk/file-names.js';
import type { FileAccess } from '../disk/paged-file.js';
import { seriesOfImage } from '../head/head.js';
import { mixedOverlay } from '../histograms/mixed-overlay.js';
import type { PartEntry } from '../parts/part-format.js';
import { PartWriter } from '../parts/part-writer.js';
import { contentsOfImage } from '../registry/memtable.js';
import { writeSegment } from '../registry/segment-writer.js';
import type { Flush, Output } from './job.js';
import { mendTiers } from './roll-up.js';

/** Writes a generation's samples as one part for each partition that they fall in, and its series as a segment. */
export async function flush(job: Flush, number: number, access: FileAccess): Promise<Output> {
  const parts = await writeParts(job, number, access.directory);
  const segments = await writeSegment(access.directory, segmentName(number), contentsOfImage(job.table));
  if (!job.stock) return { parts, segments };
  const mended = await mendTiers(job, job.stock, parts, number, access);
  return { parts: [...parts, ...mended.parts], segments, shortfalls: mended.shortfalls };
}

async function writeParts(job: Flush, number: number, directory: Directory): Promise<PartEntry[]> {
  const { head, partitions, generation } = job;
  const writers = new Map<number, PartWriter>();
  const writerOf = (partition: number): PartWriter => {
    if (!writers.has(partition)) {
      writers.set(
        partition,
        new PartWriter(directory, { name: partName(number, writers.size), partition, generation, resolution: 0 }),
      );
    }
    return writers.get(partition)!;
  };

  try {
    for (const [id, chunks] of seriesOfImage(head)) {
      for (const run of mixedOverlay(chunks)) {
        for (let start = 0; start < run.timestamps.length;) {
          const next = lowerBound(partitions, run.timestamps[start] + 1);
          const end = lowerBound(run.timestamps, partitions.at(next) ?? Infinity);
          await writerOf(partitions[next - 1]).add(id, sliceSamples(run, start, end), run.histogramOf);
          start = end;
        }
      }
    }
    const parts: PartEntry[] = [];
    for (const writer of writers.values()) parts.push(...(await writer.finish()));
    return parts;
  } finally {
    await Promise.allSettled([...writers.values()].map((writer) => writer.close()));
  }
}
