import { compareText, NAME_LABEL } from '../../../model/labels.js';
import { pace } from '../../../model/pace.js';
import type { SeriesId } from '../../../model/series.js';
import { KeysAsNames } from '../../../engine/series/keys-as-names.js';
import type { Call, Endpoint } from './endpoint.js';
import type { Answer } from './envelope.js';
import { matchingIds } from './matching.js';
import { ParameterError } from './parameters.js';

const DEFAULT_LIMIT = 10;
const MAX_LIMIT = 10_000;
/** Series are described, or label pairs ranked, so many at a time. */
const PAGE = 1000;
/** What counting one label pair takes of `--max-query-points`, by its memory. */
const POINTS_PER_PAIR = 4;

export const CARDINALITY_ENDPOINT: Endpoint = { path: '/status/tsdb', queued: true, answer: measureCardinality };

/** For each label, how many series have each of its values. */
type Counts = Map<string, Map<string, number>>;

async function measureCardinality(call: Call): Promise<Answer> {
  const limit = call.parameters.integer('limit') ?? DEFAULT_LIMIT;
  if (limit < 1 || limit > MAX_LIMIT) throw new ParameterError('limit', `it must be from 1 to ${MAX_LIMIT}`);
  const ids = await chooseSeries(call);
  const [metrics, values, bytes, pairs] = Array.from({ length: 4 }, () => new Ranking(limit));
  let numLabelPairs = 0;
  for (const [name, counts] of await countPairs(ids, call)) {
    let size = 0;
    for (const [value, count] of counts) {
      if (name === NAME_LABEL) metrics.add(value, count);
      pairs.add(`${name}=${value}`, count);
      size += Buffer.byteLength(name + value) * count;
      if (++numLabelPairs % PAGE === 0) await pace(call.signal);
    }
    values.add(name, counts.size);
    bytes.add(name, size);
  }
  const statistics = {
    headStats: { numSeries: ids.length, numLabelPairs },
    seriesCountByMetricName: metrics.highest(),
    labelValueCountByLabelName: values.highest(),
    memoryInBytesByLabelName: bytes.highest(),
    seriesCountByLabelValuePair: pairs.highest(),
  };
  return { data: [JSON.stringify(statistics)] };
}

async function chooseSeries(call: Call): Promise<SeriesId[]> {
  const range = call.parameters.rangeIfGiven();
  const [first = [], ...others] = await call.parameters.selectors(call.signal);
  if (others.length === 0) return matchingIds(first, range, call);
  const united = new Set<SeriesId>();
  for (const matchers of [first, ...others]) for (const id of await matchingIds(matchers, range, call)) united.add(id);
  return [...united];
}

async function countPairs(ids: readonly SeriesId[], { reader, budget, signal }: Call): Promise<Counts> {
  const named = new KeysAsNames(reader);
  const all: Counts = new Map();
  for (let start = 0; start < ids.length; start += PAGE) {
    for (const { labels } of await named.describe(ids.slice(start, start + PAGE), { signal })) {
      for (const [name, value] of labels) {
        if (!all.has(name)) all.set(name, new Map());
        const counts = all.get(name)!;
        const count = counts.get(value) ?? 0;
        if (count === 0) budget.spend(POINTS_PER_PAIR);
        counts.set(value, count + 1);
      }
    }
    await pace(signal);
  }
  return all;
}

interface Statistic {
  readonly name: string;
  readonly value: number;
}

/** The highest of many statistics, in memory for twice as many as are wanted. */
class Ranking {
  private kept: Statistic[] = [];

  constructor(private readonly limit: number) {}

  add(name: string, value: number): void {
    if (this.kept.push({ name, value }) >= 2 * this.limit) this.kept = this.highest();
  }

  highest(): Statistic[] {
    return this.kept.sort((a, b) => b.value - a.value || compareText(a.name, b.name)).slice(0, this.limit);
  }
}
