import type { Contents } from '../contents.js';
import type { Generation } from '../generation.js';
import type { Output } from '../jobs/job.js';
import type { Manifest } from '../manifest.js';
import { entryOf } from '../tombstone.js';
import { partitionsOf } from './merge-policy.js';
import type { Workshop } from './workshop.js';

/** Writes out the frozen generations, oldest first. */
export async function flushFrozen(contents: Contents, workshop: Workshop, partitionBytes: number): Promise<void> {
  while (contents.frozen.length > 0) {
    const [generation] = contents.frozen;
    const partitions = partitionsOf(contents.manifest, partitionBytes);
    const images = { head: generation.head.image(), table: generation.table.image() };
    await workshop.carryOut(
      { kind: 'flush', generation: generation.number, partitions, ...images },
      (manifest, output) => withGeneration({ ...manifest, partitions }, generation, output),
    );
  }
}

function withGeneration(manifest: Manifest, generation: Generation, output: Output): Manifest {
  return {
    ...manifest,
    generation: generation.number,
    nextSeriesId: generation.nextSeriesId,
    series: generation.series,
    parts: [...manifest.parts, ...output.parts].sort((a, b) => a.partition - b.partition),
    segments: [...manifest.segments, ...output.segments],
    tombstones: [...manifest.tombstones, ...generation.tombstones.map(entryOf)],
  };
}
