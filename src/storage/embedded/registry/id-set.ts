import { lowerBound } from '../../../model/samples.js';
import type { SeriesId } from '../../../model/series.js';
import type { ByteReader, ByteWriter } from '../../../model/bytes.js';

/** Consecutive ids, both ends included. */
export type IdRun = readonly [first: SeriesId, last: SeriesId];

/** An immutable set of ids, kept as runs: ids are handed out in order, so a million of them are often one run. */
export class IdSet implements Iterable<SeriesId> {
  readonly size: number;
  private readonly lasts: Float64Array;
  /** How many ids there are up to the end of each run. */
  private readonly totals: Float64Array;

  constructor(readonly runs: readonly IdRun[]) {
    let size = 0;
    this.lasts = Float64Array.from(runs, ([, last]) => last);
    this.totals = Float64Array.from(runs, ([first, last]) => (size += last - first + 1));
    this.size = size;
  }

  static of(ids: Iterable<SeriesId>): IdSet {
    const runs: [SeriesId, SeriesId][] = [];
    const sorted = ascending(new Float64Array(ids));
    for (let i = 0; i < sorted.length; i++) {
      const first = sorted[i];
      while (i + 1 < sorted.length && sorted[i + 1] <= sorted[i] + 1) i++;
      runs.push([first, sorted[i]]);
    }
    return new IdSet(runs);
  }

  static read(reader: ByteReader): IdSet {
    let last = 0;
    return new IdSet(
      Array.from({ length: reader.varint() }, () => {
        const first = last + reader.varint();
        last = first + reader.varint();
        return [first, last];
      }),
    );
  }

  write(out: ByteWriter): void {
    out.varint(this.runs.length);
    let previous = 0;
    for (const [first, last] of this.runs) {
      out.varint(first - previous);
      out.varint(last - first);
      previous = last;
    }
  }

  has(id: SeriesId): boolean {
    return this.hasBetween(id, id);
  }

  hasBetween(first: SeriesId, last: SeriesId): boolean {
    const run = lowerBound(this.lasts, first);
    return run < this.runs.length && this.runs[run][0] <= last;
  }

  intersects(other: IdSet): boolean {
    return this.runs.some(([first, last]) => other.hasBetween(first, last));
  }

  union(other: IdSet): IdSet {
    const runs: [SeriesId, SeriesId][] = [];
    for (const [first, last] of [...this.runs, ...other.runs].sort((a, b) => a[0] - b[0])) {
      const run = runs.at(-1);
      if (run && first <= run[1] + 1) run[1] = Math.max(run[1], last);
      else runs.push([first, last]);
    }
    return new IdSet(runs);
  }

  without({ runs: holes, lasts }: IdSet): IdSet {
    const runs: IdRun[] = [];
    for (const [first, last] of this.runs) {
      let next = first;
      for (let i = lowerBound(lasts, first); i < holes.length && holes[i][0] <= last; i++) {
        if (next < holes[i][0]) runs.push([next, holes[i][0] - 1]);
        next = holes[i][1] + 1;
      }
      if (next <= last) runs.push([next, last]);
    }
    return new IdSet(runs);
  }

  /** The place of a member in ascending order. */
  indexOf(id: SeriesId): number {
    const run = lowerBound(this.lasts, id);
    return this.totals[run] - 1 - (this.lasts[run] - id);
  }

  at(index: number): SeriesId {
    const run = lowerBound(this.totals, index + 1);
    return this.lasts[run] - (this.totals[run] - 1 - index);
  }

  *[Symbol.iterator](): Iterator<SeriesId> {
    for (const [first, last] of this.runs) for (let id = first; id <= last; id++) yield id;
  }
}

/** They mostly come in order, and sorting a million takes long even then. */
function ascending(ids: Float64Array): Float64Array {
  for (let i = 1; i < ids.length; i++) if (ids[i] < ids[i - 1]) return ids.sort();
  return ids;
}
