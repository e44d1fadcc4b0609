import { bucketStart, type Level } from '../../../model/levels.js';
import type { SeriesId } from '../../../model/series.js';
import { ALL_TIME, intersection, overlaps, type TimeRange } from '../../../model/time.js';
import type { Chunk } from '../chunks/chunk.js';
import { partName } from '../disk/file-names.js';
import type { FileAccess } from '../disk/paged-file.js';
import { seriesOfImage } from '../head/head.js';
import { IdSet } from '../registry/id-set.js';
import { Part } from '../parts/part.js';
import type { PartEntry } from '../parts/part-format.js';
import { changedBuckets } from '../tiers/changed-buckets.js';
import { Cohorts } from '../tiers/cohorts.js';
import { LevelSources } from '../tiers/level-sources.js';
import { withTier } from '../../level-changes.js';
import { type Shortfall, TierWriter } from '../tiers/tier-writer.js';
import { tombstoneOf } from '../parts/tombstone.js';
import type { Flush, Output, RollUp, Stock } from './job.js';

/** Flushes wait for this job, so it ends after a second or two, and the next goes on from there. */
const MAX_WORK = 1 << 25;

/** Extends a tier of some series, or of the first so many. */
export function rollUp(job: RollUp, number: number, access: FileAccess): Promise<Output> {
  const cohorts = new Cohorts(job.stock.cohorts);
  return withSources(job.stock, access, async (sources) => {
    const identity = { name: partName(number, 0), generation: job.generation };
    const writer = new TierWriter(access.directory, identity, job.step, sources);
    try {
      let lastId = 0;
      for (const id of new IdSet(job.ids)) {
        const levels = withTier(cohorts.levelsOf(id), job.step, job.range.from);
        const { until } = levels.find(({ step }) => step === job.step)!;
        await writer.add(id, levels, until <= job.range.to ? [{ from: until, to: job.range.to }] : []);
        lastId = id;
        if (writer.work > MAX_WORK) break;
      }
      return { parts: await writer.finish(), segments: [], shortfalls: writer.shortfalls, lastId };
    } finally {
      await writer.close();
    }
  });
}

/** Makes anew the buckets that a generation's late samples and deletes fall in. Its raw parts have been written. */
export async function mendTiers(
  job: Flush,
  stock: Stock,
  rawParts: readonly PartEntry[],
  number: number,
  access: FileAccess,
): Promise<Pick<Output, 'parts' | 'shortfalls'>> {
  const cohorts = new Cohorts(stock.cohorts);
  const deletes = stock.tombstones.filter(({ generation }) => generation === job.generation).map(tombstoneOf);
  const rolled = { ...ALL_TIME, to: Math.max(...stock.cohorts.flatMap(({ levels }) => untilsOf(levels))) - 1 };
  const late = new Map<SeriesId, Chunk[]>();
  for (const [id, chunks] of seriesOfImage(job.head)) {
    if (chunks.some((chunk) => overlaps(chunk, rolled))) late.set(id, chunks);
  }
  const ids = deletes.reduce((all, tombstone) => all.union(tombstone.ids), IdSet.of(late.keys()));

  const parts: PartEntry[] = [];
  const shortfalls: Shortfall[] = [];
  await withSources({ ...stock, parts: [...stock.parts, ...rawParts] }, access, async (sources) => {
    for (const [i, step] of cohorts.steps.entries()) {
      const identity = { name: partName(number, rawParts.length + i), generation: job.generation };
      const writer = new TierWriter(access.directory, identity, step, sources);
      try {
        for (const id of ids) {
          const levels = cohorts.levelsOf(id);
          const held = heldBy(levels.find((level) => level.step === step));
          if (held) await writer.add(id, levels, changedBuckets(id, step, held, late.get(id) ?? [], deletes));
        }
        parts.push(...(await writer.finish()));
        for (const shortfall of writer.shortfalls) shortfalls.push(shortfall);
      } finally {
        await writer.close();
      }
    }
  });
  return { parts, shortfalls };
}

function untilsOf(levels: readonly Level[]): number[] {
  return levels.slice(1).map(({ until }) => until);
}

function heldBy(tier: Level | undefined): TimeRange | undefined {
  return tier && intersection(ALL_TIME, { from: bucketStart(tier.from, tier.step), to: tier.until - 1 });
}

async function withSources<Result>(
  stock: Stock,
  access: FileAccess,
  use: (sources: LevelSources) => Promise<Result>,
): Promise<Result> {
  const parts = stock.parts.map((entry) => new Part(access, entry));
  try {
    return await use(new LevelSources(parts, [], stock.tombstones.map(tombstoneOf)));
  } finally {
    for (const part of parts) part.release();
  }
}
