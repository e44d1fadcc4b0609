import type { Series } from '../../../model/series.js';
import { BlockCache, Shelf } from '../disk/block-cache.js';
import type { Ordinal, SeriesTable } from './series-table.js';

// Roughly what V8 takes for each, besides the text.
const SERIES_BYTES = 200;
const LABEL_BYTES = 60;

/** The series that queries have lately had described. A table's record never changes, so none can be out of date. */
export class DescribedSeries {
  private readonly shelves = new WeakMap<SeriesTable, Shelf<Series>>();

  constructor(private readonly cache = new BlockCache(0)) {}

  at(table: SeriesTable, ordinal: Ordinal): Series {
    let shelf = this.shelves.get(table);
    if (!shelf) this.shelves.set(table, (shelf = new Shelf(this.cache)));
    const known = shelf.get(ordinal);
    if (known) return known;
    const series = table.seriesAt(ordinal);
    return shelf.keep(ordinal, series, SERIES_BYTES + series.labels.size * LABEL_BYTES + 2 * series.key.length);
  }
}
