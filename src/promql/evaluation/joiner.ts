import { allocateColumn, NO_SAMPLES } from '../../model/samples.js';
import { concatPoints, type Points } from './points.js';

/** Joins the runs of one series after another, without new memory for those that were scraped together. */
export class Joiner {
  private sources: Float64Array[] = [];
  private timestamps = NO_SAMPLES.timestamps;
  private values = NO_SAMPLES.values;

  /** The values last until the next call. */
  join(parts: readonly Points[]): Points {
    if (parts.length === 1 || parts.some(({ histograms, buckets }) => histograms ?? buckets))
      return concatPoints(parts);
    const { sources } = this;
    if (parts.length !== sources.length || parts.some(({ timestamps }, i) => timestamps !== sources[i])) {
      this.sources = parts.map(({ timestamps }) => timestamps);
      const length = this.sources.reduce((total, column) => total + column.length, 0);
      this.timestamps = fill(allocateColumn(length), this.sources);
      if (this.values.length !== length) this.values = allocateColumn(length);
    }
    const columns = parts.map(({ values }) => values);
    const constant = parts.every(({ values, constant }) => constant && Object.is(values[0], columns[0][0]));
    return { timestamps: this.timestamps, values: fill(this.values, columns), constant };
  }
}

function fill(joined: Float64Array, columns: readonly Float64Array[]): Float64Array {
  let offset = 0;
  for (const column of columns) {
    joined.set(column, offset);
    offset += column.length;
  }
  return joined;
}
