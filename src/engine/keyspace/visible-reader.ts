import type { Matcher } from '../../model/matchers.js';
import type { Series, SeriesId } from '../../model/series.js';
import type { ReadOptions, SampleRun, ScanOptions, SelectOptions, SeriesReader } from '../../model/series-reader.js';
import type { TimeRange } from '../../model/time.js';
import { blindToMarks, isMark, withoutMarks } from './marks.js';
import { oldestRetained } from './retention.js';
import { readNewest } from './runs.js';

/** A store as every query sees it: without the engine's marks, and without expired samples that it still holds. */
export class VisibleReader implements SeriesReader {
  constructor(
    private readonly store: SeriesReader,
    /** The series that have a retention. */
    private readonly retained: ReadonlySet<SeriesId>,
    /** Holds back the series that a lookup finds until `retained` knows of them. */
    private readonly informed: <Found>(lookup: Promise<Found>) => Promise<Found>,
  ) {}

  select(matchers: readonly Matcher[], options?: SelectOptions): Promise<SeriesId[]> {
    return this.informed(this.store.select(blindToMarks(matchers), options));
  }

  async describe(ids: readonly SeriesId[], options?: ReadOptions): Promise<Series[]> {
    return (await this.store.describe(ids, options)).map(withoutMarks);
  }

  async labelNames(matchers: readonly Matcher[], options?: SelectOptions): Promise<string[]> {
    return (await this.store.labelNames(blindToMarks(matchers), options)).filter((name) => !isMark(name));
  }

  async labelValues(name: string, matchers: readonly Matcher[], options?: SelectOptions): Promise<string[]> {
    return isMark(name) ? [] : this.store.labelValues(name, blindToMarks(matchers), options);
  }

  scan(ids: readonly SeriesId[], range: TimeRange, options?: ScanOptions): AsyncIterable<SampleRun> {
    const clipped = this.retained.size > 0 && ids.some((id) => this.retained.has(id));
    return clipped ? this.scanClipped(ids, range, options) : this.store.scan(ids, range, options);
  }

  private async *scanClipped(
    ids: readonly SeriesId[],
    range: TimeRange,
    options?: ScanOptions,
  ): AsyncGenerator<SampleRun> {
    const { store } = this;
    let start = 0;
    for (const [i, id] of ids.entries()) {
      if (!this.retained.has(id)) continue;
      if (start < i) yield* store.scan(ids.slice(start, i), range, options);
      start = i + 1;
      const [series] = await store.describe([id], options);
      const [newestTime] = (await readNewest(store, id, { signal: options?.signal, histograms: true })).timestamps;
      if (!series || newestTime === undefined) continue;
      const from = Math.max(range.from, oldestRetained({ settings: series.settings, newestTime }));
      if (from <= range.to) yield* store.scan([id], { from, to: range.to }, options);
    }
    if (start < ids.length) yield* store.scan(ids.slice(start), range, options);
  }
}
