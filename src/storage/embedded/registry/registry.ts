import { compareText } from '../../../model/labels.js';
import type { Matcher } from '../../../model/matchers.js';
import { isPaceDue, pace } from '../../../model/pace.js';
import type { Series, SeriesId } from '../../../model/series.js';
import type { DescribedSeries } from './described.js';
import { matchOrdinals } from './matching.js';
import { hashKey, type Ordinal, type SeriesTable } from './series-table.js';

export interface Search {
  readonly matchers: readonly Matcher[];
  /** A further test that a series must pass. */
  readonly accepts: (id: SeriesId) => boolean;
  /** False only if no id from `first` to `last` passes that test. */
  readonly acceptsAny: (first: SeriesId, last: SeriesId) => boolean;
  readonly signal?: AbortSignal;
}

/** Series are tested in batches of this many between breaths for the event loop. */
const BATCH = 512;

/** All series, as tables laid over one another, oldest first. */
export class Registry {
  constructor(private readonly tables: readonly SeriesTable[]) {}

  has(id: SeriesId): boolean {
    return this.tableOf(id) !== undefined;
  }

  get(id: SeriesId): Series | undefined {
    const table = this.tableOf(id);
    return table?.seriesAt(table.ordinalOf(id)!);
  }

  /** As `get`, for a reader that is likely to ask again. */
  describe(id: SeriesId, described: DescribedSeries): Series | undefined {
    const table = this.tableOf(id);
    return table && described.at(table, table.ordinalOf(id)!);
  }

  find(key: string): Series | undefined {
    const hash = hashKey(key);
    for (let place = this.tables.length - 1; place >= 0; place--) {
      const series = this.tables[place].find(key, hash);
      if (series && !this.isSuperseded(series.id, place)) return series;
    }
    return undefined;
  }

  async select(search: Search): Promise<SeriesId[]> {
    const ids: SeriesId[] = [];
    let ascend = true;
    for (let place = 0; place < this.tables.length; place++) {
      const { ordinals, idOf } = await this.match(place, search);
      for (let i = 0; i < ordinals.length; i++) {
        if (i % BATCH === 0 && isPaceDue(search.signal)) await pace(search.signal);
        const id = idOf(ordinals[i]);
        if (id === 0) continue;
        ascend &&= ids.length === 0 || ids[ids.length - 1] < id;
        ids.push(id);
      }
    }
    // A series that was redefined during the search may have been met twice.
    return ascend ? ids : ids.sort((a, b) => a - b).filter((id, i) => i === 0 || id !== ids[i - 1]);
  }

  async labelNames(search: Search): Promise<string[]> {
    const names = new Set<string>();
    for await (const match of this.matches(search)) {
      const anyMatches = membershipTest(match);
      for (const name of match.table.labelNames()) {
        for (const term of match.table.terms(name)) {
          if (names.has(name)) break;
          if (anyMatches(term.ordinals())) names.add(name);
          if (isPaceDue(search.signal)) await pace(search.signal);
        }
      }
    }
    return [...names].sort(compareText);
  }

  async labelValues(name: string, search: Search): Promise<string[]> {
    const values = new Set<string>();
    for await (const match of this.matches(search)) {
      const anyMatches = membershipTest(match);
      for (const term of match.table.terms(name)) {
        if (!values.has(term.value) && anyMatches(term.ordinals())) values.add(term.value);
        if (isPaceDue(search.signal)) await pace(search.signal);
      }
    }
    return [...values].sort(compareText);
  }

  /** Oldest table first, so that a series which moves to a newer one meanwhile is not missed. */
  private async *matches(search: Search): AsyncGenerator<TableMatch> {
    for (let place = 0; place < this.tables.length; place++) {
      const match = await this.match(place, search);
      if (match.ordinals.length > 0) yield match;
    }
  }

  private async match(place: number, { matchers, accepts, acceptsAny, signal }: Search): Promise<TableMatch> {
    const table = this.tables[place];
    const idAt = table.idsAsOfNow();
    const idOf = (ordinal: Ordinal): SeriesId => {
      const id = idAt(ordinal);
      return id !== 0 && !this.isSuperseded(id, place) && accepts(id) ? id : 0;
    };
    // Where series come and go, most segments hold only those that have gone.
    const isRuledOut = table.size === 0 || (table.idBounds && !acceptsAny(...table.idBounds));
    return { table, ordinals: isRuledOut ? [] : await matchOrdinals(table, matchers, signal), idOf };
  }

  private tableOf(id: SeriesId): SeriesTable | undefined {
    for (let place = this.tables.length - 1; place >= 0; place--) {
      const table = this.tables[place];
      if (table.ordinalOf(id) !== undefined) return table;
      if (table.supersedes(id)) break;
    }
    return undefined;
  }

  private isSuperseded(id: SeriesId, place: number): boolean {
    for (let newer = place + 1; newer < this.tables.length; newer++) if (this.tables[newer].supersedes(id)) return true;
    return false;
  }
}

interface TableMatch {
  readonly table: SeriesTable;
  readonly ordinals: readonly Ordinal[];
  /** 0 for a series that is to be left out after all. */
  readonly idOf: (ordinal: Ordinal) => SeriesId;
}

/** Tells whether any of some postings is a match. A series that fails is not tested again. */
function membershipTest({ table, ordinals, idOf }: TableMatch): (postings: readonly Ordinal[]) => boolean {
  const candidates = new Uint8Array(table.size);
  for (const ordinal of ordinals) candidates[ordinal] = 1;
  return (postings) =>
    postings.some((ordinal) => {
      if (candidates[ordinal] === 1 && idOf(ordinal) === 0) candidates[ordinal] = 0;
      return candidates[ordinal] === 1;
    });
}
