import type { MetricMetadata } from '../../../engine/metric-metadata.js';
import type { JsonText } from '../../http/json-reply.js';
import type { Call, Endpoint } from './endpoint.js';
import type { Answer } from './envelope.js';
import { sortByKey } from '../../../model/sorting.js';

export const METADATA_ENDPOINT: Endpoint = { path: '/metadata', answer: listMetadata };

/** Unlike any other limit, this `limit` means none below 0, and nothing at 0. */
async function listMetadata({ engine, parameters, signal }: Call): Promise<Answer> {
  const limit = parameters.integer('limit') ?? -1;
  const perMetric = parameters.integer('limit_per_metric') ?? 0;
  const metric = parameters.text('metric');
  const names = metric === undefined ? await sortByKey(engine.metadata.names(), String, signal) : [metric];
  return {
    data: metadataJson(
      limit < 0 ? names : names.slice(0, limit),
      perMetric > 0 ? perMetric : Infinity,
      engine.metadata,
    ),
  };
}

function* metadataJson(names: readonly string[], perMetric: number, metadata: MetricMetadata): JsonText {
  let separator = '{';
  for (const name of names) {
    const variants = metadata.of(name).slice(0, perMetric);
    if (variants.length === 0) continue;
    yield `${separator}${JSON.stringify(name)}:${JSON.stringify(variants)}`;
    separator = ',';
  }
  yield separator === '{' ? '{}' : '}';
}
