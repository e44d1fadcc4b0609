import { KeysAsNames } from '../engine/series/keys-as-names.js';
import { hasExpired } from '../engine/keyspace/deadlines.js';
import { keyOf, NAME_LABEL } from '../model/labels.js';
import type { Matcher } from '../model/matchers.js';
import { pace } from '../model/pace.js';
import { NO_SAMPLES } from '../model/samples.js';
import type { Series, SeriesId } from '../model/series.js';
import { cutBlock, type SeriesBlock, type SeriesIdentity } from '../model/series-block.js';
import type { SeriesReader } from '../model/series-reader.js';
import type { TimeRange } from '../model/time.js';

export interface Extract {
  /** A series is meant if any one of them matches it, or if there is none. */
  readonly selectors: readonly (readonly Matcher[])[];
  readonly range: TimeRange;
}

const PAGE = 1000;

/**
 * All that is stored of some series: metric by metric, each series in order of time, and last of all the rules.
 * It holds an id for each series and a page of their labels, so no limit on queries applies.
 */
export async function* listBlocks(
  reader: SeriesReader,
  extract: Extract,
  signal: AbortSignal,
): AsyncGenerator<SeriesBlock> {
  const sources: SeriesId[] = [];
  for await (const page of pagesOf(reader, await selectByMetric(reader, extract, signal), signal)) {
    const identities = new Map(page.map((series) => [series.id, identityOf(series)]));
    const empty = new Set(identities.keys());
    for await (const run of reader.scan([...identities.keys()], extract.range, { signal, histograms: true })) {
      const { id, timestamps, values, histograms, zone } = run;
      empty.delete(id);
      for (const block of cutBlock({
        ...identities.get(id)!,
        timestamps,
        values,
        histograms,
        tierStepMs: zone?.step || undefined,
      })) {
        yield block;
        await pace(signal);
      }
    }
    for (const id of empty) if (identities.get(id)!.key !== undefined) yield { ...identities.get(id)!, ...NO_SAMPLES };
    sources.push(...page.filter(({ settings }) => settings.rules).map(({ id }) => id));
  }
  for await (const page of pagesOf(reader, sources, signal)) {
    for (const series of page) yield { ...identityOf(series), rules: series.settings.rules, ...NO_SAMPLES };
  }
}

/** OpenMetrics wants the series of one metric side by side. */
async function selectByMetric(reader: SeriesReader, { selectors }: Extract, signal: AbortSignal): Promise<SeriesId[]> {
  const found: SeriesId[][] = [];
  for (const matchers of selectors.length > 0 ? selectors : [[]]) {
    found.push(await new KeysAsNames(reader).select(matchers, { signal }));
  }
  const ids = found.length === 1 ? found[0] : [...new Set(found.flat())];
  const byName = new Map<string, SeriesId[]>();
  for await (const page of pagesOf(reader, ids, signal)) {
    for (const { id, key, labels } of page) {
      const name = labels.get(NAME_LABEL) ?? key;
      if (!byName.get(name)?.push(id)) byName.set(name, [id]);
    }
  }
  return [...byName.values()].flat();
}

async function* pagesOf(reader: SeriesReader, ids: readonly SeriesId[], signal: AbortSignal): AsyncGenerator<Series[]> {
  for (let start = 0; start < ids.length; start += PAGE) {
    yield (await reader.describe(ids.slice(start, start + PAGE), { signal })).filter(
      ({ settings }) => !hasExpired(settings),
    );
    await pace(signal);
  }
}

function identityOf({ key, labels, settings }: Series): SeriesIdentity {
  if (Object.keys(settings).length === 0 && key === keyOf(labels)) return { labels };
  return { labels, key, settings: { ...settings, rules: undefined, sourceKey: undefined } };
}
