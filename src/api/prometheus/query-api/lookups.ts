import type { Labels } from '../../../model/labels.js';
import type { Matcher } from '../../../model/matchers.js';
import type { SelectOptions, SeriesReader } from '../../../model/series-reader.js';
import { sortKeyOf } from '../../../promql/index.js';
import { KeysAsNames } from '../../../engine/series/keys-as-names.js';
import { unescapeName } from '../../../query/legacy-names.js';
import { KEY_LABEL } from '../../../query/shown-series.js';
import { jsonArray } from '../../http/json-reply.js';
import type { Call, Endpoint } from './endpoint.js';
import { listAnswer, type Answer } from './envelope.js';
import { labelsJson } from './labels-json.js';
import { asksForKey, matchingSeries } from './matching.js';
import { sortByKey } from '../../../model/sorting.js';
import { MATCH, missing } from './parameters.js';

export const LOOKUP_ENDPOINTS: readonly Endpoint[] = [
  { path: '/series', queued: true, answer: listSeries },
  { path: '/labels', answer: listLabelNames },
  { path: '/label/:name/values', answer: listLabelValues },
];

async function listSeries(call: Call): Promise<Answer> {
  const { parameters, signal } = call;
  const limit = parameters.limit();
  const selectors = await parameters.selectors(signal);
  if (selectors.length === 0) missing(MATCH);
  const found = await matchingSeries(selectors, { range: parameters.range(), enough: limit + 1 }, call);
  const sorted = await sortByKey(found, ({ labels }) => sortKeyOf(labels), signal);
  return listAnswer(sorted, limit, (series) => jsonArray(series, ({ labels }) => [labelsJson(labels)]));
}

function listLabelNames(call: Call): Promise<Answer> {
  return listTexts(call, {
    inIndex: (reader, matchers, options) => reader.labelNames(matchers, options),
    inLabels: (labels) => [...labels.keys()],
  });
}

function listLabelValues(call: Call): Promise<Answer> {
  const name = unescapeName(String(call.request.params.name));
  return listTexts(call, {
    inIndex:
      name === KEY_LABEL ? undefined : (reader, matchers, options) => reader.labelValues(name, matchers, options),
    inLabels: (labels) => labels.get(name) ?? [],
  });
}

/** Where the texts of a list are found: sorted in the index, or else in each series. */
interface Source {
  readonly inIndex?: (reader: SeriesReader, matchers: readonly Matcher[], options: SelectOptions) => Promise<string[]>;
  readonly inLabels: (labels: Labels) => string | string[];
}

async function listTexts(call: Call, { inIndex, inLabels }: Source): Promise<Answer> {
  const { parameters, reader, signal } = call;
  const [range, limit] = [parameters.range(), parameters.limit()];
  const [first = [], ...others] = await parameters.selectors(signal);
  const find = async (matchers: readonly Matcher[]): Promise<string[]> => {
    if (inIndex && !asksForKey(matchers)) return inIndex(new KeysAsNames(reader), matchers, { range, signal });
    const series = await matchingSeries([matchers], { range }, call);
    return sortByKey(new Set(series.flatMap(({ labels }) => inLabels(labels))), String, signal);
  };
  let texts = await find(first);
  for (const matchers of others) {
    const both = await sortByKey(texts.concat(await find(matchers)), String, signal);
    texts = both.filter((text, i) => text !== both[i - 1]);
  }
  return listAnswer(texts, limit);
}
