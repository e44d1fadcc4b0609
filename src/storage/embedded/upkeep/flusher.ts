import { RAW_ONLY } from '../../../model/levels.js';
import type { Contents } from '../contents/contents.js';
import type { Generation } from '../head/generation.js';
import type { Output, Stock } from '../jobs/job.js';
import { type Manifest, withParts } from '../contents/manifest.js';
import { Cohorts } from '../tiers/cohorts.js';
import { entryOf } from '../parts/tombstone.js';
import { partitionsOf } from './merge-policy.js';
import { withShortfalls } from './tier-keeper.js';
import type { Workshop } from './workshop.js';

/** Writes out the frozen generations, oldest first. */
export async function flushFrozen(contents: Contents, workshop: Workshop, partitionBytes: number): Promise<void> {
  while (contents.frozen.length > 0) {
    const [generation] = contents.frozen;
    const partitions = partitionsOf(contents.manifest, partitionBytes);
    const images = { head: generation.head.image(), table: generation.table.image() };
    const flush = (stock?: Stock): Promise<Output> =>
      workshop.carryOut(
        { kind: 'flush', generation: generation.number, partitions, ...images, stock },
        (manifest, output) => withGeneration({ ...manifest, partitions }, generation, output),
      );
    if (contents.cohorts.steps.length === 0) await flush();
    else await contents.withStock((stock) => flush({ ...stock, tombstones: withTombstones(stock, generation) }));
  }
}

function withGeneration(manifest: Manifest, generation: Generation, output: Output): Manifest {
  return {
    ...withParts(manifest, output.parts),
    flushedAt: Date.now(),
    generation: generation.number,
    nextSeriesId: generation.nextSeriesId,
    series: generation.series,
    segments: [...manifest.segments, ...output.segments],
    tombstones: withTombstones(manifest, generation),
    cohorts: manifest.cohorts && cohortsAfter(manifest.cohorts, generation, output),
  };
}

function withTombstones({ tombstones }: Pick<Stock, 'tombstones'>, generation: Generation): Stock['tombstones'] {
  return [...tombstones, ...generation.tombstones.map(entryOf)];
}

function cohortsAfter(entries: Stock['cohorts'], { deletedSeries }: Generation, output: Output): Stock['cohorts'] {
  const cohorts = withShortfalls(new Cohorts(entries), output.shortfalls);
  if (deletedSeries.length === 0) return cohorts.entries;
  return cohorts.change(
    deletedSeries.reduce((all, ids) => all.union(ids)),
    () => RAW_ONLY,
  ).entries;
}
