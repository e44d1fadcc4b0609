import { keyOf, makeLabels, NAME_LABEL, type Labels } from '../model/labels.js';
import { makeListMatcher, makeMatcher, matchesAll, type Matcher } from '../model/matchers.js';
import { pace } from '../model/pace.js';
import { KeyedByLabels, type Series, type SeriesId } from '../model/series.js';
import type { SelectOptions, SeriesReader } from '../model/series-reader.js';
import { checkSeriesCount, type QueryLimits } from './limits.js';
import { escapeLabels, escapeMetricName, unescapeName } from './legacy-names.js';

export const KEY_LABEL = '__key__';
const NAMELESS = makeMatcher(NAME_LABEL, '=', '');
/** How many series are described, or how many names looked up, at a time. */
const PAGE = 1000;

/**
 * Series as Prometheus sees them: one without a name has its key for a name, no two share a label set, and for
 * Prometheus 2 names are escaped. Matchers apply to what is shown, so the store is asked for every series that could
 * match, and those are tested again.
 */
export class ShownSeries {
  constructor(
    private readonly reader: SeriesReader,
    private readonly limits: QueryLimits,
    private readonly legacyNames: boolean,
  ) {}

  /** The matching series, each with the labels to show. The search may end once it has `enough` of them. */
  async select(matchers: readonly Matcher[], options: SelectOptions, enough = Infinity): Promise<Series[]> {
    const onName = matchers.filter(({ name }) => name === NAME_LABEL);
    const onKey = matchers.filter(({ name }) => name === KEY_LABEL);
    const onLabels = matchers.filter(({ name }) => name !== NAME_LABEL && name !== KEY_LABEL);
    const ids = await this.findCandidates(onName, await this.asStored(onLabels, options), options);

    const matching: Series[] = [];
    let mayHaveTwins = false;
    for (let start = 0; start < ids.length; start += PAGE) {
      for (const series of await this.reader.describe(ids.slice(start, start + PAGE), options)) {
        const labels = this.show(series);
        const name = series.labels.get(NAME_LABEL) ?? series.key;
        if (!this.nameMatches(name, onName) || !matchesAll(labels, onLabels)) continue;
        matching.push(labels === series.labels ? series : { ...series, labels });
        mayHaveTwins ||= labels !== series.labels || !(series instanceof KeyedByLabels);
      }
      if (matching.length >= enough && onKey.length === 0) break;
      checkSeriesCount(matching.length, this.limits);
      await pace(options.signal);
    }
    if (mayHaveTwins) await tellApart(matching, options.signal);
    return onKey.length === 0 ? matching : matching.filter(({ labels }) => matchesAll(labels, onKey));
  }

  private show({ key, labels }: Series): Labels {
    const named = labels.has(NAME_LABEL) ? labels : withLabel(labels, NAME_LABEL, key);
    return this.legacyNames ? escapeLabels(named) : named;
  }

  /** For Prometheus 2 a name has two spellings: either will find it, and either will exclude it. */
  private nameMatches(name: string, matchers: readonly Matcher[]): boolean {
    const shown = this.legacyNames ? escapeMetricName(name) : name;
    return matchers.every((matcher) => {
      if (shown === name) return matcher.test(name);
      return excludes(matcher) ? matcher.test(name) && matcher.test(shown) : matcher.test(name) || matcher.test(shown);
    });
  }

  /** Matchers for the store that leave out no series whose shown labels match. */
  private async asStored(matchers: readonly Matcher[], options: SelectOptions): Promise<readonly Matcher[]> {
    if (!this.legacyNames || matchers.every(({ name }) => unescapeName(name) === name)) return matchers;
    const inUse = new Set(await this.reader.labelNames([], options));
    return matchers.flatMap((matcher) => {
      const name = unescapeName(matcher.name);
      if (name === matcher.name || !inUse.has(name)) return [matcher];
      return inUse.has(matcher.name) || matcher.test('') ? [] : [makeMatcher(name, matcher.operator, matcher.value)];
    });
  }

  private async findCandidates(
    onName: readonly Matcher[],
    others: readonly Matcher[],
    options: SelectOptions,
  ): Promise<SeriesId[]> {
    const choices = this.legacyNames ? await this.listNames(onName, options) : [onName];
    if (choices.every((choice) => choice.some((matcher) => !matcher.test('')))) choices.push([NAMELESS]);
    let found: SeriesId[] = [];
    for (const choice of choices) found = found.concat(await this.reader.select([...choice, ...others], options));
    return found;
  }

  /** The store cannot match an escaped spelling, so it is given lists of the names that match. */
  private async listNames(matchers: readonly Matcher[], options: SelectOptions): Promise<(readonly Matcher[])[]> {
    if (matchers.every(excludes)) return [matchers];
    const listed = matchers.find((matcher) => !excludes(matcher) && matcher.literals)?.literals;
    const possible = listed
      ? [...new Set([...listed, ...[...listed].map(unescapeName)])]
      : await this.reader.labelValues(NAME_LABEL, [], options);
    const choices: Matcher[][] = [];
    for (let start = 0; start < possible.length; start += PAGE) {
      const names = possible.slice(start, start + PAGE).filter((name) => name && this.nameMatches(name, matchers));
      if (names.length > 0) choices.push([makeListMatcher(NAME_LABEL, '=~', names)]);
      await pace(options.signal);
    }
    return choices;
  }
}

function excludes({ operator }: Matcher): boolean {
  return operator.startsWith('!');
}

function withLabel(labels: Labels, name: string, value: string): Labels {
  return makeLabels([...new Map(labels).set(name, value)]);
}

/** Gives a `__key__` label to each series whose labels another has too. */
async function tellApart(all: Series[], signal?: AbortSignal): Promise<void> {
  // Adding the label could make a series the twin of one that was sent with it, so this goes on until none is left.
  for (;;) {
    const unmarked = [...(await findTwins(all, signal))].filter((i) => all[i].labels.get(KEY_LABEL) !== all[i].key);
    if (unmarked.length === 0) return;
    for (const i of unmarked) all[i] = { ...all[i], labels: withLabel(all[i].labels, KEY_LABEL, all[i].key) };
  }
}

async function findTwins(all: readonly Series[], signal?: AbortSignal): Promise<Set<number>> {
  const firstWith = new Map<string, number>();
  const twins = new Set<number>();
  for (const [i, { labels }] of all.entries()) {
    const identity = keyOf(labels);
    const first = firstWith.get(identity);
    if (first === undefined) firstWith.set(identity, i);
    else twins.add(first).add(i);
    if (i % PAGE === 0) await pace(signal);
  }
  return twins;
}
