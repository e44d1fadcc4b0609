import { AVERAGE } from '../../aggregate/aggregators.js';
import { fixedBuckets } from '../../aggregate/buckets.js';
import { keyOf, NAME_LABEL, type Labels } from '../../model/labels.js';
import type { Matcher } from '../../model/matchers.js';
import type { Samples } from '../../model/samples.js';
import type { Series, SeriesId } from '../../model/series.js';
import type { TimeRange } from '../../model/time.js';
import { chooseBuckets } from '../../query/bucket-width.js';
import type { QueryContext } from '../../query/context.js';
import { belongsToGroup, type Grouping, type ResultSeries } from '../../query/grouping.js';
import { runRangeQuery, selectSeries } from '../../query/range-query.js';
import type { Aggregation } from '../../query/series-points.js';
import { measureSpacing } from '../../query/spacing.js';
import type { Payload } from './payload.js';

/** What a request says of the panel that will draw the answer. */
export interface Panel {
  readonly range: TimeRange;
  readonly intervalMs?: number;
  readonly maxDataPoints?: number;
}

export interface NamedSeries {
  readonly name: string;
  /** Without the metric name. */
  readonly tags: Labels;
  readonly points: Samples;
}

export interface TargetAnswer {
  readonly series: readonly NamedSeries[];
  readonly warning?: string;
  readonly infos?: readonly string[];
}

/** For a request that gives neither an interval nor a number of points. */
const DEFAULT_BUCKET_COUNT = 1000;

export async function queryTarget(
  matchers: readonly Matcher[],
  payload: Payload,
  panel: Panel,
  context: QueryContext,
): Promise<TargetAnswer> {
  const { groupBy = [], reduce, minValue, maxValue, transform: transforms, fill, limit, legend } = payload;
  const { range } = panel;
  const series = await selectSeries(matchers, range, context);
  const grouping = groupBy.length > 0 || reduce ? { by: groupBy, reducer: reduce ?? AVERAGE } : undefined;
  const members = grouping ? series.filter((one) => belongsToGroup(one, grouping)) : series;
  const aggregation = await planAggregation(payload, panel, grouping && members, context);
  const values =
    (minValue ?? maxValue) === undefined ? undefined : { min: minValue ?? -Infinity, max: maxValue ?? Infinity };
  const withHistograms = new Set<SeriesId>();
  const results = await runRangeQuery(
    members,
    { range, values, transforms, aggregation, grouping, limit, fill },
    { ...context, onHistogramsLeftOut: (id) => withHistograms.add(id) },
  );
  const leftOut = series.length - members.length;
  const warnings = [
    leftOut > 0 && `${leftOut} series without ${groupBy.join(' or ')} left out of the groups`,
    withHistograms.size > 0 &&
      `native histograms left out of ${withHistograms.size} series: the source promql can read them`,
  ];
  return {
    series: results.map((result) => nameSeries(result, grouping, legend)),
    warning: warnings.filter(Boolean).join('; ') || undefined,
  };
}

async function planAggregation(
  payload: Payload,
  panel: Panel,
  grouped: readonly Series[] | undefined,
  context: QueryContext,
): Promise<Aggregation | undefined> {
  const { aggregation: aggregator = AVERAGE, bucket } = payload;
  const { range, intervalMs, maxDataPoints } = panel;
  const origin = originOf(payload.align, range);
  if (bucket !== undefined) return { aggregator, buckets: fixedBuckets(bucket, origin) };

  const wantsBuckets = Boolean(payload.aggregation ?? payload.fill ?? grouped);
  if (!wantsBuckets && maxDataPoints === undefined) return undefined;
  const buckets = chooseBuckets(range, {
    preferredWidth: intervalMs,
    // In narrower buckets, series that report at different instants would never meet.
    minWidth: grouped ? await measureSpacing(grouped, range, context) : 0,
    maxCount: mostBuckets(panel),
    origin,
  });
  return { aggregator, buckets, onlyAbove: wantsBuckets ? undefined : maxDataPoints };
}

export function originOf(align: Payload['align'] = 'epoch', { from, to }: TimeRange): number {
  return typeof align === 'number' ? align : { epoch: 0, start: from, end: to }[align];
}

export function mostBuckets({ intervalMs, maxDataPoints }: Panel): number {
  return maxDataPoints ?? (intervalMs === undefined ? DEFAULT_BUCKET_COUNT : Infinity);
}

/** The name that a legend gives a series, unless that is blank. */
export function applyLegend(legend: string | undefined, metric: string, tags: Labels): string | undefined {
  const name = legend?.replace(/\{\{([^{}]*)\}\}/g, (_, written: string) => {
    const label = written.trim();
    return label === NAME_LABEL ? metric : (tags.get(label) ?? '');
  });
  return name?.trim() ? name : undefined;
}

function nameSeries({ labels, sources, points }: ResultSeries, grouping?: Grouping, legend?: string): NamedSeries {
  const tags = new Map(labels);
  tags.delete(NAME_LABEL);
  const first = sources[0].labels.get(NAME_LABEL) ?? '';
  const metric = sources.every((source) => source.labels.get(NAME_LABEL) === first) ? first : '';
  const subject = grouping ? `${grouping.reducer.name}${metric && `(${metric})`}` : metric;
  return { name: applyLegend(legend, metric, tags) ?? (tags.size > 0 ? subject + keyOf(tags) : subject), tags, points };
}
