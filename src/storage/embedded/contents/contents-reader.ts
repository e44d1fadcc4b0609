import type { Matcher } from '../../../model/matchers.js';
import { pace } from '../../../model/pace.js';
import { clipSamples, sliceSamples } from '../../../model/samples.js';
import type { Series, SeriesId } from '../../../model/series.js';
import type { ReadOptions, SampleRun, ScanOptions, SelectOptions, SeriesReader } from '../../../model/series-reader.js';
import type { TimeRange } from '../../../model/time.js';
import type { Contents } from './contents.js';
import type { Registry, Search } from '../registry/registry.js';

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
    const found = await this.mending(() => this.lookUp(ids, (registry, id) => registry.get(id), signal));
    return found.filter((series) => series !== undefined);
  }

  async *scan(ids: readonly SeriesId[], range: TimeRange, options: ScanOptions = {}): AsyncGenerator<SampleRun> {
    const { contents } = this;
    const { reverse = false, limit = Infinity, signal } = options;
    let { version } = contents;
    let view = contents.view(range);
    try {
      for (const id of ids) {
        // A slow reader must not keep a flushed head in memory, nor merged files on disk.
        if (version !== contents.version) {
          view.release();
          view = contents.view(range);
          version = contents.version;
        }
        let wanted = limit;
        for (const run of view.runsOf(id, options)) {
          const { histogramOf, zone, rollup } = run;
          const inRange = (zone ?? rollup) ? run : clipSamples(run, range);
          const isLeftOut = histogramOf && !options.histograms;
          if (isLeftOut && inRange.timestamps.length > 0) options.onHistogramsLeftOut?.(id);
          const count = isLeftOut ? 0 : Math.min(wanted, inRange.timestamps.length);
          const start = reverse ? inRange.timestamps.length - count : 0;
          const { timestamps, values } = sliceSamples(inRange, start, start + count);
          if (count > 0 && histogramOf)
            yield { id, timestamps, values, zone, histograms: Array.from(values, histogramOf) };
          else if (count > 0) yield { id, timestamps, values, zone, rollup };
          if ((wanted -= count) <= 0) break;
          await pace(signal);
        }
        await pace(signal);
      }
    } finally {
      view.release();
    }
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
    const { segments } = this.contents;
    const view = range && this.contents.view(range);
    for (const segment of segments) segment.hold();
    try {
      return await run(this.contents.registry(), { matchers, signal, accepts: (id) => view?.mayHold(id) ?? true });
    } finally {
      for (const segment of segments) segment.release();
      view?.release();
    }
  }
}
