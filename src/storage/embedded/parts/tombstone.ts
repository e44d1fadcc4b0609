import { concatSamples, lowerBound, type Samples, sliceSamples } from '../../../model/samples.js';
import type { SeriesId } from '../../../model/series.js';
import { overlaps, type TimeRange } from '../../../model/time.js';
import type { Chunk, ChunkSource } from '../chunks/chunk.js';
import { type IdRun, IdSet } from '../registry/id-set.js';
import type { PartEntry } from './part-format.js';
import { seriesIn, seriesOfPart, timestampIn } from './tier-columns.js';

/** A delete that immutable sources have yet to carry out. It hides samples in those of earlier generations. */
export interface Tombstone<Ids extends Pick<IdSet, 'has'> = IdSet> extends TimeRange {
  readonly ids: Ids;
  readonly generation: number;
}

/** All that a read needs of a tombstone. */
export type Hole = Tombstone<Pick<IdSet, 'has'>>;

/** Each read goes through them all, so beyond this many they are carried out without waiting for a merge. */
export const MAX_TOMBSTONES = 1000;

/** A tombstone as plain data, for the manifest and for workers. */
export interface TombstoneEntry extends Omit<Tombstone, 'ids'> {
  readonly ids: readonly IdRun[];
}

export function tombstoneOf(entry: TombstoneEntry): Tombstone {
  return { ...entry, ids: new IdSet(entry.ids) };
}

export function entryOf(tombstone: Tombstone): TombstoneEntry {
  return { ...tombstone, ids: tombstone.ids.runs };
}

/** A tombstone as it applies to parts of a resolution. In a tier it hides each bucket that it touches. */
export function tombstoneIn(resolution: number, tombstone: Tombstone): Hole {
  if (resolution === 0) return tombstone;
  const has = (column: number): boolean => tombstone.ids.has(seriesIn(resolution, column));
  return { ...tombstone, from: timestampIn(resolution, tombstone.from), ids: { has } };
}

/** Whether a part may still hold samples that were deleted. */
export function mayHide(tombstone: TombstoneEntry, part: PartEntry): boolean {
  const { resolution } = part;
  const [firstId, lastId] = seriesOfPart(part);
  return (
    part.generation < tombstone.generation &&
    overlaps(part, { from: timestampIn(resolution, tombstone.from), to: tombstone.to }) &&
    tombstone.ids.some(([first, last]) => first <= lastId && firstId <= last)
  );
}

/** A series' chunks from sources given oldest first, without what has been deleted from them. */
export function survivingChunks(
  sources: readonly ChunkSource[],
  tombstones: readonly Hole[],
  id: SeriesId,
  range: TimeRange,
): Chunk[] {
  const deletes = tombstones.length === 0 ? tombstones : tombstones.filter(({ ids }) => ids.has(id));
  if (deletes.length === 0) return allChunks(sources, id, range);
  const chunks: Chunk[] = [];
  for (const source of sources) {
    for (const chunk of source.chunksOf(id, range)) {
      const holes = deletes.filter((hole) => hole.generation > source.generation && overlaps(hole, chunk));
      if (holes.length === 0) chunks.push(chunk);
      else if (!holes.some((hole) => hole.from <= chunk.from && chunk.to <= hole.to)) {
        chunks.push({ ...chunk, read: () => holes.reduce(withoutRange, chunk.read()) });
      }
    }
  }
  return chunks;
}

function allChunks(sources: readonly ChunkSource[], id: SeriesId, range: TimeRange): Chunk[] {
  let chunks: Chunk[] = [];
  for (let i = 0; i < sources.length; i++) {
    const more = sources[i].chunksOf(id, range);
    if (more.length > 0) chunks = chunks.length === 0 ? more : chunks.concat(more);
  }
  return chunks;
}

export function withoutRange(samples: Samples, { from, to }: TimeRange): Samples {
  const { timestamps } = samples;
  const before = sliceSamples(samples, 0, lowerBound(timestamps, from));
  return concatSamples([before, sliceSamples(samples, lowerBound(timestamps, to + 1))]);
}
