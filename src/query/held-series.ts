import { compareText, keyOf, type Labels } from '../model/labels.js';
import { matchesAll, type Matcher } from '../model/matchers.js';
import { clipSamples, sliceSamples, type Samples } from '../model/samples.js';
import type { Series, SeriesId } from '../model/series.js';
import type { SampleRun, ScanOptions, SeriesReader } from '../model/series-reader.js';
import type { TimeRange } from '../model/time.js';

const RUN_LENGTH = 1 << 13;

/** Lets a range query run over numbers that are in no store. */
export class HeldSeries implements SeriesReader {
  private readonly series: Series[];

  constructor(private readonly held: readonly { readonly labels: Labels; readonly samples: Samples }[]) {
    this.series = held.map(({ labels }, i) => ({ id: i + 1, key: keyOf(labels), labels, settings: {} }));
  }

  async select(matchers: readonly Matcher[]): Promise<SeriesId[]> {
    return this.matching(matchers).map(({ id }) => id);
  }

  async describe(ids: readonly SeriesId[]): Promise<Series[]> {
    return ids.map((id) => this.series[id - 1]);
  }

  async labelNames(matchers: readonly Matcher[]): Promise<string[]> {
    return distinct(this.matching(matchers).flatMap(({ labels }) => [...labels.keys()]));
  }

  async labelValues(name: string, matchers: readonly Matcher[]): Promise<string[]> {
    return distinct(this.matching(matchers).flatMap(({ labels }) => labels.get(name) ?? []));
  }

  async *scan(ids: readonly SeriesId[], range: TimeRange, options: ScanOptions = {}): AsyncGenerator<SampleRun> {
    const { reverse = false, limit = Infinity } = options;
    for (const id of ids) {
      const samples = clipSamples(this.held[id - 1].samples, range);
      const { length } = samples.values;
      const count = Math.min(length, limit);
      for (let given = 0; given < count; given += RUN_LENGTH) {
        const end = Math.min(count, given + RUN_LENGTH);
        yield {
          id,
          ...(reverse ? sliceSamples(samples, length - end, length - given) : sliceSamples(samples, given, end)),
        };
      }
    }
  }

  private matching(matchers: readonly Matcher[]): Series[] {
    return this.series.filter(({ labels }) => matchesAll(labels, matchers));
  }
}

function distinct(texts: readonly string[]): string[] {
  return [...new Set(texts)].sort(compareText);
}
