import { ALL_TIME } from '../../../model/time.js';
import type { Directory } from '../disk/directory.js';
import { partName } from '../disk/file-names.js';
import type { PartEntry } from '../parts/part-format.js';
import { PartWriter } from '../parts/part-writer.js';
import { writeBuckets } from '../tiers/tier-writer.js';
import type { Output, TierRestore } from './job.js';

/** Writes buckets that were made elsewhere, in a part for each step. */
export async function restoreTiers(job: TierRestore, number: number, directory: Directory): Promise<Output> {
  const { generation, buckets } = job;
  const steps = new Set([...buckets.values()].flat().map(({ step }) => step));
  const parts: PartEntry[] = [];
  for (const [i, resolution] of [...steps].entries()) {
    const part = new PartWriter(directory, {
      name: partName(number, i),
      generation,
      partition: ALL_TIME.from,
      resolution,
    });
    try {
      for (const [id, rollups] of [...buckets].sort(([a], [b]) => a - b)) {
        const ofStep = rollups.filter(({ step }) => step === resolution);
        await writeBuckets(part, id, ofStep);
      }
      parts.push(...(await part.finish()));
    } finally {
      await part.close();
    }
  }
  return { parts, segments: [] };
}
