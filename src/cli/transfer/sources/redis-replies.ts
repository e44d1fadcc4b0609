import { textOf } from '../../../api/resp/protocol/byte-text.js';
import { DEFAULT_CHUNK_SIZE } from '../../../api/resp/options/series-options.js';
import { InputError } from '../../../model/errors.js';
import { makeLabels, type LabelPair } from '../../../model/labels.js';
import type { Samples } from '../../../model/samples.js';
import type { CompactionRule } from '../../../model/series.js';
import type { SeriesIdentity } from '../../../model/series-block.js';
import { readRules, readSettings } from '../../../receivers/json-lines/settings.js';
import { readColumn } from '../../../receivers/json-lines/values.js';

// Replies in RESP2, which every version of the module speaks. Older ones lack some fields, and a rule's alignment.

interface KeyInfo extends Pick<SeriesIdentity, 'labels' | 'settings'> {
  readonly rules: readonly CompactionRule[];
  readonly holdsHistograms: boolean;
}

/** Keys and labels are any bytes, and get the text that they would have had through the Redis port. */
export function textOfReply(reply: unknown): string {
  if (Buffer.isBuffer(reply)) return textOf(reply.toString('latin1'));
  if (typeof reply === 'object' && reply !== null)
    throw new InputError('a reply has a list where RedisTimeSeries gives text');
  return String(reply);
}

export function listOf(reply: unknown): unknown[] {
  if (Array.isArray(reply)) return reply;
  throw new InputError('a reply is not the list that RedisTimeSeries would give');
}

export function readInfo(reply: unknown): KeyInfo {
  const items = listOf(reply);
  const fields = new Map(items.flatMap((name, i) => (i % 2 === 0 ? [[textOfReply(name), items[i + 1]]] : [])));
  const word = (name: string): string | undefined =>
    fields.get(name) ? textOfReply(fields.get(name)).toLowerCase() : undefined;
  const number = (name: string, usual = 0): number | undefined => {
    const value = Math.min(
      Number(word(name)?.replace(/^inf$/, 'Infinity') ?? usual),
      name.endsWith('ValDiff') ? Number.MAX_VALUE : Number.MAX_SAFE_INTEGER,
    );
    return value === usual ? undefined : value;
  };
  const pairs = new Map(
    listOf(fields.get('labels') ?? []).map((pair) => listOf(pair).map(textOfReply) as unknown as LabelPair),
  );
  const labels = makeLabels([...pairs]);
  const order = [...pairs.keys()];
  const settings = {
    retentionMs: number('retentionTime'),
    duplicatePolicy: word('duplicatePolicy'),
    encoding: word('chunkType') === 'compressed' ? undefined : word('chunkType'),
    chunkSize: number('chunkSize', DEFAULT_CHUNK_SIZE),
    ignoreMaxTimeDiff: number('ignoreMaxTimeDiff'),
    ignoreMaxValueDiff: number('ignoreMaxValDiff'),
    labelOrder: [...labels.keys()].every((name, i) => name === order[i]) ? undefined : order,
  };
  const rules = listOf(fields.get('rules') ?? []).map((rule) => {
    const [destinationKey, bucket, aggregator, alignment = '0'] = listOf(rule).map(textOfReply);
    const [bucketMs, start] = [bucket, alignment].map((text) => Math.min(Number(text), Number.MAX_SAFE_INTEGER));
    return { destinationKey, aggregator, bucketMs, alignment: start };
  });
  return {
    labels,
    settings: readSettings(settings, labels),
    rules: readRules(rules),
    holdsHistograms: fields.has('nativeHistogramsLeftOut'),
  };
}

export function readRange(reply: unknown): Samples {
  const samples = listOf(reply).map(listOf);
  return {
    timestamps: Float64Array.from(samples, ([time]) => Number(textOfReply(time))),
    values: readColumn(samples.map(([, value]) => textOfReply(value).replace(/^-nan$/i, 'nan'))),
  };
}
