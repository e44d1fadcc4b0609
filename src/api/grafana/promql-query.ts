import { fixedBuckets, type Buckets } from '../../aggregate/buckets.js';
import { fillBuckets } from '../../aggregate/fill.js';
import { listStarts } from '../../aggregate/kept-buckets.js';
import { InputError } from '../../model/errors.js';
import { keyOf, NAME_LABEL } from '../../model/labels.js';
import type { Matcher } from '../../model/matchers.js';
import { pace } from '../../model/pace.js';
import { evaluateInstant, evaluateRange, findSelectors, floatsOf, parseQuery } from '../../promql/index.js';
import type { Query, ResultSeries } from '../../promql/index.js';
import { chooseBuckets } from '../../query/bucket-width.js';
import type { QueryContext } from '../../query/context.js';
import { allowKeys, type Payload } from './payload.js';
import { expandIntervals, respellVariables } from './promql-variables.js';
import { applyLegend, mostBuckets, originOf, type NamedSeries, type Panel, type TargetAnswer } from './target-query.js';

/** The other keys do what an expression says itself. */
const KEYS = ['source', 'filter', 'bucket', 'align', 'limit', 'fill', 'legend', 'format'] as const;

/** Evaluates an expression at the start of each bucket, with `matchers` added to each of its selectors. */
export async function queryPromql(
  expression: string,
  matchers: readonly Matcher[],
  payload: Payload,
  panel: Panel,
  context: QueryContext,
): Promise<TargetAnswer> {
  allowKeys(payload, KEYS);
  const { range } = panel;
  const buckets = chooseSteps(payload, panel);
  const first = buckets.indexOf(range.from);
  const from = buckets.startOf(first);
  const step = buckets.startOf(first + 1) - from;
  const query = await readExpression(expandIntervals(expression, step, range.to - range.from), context);
  for (const selector of findSelectors(query))
    Object.assign(selector, { matchers: [...selector.matchers, ...matchers] });

  const isRaw = query.type === 'range vector';
  if (isRaw && payload.fill)
    throw new InputError('fill needs buckets, and a range vector gives the samples themselves');
  const { result, warnings, infos } = isRaw
    ? await evaluateInstant(query, range.to, context)
    : await evaluateRange(query, { from, to: range.to, step }, context);
  const results = 'series' in result ? result.series.slice(0, payload.limit) : [];

  const starts = payload.fill && (await listStarts(buckets, range, context.budget, context.signal));
  const series: NamedSeries[] = [];
  for (const one of results) {
    let points = floatsOf(one);
    if (payload.fill && starts) {
      context.budget.spend(starts.length - points.values.length);
      points = fillBuckets(points, payload.fill, starts);
    }
    series.push({ ...nameOf(one, expression, payload.legend), points });
    await pace(context.signal);
  }
  const leftOut = results.filter(({ histograms }) => histograms?.some(Boolean)).length;
  const advice = `native histograms left out of ${leftOut} series: make numbers of them, as with histogram_quantile`;
  return { series, warning: [...warnings, ...(leftOut > 0 ? [advice] : [])].join('; ') || undefined, infos };
}

/** The matchers of an expression's first selector, for the builder's lists. An unfinished expression has none. */
export async function expressionMatchers(expression: string, context: QueryContext): Promise<Matcher[]> {
  try {
    const query = await readExpression(expandIntervals(expression, 1000, 1000), context);
    return [...(findSelectors(query).at(0)?.matchers ?? [])];
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

async function readExpression(expression: string, { signal }: QueryContext): Promise<Query> {
  return parseQuery(await respellVariables(expression, signal), signal);
}

function chooseSteps({ bucket, align }: Payload, panel: Panel): Buckets {
  const origin = originOf(align, panel.range);
  if (typeof bucket === 'string') {
    throw new InputError(`bucket: PromQL takes steps of one length, such as 1d; a ${bucket} needs the source series`);
  }
  if (bucket !== undefined) return fixedBuckets(bucket, origin);
  return chooseBuckets(panel.range, {
    preferredWidth: panel.intervalMs,
    minWidth: 0,
    maxCount: mostBuckets(panel),
    origin,
  });
}

/** A series without any label goes by its expression, as in Grafana's Prometheus datasource. */
function nameOf({ labels }: ResultSeries, expression: string, legend?: string): Omit<NamedSeries, 'points'> {
  const tags = new Map(labels);
  tags.delete(NAME_LABEL);
  const metric = labels.get(NAME_LABEL) ?? '';
  const plain = tags.size > 0 ? metric + keyOf(tags) : metric || expression.trim();
  return { name: applyLegend(legend, metric, tags) ?? plain, tags };
}
