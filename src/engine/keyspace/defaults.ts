import { findSampleAggregator } from '../../aggregate/sample-aggregators.js';
import { InputError, quote } from '../../model/errors.js';
import type { CompactionRule, DuplicatePolicy, SeriesSettings } from '../../model/series.js';
import { MAX_RULES } from './rules.js';

export interface PolicyRule extends Pick<CompactionRule, 'aggregator' | 'bucketMs' | 'alignment'> {
  /** Of the destination. 0 is for good. */
  readonly retentionMs: number;
}

/** What a server decides for series that are made and written by key. */
export interface KeyDefaults {
  /** For writes to any series that has no policy of its own, also one made before this was set. */
  readonly duplicatePolicy: DuplicatePolicy;
  /** Copied into each new series. */
  readonly settings: SeriesSettings;
  /** The rules of a series that is made by its first sample. */
  readonly compactionPolicy: readonly PolicyRule[];
}

/** The units of RedisTimeSeries, where `m` is a millisecond and `M` a minute. */
const UNITS = new Map(Object.entries({ '': 1, m: 1, M: 60_000, s: 1000, h: 3_600_000, d: 86_400_000 }));

/** Reads rules such as `max:1M:1h;twa:1d:0:360M`: an aggregator, a bucket, a retention and perhaps an alignment. */
export function parseCompactionPolicy(text: string): PolicyRule[] {
  const rules = text.split(';').flatMap((rule) => (rule.trim() === '' ? [] : parseRule(rule.trim())));
  if (rules.length > MAX_RULES) throw new InputError(`it has more than ${MAX_RULES} rules`);
  const keys = rules.map((rule) => destinationKeyOf('KEY', rule));
  const repeated = keys.find((key, i) => keys.indexOf(key) < i);
  if (repeated) throw new InputError(`two rules would both write to ${repeated}`);
  return rules;
}

function parseRule(text: string): PolicyRule {
  const [name, ...durations] = text.split(':').map((field) => field.trim());
  const aggregator = findSampleAggregator(name)?.name;
  if (!aggregator) throw new InputError(`${quote(name)} in ${quote(text)} is not an aggregator such as avg or max`);
  const [bucketMs, retentionMs, alignment = 0] = durations.map(parseMilliseconds);
  if (durations.length <= 3 && bucketMs > 0 && [bucketMs, retentionMs, alignment].every(Number.isSafeInteger)) {
    return { aggregator, bucketMs, retentionMs, alignment };
  }
  throw new InputError(
    `${quote(text)} is not aggregator:bucket:retention[:alignment], such as max:1M:1h, with a bucket above 0; ` +
      'the units are m (milliseconds), s, M (minutes), h and d',
  );
}

function parseMilliseconds(text: string): number {
  const [, amount, unit = ''] = /^(\d+)([a-z]?)$/i.exec(text) ?? [];
  return Number(amount) * (UNITS.get(unit) ?? UNITS.get(unit.toLowerCase()) ?? NaN);
}

export function destinationKeyOf(sourceKey: string, { aggregator, bucketMs, alignment }: PolicyRule): string {
  return `${sourceKey}_${aggregator.toUpperCase()}_${bucketMs}${alignment === 0 ? '' : `_${alignment}`}`;
}
