import type { Engine } from '../engine/engine.js';
import type { SeriesLimits } from '../engine/series/series-limits.js';
import { pace } from '../model/pace.js';
import type { Catalog, Effect, Entry, EntryPage, Named, PageOptions, ReadOptions, Schema } from './model/interface.js';
import { readChanges, type Changes } from './model/changes.js';
import { noEntry, requireSeries, type PlacedEntry } from './model/entries.js';
import { asGiven } from './model/input.js';
import { readName, readNamed, readPath, ROOT } from './model/names.js';
import type { Vocabulary } from './model/schemas.js';
import { toJsonValue, type Presenter } from './model/value-types.js';
import { planChanges } from './planning/plan-changes.js';
import { findEntries, listChildren, readPage, type Page } from './search.js';
import { readValues } from './series-reading.js';
import { openCells } from './persistence/cells.js';
import type { Journal } from './persistence/journal.js';
import { SCHEMAS } from './persistence/keys.js';
import type { Shelf } from './persistence/shelf.js';
import { Snapshot } from './persistence/snapshot.js';
import { viewEntry, viewSchema } from './views.js';

interface CatalogParts {
  readonly shelf: Shelf;
  readonly engine: Engine;
  readonly journal: Journal;
  readonly vocabulary: Vocabulary;
  readonly limits: SeriesLimits;
}

/** The catalog over records and an engine. It remembers nothing between calls, so processes can share one. */
export class StoredCatalog implements Catalog {
  constructor(
    private readonly parts: CatalogParts,
    private readonly present: Presenter = parts.vocabulary.types.toValue,
  ) {}

  /** The same catalog, taking and giving values as JSON has them. */
  forJson(): StoredCatalog {
    const { vocabulary } = this.parts;
    const types = vocabulary.types.forTextOnly();
    return new StoredCatalog({ ...this.parts, vocabulary: { ...vocabulary, types } }, toJsonValue);
  }

  async apply(input: unknown): Promise<Effect[]> {
    return this.make(await readChanges(input));
  }

  make(changes: Changes): Promise<Effect[]> {
    return this.parts.journal.change(async (plan) => {
      const effects: Effect[] = [];
      await planChanges(changes, { ...this.parts, snapshot: new Snapshot(this.parts.shelf), plan, effects });
      return effects;
    });
  }

  async schemaNames(): Promise<string[]> {
    return (await this.look(({ shelf }) => shelf.allKeys(SCHEMAS))).map((key) => key.slice(SCHEMAS.length));
  }

  async schema(name: string): Promise<Schema | undefined> {
    const stored = await this.look((snapshot) => snapshot.schema(readName(name)));
    return stored && viewSchema(name, stored, this.present);
  }

  async entry(path: string): Promise<Entry | undefined> {
    const entry = await this.look((snapshot) => place(snapshot, path));
    return entry && viewEntry(entry, this.present);
  }

  async children(path: string = ROOT, options: PageOptions = {}): Promise<EntryPage> {
    const parent = path === ROOT ? ROOT : readPath(path);
    const page = readPage(options);
    return this.viewPage(await this.look((snapshot) => listChildren(snapshot, parent, page)), page);
  }

  async find(attributes: Named<unknown>, options: PageOptions = {}): Promise<EntryPage> {
    const wanted = readNamed(attributes, asGiven);
    const page = readPage(options);
    const { types } = this.parts.vocabulary;
    return this.viewPage(await this.look((snapshot) => findEntries(snapshot, wanted, types, page)), page);
  }

  read(path: string, name: string, options: ReadOptions = {}): Promise<Map<string, unknown>> {
    const { parts, present } = this;
    return parts.journal.read('engine', async () => {
      const entry = await place(new Snapshot(parts.shelf), path);
      if (!entry) throw noEntry(path);
      const series = requireSeries(entry, readName(name));
      const calendar = parts.vocabulary.calendars.find(series.calendar);
      const cells = await openCells(parts, path, name, series);
      return readValues(cells, calendar, series.storage, options, (text) => present(series.type, text));
    });
  }

  private look<Result>(work: (snapshot: Snapshot) => Promise<Result>): Promise<Result> {
    return this.parts.journal.read('records', () => work(new Snapshot(this.parts.shelf)));
  }

  private async viewPage(found: readonly PlacedEntry[], { limit }: Page): Promise<EntryPage> {
    const entries: Entry[] = [];
    for (const entry of found.slice(0, limit)) {
      entries.push(viewEntry(entry, this.present));
      await pace();
    }
    return { entries, cursor: found.length > limit ? entries[limit - 1].path : undefined };
  }
}

async function place(snapshot: Snapshot, path: string): Promise<PlacedEntry | undefined> {
  await snapshot.load([readPath(path)]);
  return snapshot.place(readPath(path));
}
