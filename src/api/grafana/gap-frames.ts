import { fillBuckets } from '../../aggregate/fill.js';
import type { Matcher } from '../../model/matchers.js';
import { pace } from '../../model/pace.js';
import { concatSamples, NO_SAMPLES } from '../../model/samples.js';
import type { QueryContext } from '../../query/context.js';
import { findGaps, selectForGaps, type SeriesGaps } from '../../query/gaps.js';
import { jsonArray, jsonObject, type JsonText } from '../http/json-reply.js';
import { ANNOTATION_REF_ID, checkEventCount, eventFrame, tagsOf } from './annotations.js';
import { seriesColumns, seriesFrames } from './frames.js';
import { allowKeys, type Payload } from './payload.js';
import { nameSeries, planBuckets, planOf, valuesOf, type NamedSeries, type Panel } from './target-query.js';

const KEYS = [
  'source',
  'filter',
  'minValue',
  'maxValue',
  'bucket',
  'timezone',
  'calendar',
  'align',
  'limit',
  'legend',
  'format',
] as const;

type NamedGaps = SeriesGaps & NamedSeries;

/** The source `gaps`: a table of gaps or of series, annotation regions, or series that are 1 where a point is missing. */
export async function gapFrames(
  matchers: readonly Matcher[],
  payload: Payload,
  panel: Panel,
  refId: string | undefined,
  context: QueryContext,
): Promise<JsonText[]> {
  allowKeys(payload, KEYS);
  const plan = planOf(payload, panel, context);
  const series = await selectForGaps(matchers, context);
  const buckets = await planBuckets(payload, panel, plan, series, context);
  const query = {
    range: panel.range,
    values: valuesOf(payload),
    within: plan.within(buckets),
    buckets,
    now: Date.now(),
  };
  const named: NamedGaps[] = [];
  for (const one of (await findGaps(series, query, context)).slice(0, payload.limit)) {
    const source = { labels: one.series.labels, sources: [one.series], points: NO_SAMPLES };
    named.push({ ...one, ...nameSeries(source, undefined, payload.legend) });
    await pace(context.signal);
  }
  if (payload.format === 'timeseries') return seriesFrames({ series: await markMissing(named, context) }, refId);
  if (payload.format === 'summary') return [await summaryFrame(named, refId, context)];
  return [refId === ANNOTATION_REF_ID && !payload.format ? regionFrame(named) : await gapTable(named, refId, context)];
}

function regionFrame(named: readonly NamedGaps[]): JsonText {
  checkEventCount(named.reduce((count, { gaps }) => count + gaps.length, 0));
  const events = named.flatMap(({ name, tags, gaps }) =>
    gaps.map(({ from, to, points: { length } }) => {
      const text = `${length} ${length === 1 ? 'point' : 'points'} missing`;
      return { time: from, timeEnd: to, title: name, text, tags: tagsOf(tags) };
    }),
  );
  return eventFrame(events.sort((a, b) => a.time - b.time));
}

async function gapTable(
  named: readonly NamedGaps[],
  refId: string | undefined,
  { signal }: QueryContext,
): Promise<JsonText> {
  const { columns: middle, cells } = await seriesColumns(named, signal);
  const columns = [...typed('time', 'Time', 'End'), ...middle, ...typed('number', 'Missing')];
  return jsonObject(
    { type: 'table', refId, columns },
    'rows',
    jsonArray(gapRows(named, cells), (row) => [row]),
  );
}

function* gapRows(named: readonly NamedGaps[], cells: readonly string[]): Generator<string> {
  for (const [i, { gaps }] of named.entries()) {
    for (const { from, to, points } of gaps) yield `[${from},${to},${cells[i]},${points.length}]`;
  }
}

async function summaryFrame(
  named: readonly NamedGaps[],
  refId: string | undefined,
  { signal }: QueryContext,
): Promise<JsonText> {
  const { columns: first, cells } = await seriesColumns(named, signal);
  const columns = [...first, ...typed('boolean', 'Complete'), ...typed('number', 'Expected', 'Missing', 'Gaps')];
  const rows = jsonArray(named.entries(), ([i, { expected, missing, gaps }]) => [
    `[${cells[i]},${missing === 0},${expected.length},${missing},${gaps.length}]`,
  ]);
  return jsonObject({ type: 'table', refId, columns }, 'rows', rows);
}

function typed(type: string, ...names: string[]): object[] {
  return names.map((text) => ({ text, type }));
}

async function markMissing(named: readonly NamedGaps[], { budget, signal }: QueryContext): Promise<NamedSeries[]> {
  const series: NamedSeries[] = [];
  for (const { name, tags, expected, gaps } of named) {
    budget.spend(expected.length);
    const ones = gaps.map(({ points }) => ({ timestamps: points, values: points.map(() => 1) }));
    series.push({ name, tags, points: fillBuckets(concatSamples(ones), 'zero', expected) });
    await pace(signal);
  }
  return series;
}
