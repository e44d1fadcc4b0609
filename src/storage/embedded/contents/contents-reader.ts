import { DamageError } from '../../../model/errors.js';
import type { Matcher } from '../../../model/matchers.js';
import { pace } from '../../../model/pace.js';
import type { Series, SeriesId } from '../../../model/series.js';
import type { ReadOptions, SampleRun, ScanOptions, SelectOptions, SeriesReader } from '../../../model/series-reader.js';
import type { TimeRange } from '../../../model/time.js';
import type { Contents } from './contents.js';
import type { Registry, Search } from '../registry/registry.js';
import { scanContents } from './scan.js';

/** Series are looked up in batches of this many between breaths for the event loop. */
const BATCH = 512;

/** The reading half of the embedded store. */
export abstract class ContentsReader implements SeriesReader {
  constructor(protected readonly contents: Contents) {}

  select(matchers: readonly Matcher[], options: SelectOptions = {}): Promise<SeriesId[]> {
    return this.mending(() => this.search(matchers, options, (registry, search) => registry.select(search)));
  }

  labelNames(matchers: readonly Matcher[], options: SelectOptions = {}): Promise<string[]> {
    return this.mending(() => this.search(matchers, options, (registry, search) => registry.labelNames(search)));
  }

  labelValues(name: string, matchers: readonly Matcher[], options: SelectOptions = {}): Promise<string[]> {
    return this.mending(() => this.search(matchers, options, (registry, search) => registry.labelValues(name, search)));
  }

  async describe(ids: readonly SeriesId[], { signal }: ReadOptions = {}): Promise<Series[]> {
    const found = await this.mending(() =>
      this.lookUp(ids, (registry, id) => registry.describe(id, this.contents.described), signal),
    );
    return found.filter((series) => series !== undefined);
  }

  scan(ids: readonly SeriesId[], range: TimeRange, options: ScanOptions = {}): AsyncGenerator<SampleRun> {
    return scanContents(this.contents, ids, range, options);
  }

  /** Resolves once a read of series that has failed is worth repeating, and else throws its error. */
  protected abstract recoverFrom(error: unknown): Promise<void>;

  /** Repeats a read of series that meets a damaged segment, once that has been mended. */
  protected async mending<Result>(read: () => Promise<Result>): Promise<Result> {
    for (;;) {
      try {
        return await read();
      } catch (error) {
        await this.recoverFrom(error);
      }
    }
  }

  /** One segment at a time, where the first search for a key would load them all at once. */
  protected async loadKeyTables(): Promise<void> {
    for (let next; (next = this.contents.segments.find((segment) => !segment.hasLoadedKeys)); await pace()) {
      next.loadKeys();
    }
  }

  protected async lookUp<Item, Result>(
    items: readonly Item[],
    look: (registry: Registry, item: Item) => Result,
    signal?: AbortSignal,
  ): Promise<Result[]> {
    const results: Result[] = [];
    for (let start = 0; start < items.length; start += BATCH) {
      if (start > 0) await pace(signal);
      const registry = this.contents.registry();
      for (const item of items.slice(start, start + BATCH)) results.push(look(registry, item));
    }
    return results;
  }

  private async search<Result>(
    matchers: readonly Matcher[],
    { range, signal }: SelectOptions,
    run: (registry: Registry, search: Search) => Promise<Result>,
  ): Promise<Result> {
    const { tables } = this.contents;
    const view = range && this.contents.view(range);
    for (const table of tables) table.hold();
    try {
      return await run(this.contents.registry(), {
        matchers,
        signal,
        accepts: (id) => !view || orDamaged(() => view.mayHold(id)),
        acceptsAny: (first, last) => !view || orDamaged(() => view.mayHoldAny(first, last)),
      });
    } finally {
      for (const table of tables) table.release();
      view?.release();
    }
  }
}

/** A damaged part may hold anything. Only a read of its samples fails, and no search that passes by them. */
function orDamaged(mayHold: () => boolean): boolean {
  try {
    return mayHold();
  } catch (error) {
    if (error instanceof DamageError) return true;
    throw error;
  }
}
