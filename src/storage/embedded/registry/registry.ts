import { compareText } from '../../../model/labels.js';
import type { Matcher } from '../../../model/matchers.js';
import { pace } from '../../../model/pace.js';
import type { Series, SeriesId } from '../../../model/series.js';
import { matchOrdinals } from './matching.js';
import { hashKey, type Ordinal, type SeriesTable } from './series-table.js';

export interface Search {
  readonly matchers: readonly Matcher[];
  /** A further test that a series must pass. */
  readonly accepts: (id: SeriesId) => boolean;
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
    for await (const { ordinals, idOf } of this.matches(search)) {
      for (let i = 0; i < ordinals.length; i++) {
        const id = idOf(ordinals[i]);
        if (id !== 0) ids.push(id);
        if (i % BATCH === 0) await pace(search.signal);
      }
    }
    // A series that was redefined during the search may have been met twice.
    return ids.sort((a, b) => a - b).filter((id, i) => i === 0 || id !== ids[i - 1]);
  }

  async labelNames(search: Search): Promise<string[]> {
    const names = new Set<string>();
    for await (const match of this.matches(search)) {
      const anyMatches = membershipTest(match);
      for (const name of match.table.labelNames()) {
        for (const term of match.table.terms(name)) {
          if (names.has(name)) break;
          if (anyMatches(term.ordinals())) names.add(name);
          await pace(search.signal);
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
        await pace(search.signal);
      }
    }
    return [...values].sort(compareText);
  }

  /** Oldest table first, so that a series which moves to a newer one meanwhile is not missed. */
  private async *matches({ matchers, accepts, signal }: Search): AsyncGenerator<TableMatch> {
    for (const [place, table] of this.tables.entries()) {
      const idAt = table.idsAsOfNow();
      const ordinals = await matchOrdinals(table, matchers, signal);
      const idOf = (ordinal: Ordinal): SeriesId => {
        const id = idAt(ordinal);
        return id !== 0 && !this.isSuperseded(id, place) && accepts(id) ? id : 0;
      };
      if (ordinals.length > 0) yield { table, ordinals, idOf };
    }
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
