import type { Matcher } from '../../model/matchers.js';
import type { Series, SeriesId } from '../../model/series.js';
import type { ReadOptions, SampleRun, ScanOptions, SelectOptions, SeriesReader } from '../../model/series-reader.js';
import type { TimeRange } from '../../model/time.js';
import type { Store } from '../../storage/store.js';
import { blindToMarks, isMark, withoutMarks } from '../series/marks.js';
import { ReadAhead } from './read-ahead.js';
import { oldestRetained } from './retention.js';
import { readNewest, type Scanner } from './runs.js';

const DESCRIBED_AT_ONCE = 1024;

/** Holds back the series that a lookup finds until the node has caught up with the others. */
type Informed = <Found>(lookup: Promise<Found>) => Promise<Found>;

/** Some series that are about to be read one by one, and the means to do so. */
interface Walk {
  readonly series: ReadonlyMap<SeriesId, Series>;
  readonly scanner: Scanner;
}

/** A store as every query sees it: without the engine's marks, and without expired samples that it still holds. */
export class VisibleReader implements SeriesReader {
  constructor(
    private readonly store: Store,
    /** The series that have a retention. */
    private readonly retained: ReadonlySet<SeriesId>,
    private readonly informed: Informed,
    private readonly walk?: Walk,
  ) {}

  /** A reader for one query that scans these series one after another. */
  along(series: readonly Series[]): SeriesReader {
    return this.store.readNews
      ? new VisibleReader(this.store, this.retained, this.informed, this.walkOf(series))
      : this;
  }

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
    return clipped
      ? this.scanClipped(ids, range, options)
      : (this.walk?.scanner ?? this.store).scan(ids, range, options);
  }

  private async *scanClipped(
    ids: readonly SeriesId[],
    range: TimeRange,
    options?: ScanOptions,
  ): AsyncGenerator<SampleRun> {
    const { store, retained } = this;
    for (let page = 0; page < ids.length; page += DESCRIBED_AT_ONCE) {
      const some = ids.slice(page, page + DESCRIBED_AT_ONCE);
      const clipped = new Set(some.filter((id) => retained.has(id)));
      const { series, scanner } = this.walk ?? this.walkOf(await store.describe([...clipped], options));
      let start = 0;
      for (const [i, id] of some.entries()) {
        if (!clipped.has(id)) continue;
        if (start < i) yield* store.scan(some.slice(start, i), range, options);
        start = i + 1;
        if (series.has(id)) yield* scanRetained(scanner, series.get(id)!, range, options);
      }
      if (start < some.length) yield* store.scan(some.slice(start), range, options);
    }
  }

  private walkOf(series: readonly Series[]): Walk {
    const { store } = this;
    const byId = new Map(series.map((one) => [one.id, one]));
    return { series: byId, scanner: store.readNews ? new ReadAhead(store, [...byId.keys()]) : store };
  }
}

async function* scanRetained(
  scanner: Scanner,
  { id, settings }: Series,
  range: TimeRange,
  options?: ScanOptions,
): AsyncGenerator<SampleRun> {
  const [newestTime] = (await readNewest(scanner, id, { signal: options?.signal, histograms: true })).timestamps;
  if (newestTime === undefined) return;
  const from = Math.max(range.from, oldestRetained({ settings, newestTime }));
  if (from > range.to) return;
  // With its own `from`, each series would ask a question of its own, which no reading ahead can answer.
  if (options?.reverse && options.limit === 1 && !options.rollups) {
    for await (const run of scanner.scan([id], range, options)) if (run.timestamps[0] >= from) yield run;
  } else {
    yield* scanner.scan([id], { from, to: range.to }, options);
  }
}
