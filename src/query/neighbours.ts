import { filterValues, type ValueRange } from '../aggregate/value-filter.js';
import { isPaceDue, pace } from '../model/pace.js';
import { concatSamples, sliceSamples, type Samples } from '../model/samples.js';
import type { SeriesId } from '../model/series.js';
import type { SampleRun } from '../model/series-reader.js';
import { intersection, type TimeRange } from '../model/time.js';
import type { QueryContext } from './context.js';

interface NeighbourSearch {
  readonly range: TimeRange;
  /** Looks from the end of the range backwards, not from its start onwards. */
  readonly reverse: boolean;
  readonly count: number;
  /** Samples with any other value do not count. */
  readonly values: ValueRange;
}

/** Neighbours are looked for within this time first, so that finding them costs the same however long the history is. */
const NEAR_MS = 3_600_000;

/** Finds the `count` samples of each series that are nearest one end of a range, however far from it they lie. */
export async function findNeighbours(
  ids: readonly SeriesId[],
  search: NeighbourSearch,
  context: QueryContext,
): Promise<Map<SeriesId, Samples>> {
  const { range, reverse, count } = search;
  const found = new Map<SeriesId, Samples>();
  if (count === 0) return found;
  const finds = new Map<SeriesId, Find>();
  const edge = reverse ? range.to - NEAR_MS : range.from + NEAR_MS;
  const sides = [intersection(range, { ...range, to: edge }), intersection(range, { ...range, from: edge + 1 })];
  for (const side of reverse ? sides.reverse() : sides) {
    const lacking = ids.filter((id) => finds.get(id)?.isOver !== true);
    if (side && lacking.length > 0) await searchSide(lacking, side, finds, search, context);
  }
  for (const [id, { runs }] of finds) found.set(id, concatSamples(reverse ? runs.reverse() : runs));
  return found;
}

async function searchSide(
  ids: readonly SeriesId[],
  side: TimeRange,
  finds: Map<SeriesId, Find>,
  search: NeighbourSearch,
  { reader, signal }: QueryContext,
): Promise<void> {
  const { reverse, count } = search;
  // One scan settles nearly every series. Its spare sample makes up for a stale marker.
  const limit = count + 1;
  for await (const run of reader.scan(ids, side, { reverse, limit, signal })) {
    if (!finds.has(run.id)) finds.set(run.id, new Find(search));
    finds.get(run.id)!.add(run);
    if (isPaceDue(signal)) await pace(signal);
  }
  for (const [id, find] of finds) {
    if (find.isOver || find.seen < limit) continue;
    for await (const run of reader.scan([id], find.unseen, { reverse, signal })) {
      find.add(run);
      if (find.isOver) break;
      await pace(signal);
    }
    find.missing = 0;
  }
}

/** How far the search has come in one series. */
class Find {
  readonly runs: Samples[] = [];
  seen = 0;
  missing: number;
  unseen: TimeRange;

  constructor(private readonly search: NeighbourSearch) {
    this.missing = search.count;
    this.unseen = search.range;
  }

  get isOver(): boolean {
    return this.missing === 0;
  }

  add(run: SampleRun): void {
    const { range, reverse, values } = this.search;
    const { timestamps } = run;
    this.seen += timestamps.length;
    this.unseen = reverse ? { ...range, to: timestamps[0] - 1 } : { ...range, from: timestamps.at(-1)! + 1 };
    const usable = filterValues(run, values);
    const taken = Math.min(this.missing, usable.values.length);
    if (taken === 0) return;
    const start = reverse ? usable.values.length - taken : 0;
    this.runs.push(sliceSamples(usable, start, start + taken));
    this.missing -= taken;
  }
}
