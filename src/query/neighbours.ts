import { filterValues, type ValueRange } from '../aggregate/value-filter.js';
import { pace } from '../model/pace.js';
import { concatSamples, sliceSamples, type Samples } from '../model/samples.js';
import type { SeriesId } from '../model/series.js';
import type { SampleRun } from '../model/series-reader.js';
import type { TimeRange } from '../model/time.js';
import type { QueryContext } from './context.js';

export interface NeighbourSearch {
  readonly range: TimeRange;
  /** Looks from the end of the range backwards, not from its start onwards. */
  readonly reverse: boolean;
  readonly count: number;
  /** Samples with any other value do not count. */
  readonly values: ValueRange;
}

/** Finds the `count` samples of each series that are nearest one end of a range, however far from it they lie. */
export async function findNeighbours(
  ids: readonly SeriesId[],
  search: NeighbourSearch,
  { reader, signal }: QueryContext,
): Promise<Map<SeriesId, Samples>> {
  const { range, reverse, count } = search;
  if (count === 0 || range.from > range.to) return new Map();

  // One scan settles nearly every series. Its spare sample makes up for a stale marker.
  const limit = count + 1;
  const finds = new Map<SeriesId, Find>();
  for await (const run of reader.scan(ids, range, { reverse, limit, signal })) {
    if (!finds.has(run.id)) finds.set(run.id, new Find(search));
    finds.get(run.id)!.add(run);
    await pace(signal);
  }
  for (const [id, find] of finds) {
    if (find.missing === 0 || find.seen < limit) continue;
    for await (const run of reader.scan([id], find.unseen, { reverse, signal })) {
      find.add(run);
      if (find.missing === 0) break;
      await pace(signal);
    }
  }
  return new Map([...finds].map(([id, { runs }]) => [id, concatSamples(reverse ? runs.reverse() : runs)]));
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
