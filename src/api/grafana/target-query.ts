import { AVERAGE } from '../../aggregate/aggregators.js';
import { countBuckets, type Buckets } from '../../aggregate/buckets.js';
import type { ValueRange } from '../../aggregate/value-filter.js';
import { isFiner } from '../../calendar/resolution.js';
import { keyOf, NAME_LABEL, type Labels } from '../../model/labels.js';
import type { Matcher } from '../../model/matchers.js';
import { isPaceDue, pace } from '../../model/pace.js';
import type { Samples } from '../../model/samples.js';
import type { Series, SeriesId } from '../../model/series.js';
import type { TimeRange } from '../../model/time.js';
import { chooseBuckets } from '../../query/bucket-width.js';
import { planCalendar, type CalendarPlan } from '../../aggregate/calendar-plan.js';
import type { QueryContext } from '../../query/context.js';
import { belongsToGroup, type Grouping, type ResultSeries } from '../../query/grouping.js';
import { runRangeQuery, selectSeries } from '../../query/range-query.js';
import type { Aggregation } from '../../query/series-points.js';
import { measureSpacing } from '../../query/spacing.js';
import { describeShortcoming } from '../../query/tier-use.js';
import type { Payload } from './payload.js';

/** What a request says of the panel that will draw the answer. */
export interface Panel {
  readonly range: TimeRange;
  readonly intervalMs?: number;
  readonly maxDataPoints?: number;
  /** The dashboard's. */
  readonly timezone?: string;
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
  const { groupBy = [], reduce, transform: transforms, fill, limit, legend } = payload;
  const { range } = panel;
  const plan = planOf(payload, panel, context);
  const series = await selectSeries(matchers, range, context);
  const grouping = groupBy.length > 0 || reduce ? { by: groupBy, reducer: reduce ?? AVERAGE } : undefined;
  const members = grouping ? series.filter((one) => belongsToGroup(one, grouping)) : series;
  const aggregation = await planAggregation(payload, panel, plan, grouping && members, context);
  const withHistograms = new Set<SeriesId>();
  const [ofTiers, infos] = [new Set<string>(), new Set<string>()];
  const onShortcoming: QueryContext['onShortcoming'] = (shortcoming, step) =>
    (shortcoming === 'whole ends' ? infos : ofTiers).add(describeShortcoming(shortcoming, step));
  const results = await runRangeQuery(
    members,
    {
      range,
      values: valuesOf(payload),
      transforms,
      within: plan.within(aggregation?.buckets),
      aggregation,
      grouping,
      limit,
      fill,
    },
    { ...context, onShortcoming, onHistogramsLeftOut: (id) => withHistograms.add(id) },
  );
  const leftOut = series.length - members.length;
  const warnings = [
    leftOut > 0 && `${leftOut} series without ${groupBy.join(' or ')} left out of the groups`,
    withHistograms.size > 0 &&
      `native histograms left out of ${withHistograms.size} series: the source promql can read them`,
    ...ofTiers,
  ];
  const named: NamedSeries[] = [];
  for (const result of results) {
    named.push(nameSeries(result, grouping, legend));
    if (isPaceDue()) await pace(context.signal);
  }
  return {
    series: named,
    warning: warnings.filter(Boolean).join('; ') || undefined,
    infos: [...infos],
  };
}

export function planOf({ timezone: zone, calendar }: Payload, panel: Panel, context: QueryContext): CalendarPlan {
  // Grafana does not say which zone the browser is in.
  const isKnown = !/^(browser|default|)$/i.test(panel.timezone?.trim() ?? '');
  return planCalendar({ zone, calendar, defaultZone: isKnown ? panel.timezone : undefined }, context);
}

export function valuesOf({ minValue, maxValue }: Payload): ValueRange | undefined {
  return (minValue ?? maxValue) === undefined ? undefined : { min: minValue ?? -Infinity, max: maxValue ?? Infinity };
}

async function planAggregation(
  payload: Payload,
  panel: Panel,
  plan: CalendarPlan,
  grouped: readonly Series[] | undefined,
  context: QueryContext,
): Promise<Aggregation | undefined> {
  const { aggregation: aggregator = AVERAGE } = payload;
  const wantsBuckets = Boolean(payload.bucket ?? payload.calendar ?? payload.aggregation ?? payload.fill ?? grouped);
  if (!wantsBuckets && panel.maxDataPoints === undefined) return undefined;
  const buckets = await planBuckets(payload, panel, plan, grouped, context);
  return { aggregator, buckets, onlyAbove: wantsBuckets ? undefined : panel.maxDataPoints };
}

/** Buckets that the payload leaves open are no narrower than the spacing of the samples of `spaced`. */
export async function planBuckets(
  { bucket, align }: Payload,
  panel: Panel,
  plan: CalendarPlan,
  spaced: readonly Series[] | undefined,
  context: QueryContext,
): Promise<Buckets> {
  const { range } = panel;
  const { calendar, points } = plan;
  const origin = originOf(align, range);
  if (bucket !== undefined) return plan.bucketsOf(bucket, origin);
  if (calendar && points) {
    // Every other one of these is the time between two points.
    const fits = countBuckets(points, range) / 2 <= (panel.maxDataPoints ?? DEFAULT_BUCKET_COUNT);
    if (fits || !isFiner(calendar.precision, 'day')) return points;
  }
  const buckets = chooseBuckets(range, {
    preferredWidth: panel.intervalMs,
    // In narrower buckets, series that report at different instants would never meet.
    minWidth: spaced ? await measureSpacing(spaced, range, context) : 0,
    maxCount: mostBuckets(panel),
    origin,
  });
  return plan.narrow(buckets);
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

export function nameSeries(
  { labels, sources, points }: Omit<ResultSeries, 'key'>,
  grouping?: Grouping,
  legend?: string,
): NamedSeries {
  const tags = new Map(labels);
  tags.delete(NAME_LABEL);
  const first = sources[0].labels.get(NAME_LABEL) ?? '';
  const metric = sources.every((source) => source.labels.get(NAME_LABEL) === first) ? first : '';
  const subject = grouping ? `${grouping.reducer.name}${metric && `(${metric})`}` : metric;
  return { name: applyLegend(legend, metric, tags) ?? (tags.size > 0 ? subject + keyOf(tags) : subject), tags, points };
}
