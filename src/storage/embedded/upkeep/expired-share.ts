import { pace } from '../../../model/pace.js';
import type { Contents } from '../contents/contents.js';
import type { PartEntry } from '../parts/part-format.js';
import { keptIn, seriesIn } from '../parts/tier-columns.js';
import { mayHide, tombstoneIn, tombstoneOf } from '../parts/tombstone.js';

/**
 * The share of a part's bytes that no reader can see any more, judged by its index, or by so many blocks spread over it.
 * Its bounds would not do: series expire at different ages, and one stray sample can stretch a part over centuries.
 */
export async function expiredShare(contents: Contents, entry: PartEntry, mostBlocks: number): Promise<number> {
  const { cohorts, manifest } = contents;
  const { resolution } = entry;
  const holes = manifest.tombstones
    .filter((hole) => mayHide(hole, entry))
    .map((hole) => tombstoneIn(resolution, tombstoneOf(hole)));
  if (resolution === 0 && holes.length === 0 && entry.from >= cohorts.expiredBefore) return 0;

  let [expired, all] = [0, 0];
  for (const { ids, shapes, valueOffsets } of contents.partOf(entry).indexBlocks(mostBlocks)) {
    shapes.forEach(({ from, to }, i) => {
      const bytes = valueOffsets[i + 1] - valueOffsets[i] + 1;
      const isDeleted = holes.some((hole) => hole.from <= from && to <= hole.to && hole.ids.has(ids[i]));
      const kept = isDeleted ? undefined : keptIn(resolution, cohorts.levelsOf(seriesIn(resolution, ids[i])));
      expired += bytes * (kept ? Math.min(1, Math.max(0, kept.from - from) / (to - from + 1)) : 1);
      all += bytes;
    });
    await pace();
  }
  return expired / all;
}
