import type { SeriesId } from '../../../model/series.js';
import { ALL_TIME, type TimeRange } from '../../../model/time.js';
import type { SparePages } from '../disk/spare-pages.js';
import { Head } from './head.js';
import type { IdSet } from '../registry/id-set.js';
import type { Change } from '../log/change.js';
import { Memtable } from '../registry/memtable.js';
import type { Tombstone } from '../parts/tombstone.js';

/** Counts that run on from one generation to the next. */
export interface Tally {
  readonly nextSeriesId: SeriesId;
  readonly series: number;
}

/** What one log file holds, in memory: the changes between two flushes. */
export class Generation implements Tally {
  nextSeriesId: SeriesId;
  series: number;
  logBytes = 0;
  readonly head: Head;
  readonly table: Memtable;
  readonly tombstones: Tombstone[] = [];
  readonly deletedSeries: IdSet[] = [];

  constructor(
    readonly number: number,
    before: Tally,
    sparePages: SparePages,
  ) {
    this.nextSeriesId = before.nextSeriesId;
    this.series = before.series;
    this.head = new Head(number, sparePages);
    this.table = new Memtable(before.nextSeriesId, sparePages);
  }

  get bytes(): number {
    return this.head.bytes + this.table.bytes;
  }

  apply(change: Change): void {
    switch (change.kind) {
      case 'define series':
        if (change.id < this.nextSeriesId) {
          this.table.remove(change.id);
        } else {
          this.nextSeriesId = change.id + 1;
          this.series++;
        }
        return this.table.add(change.id, change.record);
      case 'delete series':
        for (const id of change.ids) this.table.remove(id);
        this.series -= change.ids.size;
        this.deletedSeries.push(change.ids);
        return this.deleteSamples(change.ids, ALL_TIME);
      case 'add samples':
      case 'add mixed samples':
        return this.head.append(change.batch);
      case 'delete samples':
        return this.deleteSamples(change.ids, change.range);
    }
  }

  private deleteSamples(ids: IdSet, { from, to }: TimeRange): void {
    for (const id of ids) this.head.delete(id, { from, to });
    this.tombstones.push({ ids, from, to, generation: this.number });
  }
}
