import { compareText, makeLabels, NAME_LABEL } from '../../model/labels.js';
import { makeMatcher, matchesAll, type Matcher } from '../../model/matchers.js';
import { pace } from '../../model/pace.js';
import type { Series, SeriesId } from '../../model/series.js';
import type { ReadOptions, SampleRun, ScanOptions, SelectOptions, SeriesReader } from '../../model/series-reader.js';
import { sortPaced } from '../../model/sorting.js';
import type { TimeRange } from '../../model/time.js';

const NAMED = makeMatcher(NAME_LABEL, '!=', '');
const NAMELESS = makeMatcher(NAME_LABEL, '=', '');
const DESCRIBED_AT_ONCE = 4096;

/** A reader in which every series has a metric name: one without `__name__` goes by its key. */
export class KeysAsNames implements SeriesReader {
  constructor(private readonly reader: SeriesReader) {}

  async select(matchers: readonly Matcher[], options?: SelectOptions): Promise<SeriesId[]> {
    if (!matchers.some(isOnName)) return this.reader.select(matchers, options);
    const named = await this.reader.select(onlyNamed(matchers), options);
    const nameless = await this.selectNameless(matchers, options);
    return nameless.length === 0
      ? named
      : sortPaced(named.concat(nameless.map(({ id }) => id)), (a, b) => a - b, options?.signal);
  }

  async describe(ids: readonly SeriesId[], options?: ReadOptions): Promise<Series[]> {
    return (await this.reader.describe(ids, options)).map((series) =>
      series.labels.has(NAME_LABEL)
        ? series
        : { ...series, labels: makeLabels([...series.labels, [NAME_LABEL, series.key]]) },
    );
  }

  async labelNames(matchers: readonly Matcher[], options?: SelectOptions): Promise<string[]> {
    const names = await this.reader.labelNames(onlyNamed(matchers), options);
    const nameless = await this.selectNameless(matchers, options);
    return union(
      names,
      nameless.flatMap(({ labels }) => [...labels.keys()]),
    );
  }

  async labelValues(name: string, matchers: readonly Matcher[], options?: SelectOptions): Promise<string[]> {
    if (name !== NAME_LABEL && !matchers.some(isOnName)) return this.reader.labelValues(name, matchers, options);
    const values = await this.reader.labelValues(name, onlyNamed(matchers), options);
    const nameless = await this.selectNameless(matchers, options);
    return union(
      values,
      nameless.flatMap(({ labels }) => labels.get(name) ?? []),
    );
  }

  scan(ids: readonly SeriesId[], range: TimeRange, options?: ScanOptions): AsyncIterable<SampleRun> {
    return this.reader.scan(ids, range, options);
  }

  private async selectNameless(matchers: readonly Matcher[], options?: SelectOptions): Promise<Series[]> {
    const ids = await this.reader.select([...matchers.filter((matcher) => !isOnName(matcher)), NAMELESS], options);
    const found: Series[] = [];
    for (let start = 0; start < ids.length; start += DESCRIBED_AT_ONCE) {
      const described = await this.describe(ids.slice(start, start + DESCRIBED_AT_ONCE), options);
      found.push(...described.filter(({ labels }) => matchesAll(labels, matchers)));
      await pace(options?.signal);
    }
    return found;
  }
}

function isOnName({ name }: Matcher): boolean {
  return name === NAME_LABEL;
}

/** Keeps a condition on the name from matching a series merely because it has none. */
function onlyNamed(matchers: readonly Matcher[]): readonly Matcher[] {
  const onName = matchers.filter(isOnName);
  return onName.length > 0 && onName.every((matcher) => matcher.test('')) ? [...matchers, NAMED] : matchers;
}

function union(sorted: string[], more: string[]): string[] {
  return more.length === 0 ? sorted : [...new Set([...sorted, ...more])].sort(compareText);
}
