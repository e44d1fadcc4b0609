import type { Labels } from '../../../model/labels.js';
import type { Exemplar } from '../../../model/metadata.js';
import { pace } from '../../../model/pace.js';
import { findSelectors, sortKeyOf } from '../../../promql/index.js';
import { jsonArray } from '../../http/json-reply.js';
import type { Call, Endpoint } from './endpoint.js';
import type { Answer } from './envelope.js';
import { labelsJson } from './labels-json.js';
import { matchingSeries } from './matching.js';
import { formatTime, formatValue } from './number-text.js';
import { sortByKey } from '../../../model/sorting.js';
import { ParameterError } from './parameters.js';

export const EXEMPLARS_ENDPOINT: Endpoint = { path: '/query_exemplars', queued: true, answer: listExemplars };

interface SeriesExemplars {
  readonly labels: Labels;
  readonly exemplars: readonly Exemplar[];
}

/** The exemplars of every series that any selector of the query matches. The query is not evaluated. */
async function listExemplars(call: Call): Promise<Answer> {
  const { engine, parameters, signal } = call;
  const range = parameters.range();
  if (range.from > range.to) throw new ParameterError('end', 'end timestamp must not be before start time');
  const selectors = findSelectors(await parameters.query(signal)).map(({ matchers }) => matchers);
  const found: SeriesExemplars[] = [];
  // Not by range: an exemplar is older than its sample, which may lie beyond the end.
  for (const { id, labels } of await matchingSeries(selectors, {}, call)) {
    const exemplars = engine.exemplars.of(id, range);
    if (exemplars.length > 0) found.push({ labels, exemplars });
    await pace(signal);
  }
  const sorted = await sortByKey(found, ({ labels }) => sortKeyOf(labels), signal);
  return { data: jsonArray(sorted, (series) => [seriesJson(series)]) };
}

function seriesJson({ labels, exemplars }: SeriesExemplars): string {
  return `{"seriesLabels":${labelsJson(labels)},"exemplars":[${exemplars.map(exemplarJson).join(',')}]}`;
}

function exemplarJson({ labels, value, timestamp }: Exemplar): string {
  return `{"labels":${labelsJson(labels)},"value":"${formatValue(value)}","timestamp":${formatTime(timestamp)}}`;
}
