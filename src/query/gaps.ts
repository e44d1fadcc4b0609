import { parseAggregator } from '../aggregate/aggregators.js';
import type { Buckets } from '../aggregate/buckets.js';
import { listStarts } from '../aggregate/kept-buckets.js';
import { sortByKey } from '../model/sorting.js';
import type { Matcher } from '../model/matchers.js';
import { pace } from '../model/pace.js';
import { lowerBound } from '../model/samples.js';
import type { Series, SeriesId } from '../model/series.js';
import type { SampleRun, SeriesReader } from '../model/series-reader.js';
import { ALL_TIME, type TimeRange } from '../model/time.js';
import type { QueryContext } from './context.js';
import { selectSeries } from './range-query.js';
import { readSeriesPoints, type SeriesSteps } from './series-points.js';

export interface GapQuery extends Pick<SeriesSteps, 'range' | 'values' | 'within'> {
  /** A point is expected in each that starts within the range. */
  readonly buckets: Buckets;
  readonly now: number;
}

/** A stretch of time in which every point is missing. `to` is the end of its last point's bucket. */
export interface Gap {
  readonly from: number;
  readonly to: number;
  readonly points: Float64Array;
}

export interface SeriesGaps {
  readonly series: Series;
  readonly expected: Float64Array;
  readonly missing: number;
  readonly gaps: readonly Gap[];
}

const COUNT = parseAggregator('count');
/** What a gap takes in memory, in points. */
const GAP_COST = 16;

/** A series with no sample in the range is the one with most to report, so the range does not narrow the choice. */
export function selectForGaps(matchers: readonly Matcher[], context: QueryContext): Promise<Series[]> {
  return selectSeries(matchers, ALL_TIME, context);
}

/** Answers for every series, in order of key. */
export async function findGaps(
  series: readonly Series[],
  query: GapQuery,
  context: QueryContext,
): Promise<SeriesGaps[]> {
  const schedule = await Schedule.of(query, context);
  const byId = new Map(series.map((one) => [one.id, one]));
  const found = new Map<SeriesId, SeriesGaps>();
  const read = async (ids: SeriesId[], from: QueryContext): Promise<void> => {
    if (schedule.starts.length === 0) return;
    const { values, within, buckets } = query;
    const steps = { range: schedule.range, values, within, aggregation: { aggregator: COUNT, buckets } };
    for await (const { id, points, coarseBefore } of readSeriesPoints(ids, steps, from)) {
      found.set(id, await schedule.check(byId.get(id)!, points.timestamps, coarseBefore));
      context.budget.refund(points.timestamps.length);
    }
  };
  const withHistograms = new Set<SeriesId>();
  await read([...byId.keys()], { ...context, onHistogramsLeftOut: (id) => withHistograms.add(id) });
  await read([...withHistograms], { ...context, reader: histogramsAsZeros(context.reader) });

  const results: SeriesGaps[] = [];
  for (const one of series) results.push(found.get(one.id) ?? (await schedule.check(one, new Float64Array(0))));
  return sortByKey(results, ({ series }) => series.key, context.signal);
}

/** The points that a query expects. */
class Schedule {
  private constructor(
    readonly starts: Float64Array,
    /** The places in `starts` of the points that come after time that is left out, as a Monday does. */
    private readonly resumptions: readonly number[],
    private readonly query: GapQuery,
    private readonly context: QueryContext,
  ) {}

  static async of(query: GapQuery, context: QueryContext): Promise<Schedule> {
    const { buckets, range } = query;
    const all = await listStarts(buckets, range, context.budget, context.signal);
    const starts = all.subarray(lowerBound(all, range.from));
    context.budget.spend(starts.length);
    const resumptions: number[] = [];
    for (let i = 1; buckets.keeps && i < starts.length; i++) {
      if (i % 1024 === 0) await pace(context.signal);
      if (endOf(buckets, starts[i - 1]) < starts[i]) resumptions.push(i);
    }
    return new Schedule(starts, resumptions, query, context);
  }

  /** To the end of the last point's bucket, so that the end of the query's range makes no gap. */
  get range(): TimeRange {
    return { from: this.starts[0], to: Math.min(ALL_TIME.to, endOf(this.query.buckets, this.starts.at(-1)!) - 1) };
  }

  /**
   * A point is not missing before its bucket is over, unless the series has gone on past it. Nor is one before
   * `knownFrom`, where a coarser tier cannot tell.
   */
  async check(series: Series, found: Float64Array, knownFrom = -Infinity): Promise<SeriesGaps> {
    const unknown = lowerBound(this.starts, knownFrom);
    const starts = this.starts.subarray(unknown);
    const present = found.subarray(lowerBound(found, knownFrom));
    const { resumptions } = this;
    const { buckets, now } = this.query;
    const openFrom = buckets.startOf(buckets.indexOf(now));
    const expected = starts.subarray(0, lowerBound(starts, Math.max(openFrom, (present.at(-1) ?? -Infinity) + 1)));
    const gaps: Gap[] = [];
    await pace(this.context.signal);
    for (let at = 0, next = 0; at < expected.length;) {
      if (expected[at] === present[next]) {
        at++;
        next++;
        continue;
      }
      const resumption = (resumptions[lowerBound(resumptions, unknown + at + 1)] ?? Infinity) - unknown;
      const points = expected.subarray(at, Math.min(resumption, lowerBound(expected, present[next] ?? Infinity)));
      this.context.budget.spend(GAP_COST);
      gaps.push({ from: points[0], to: endOf(buckets, points.at(-1)!), points });
      at += points.length;
      if (gaps.length % 1024 === 0) await pace(this.context.signal);
    }
    return { series, expected, missing: expected.length - present.length, gaps };
  }
}

function endOf(buckets: Buckets, start: number): number {
  return buckets.startOf(buckets.indexOf(start) + 1);
}

/** A native histogram is a sample like any other here, where only its time matters. */
function histogramsAsZeros(reader: SeriesReader): SeriesReader {
  const scan: SeriesReader['scan'] = async function* (ids, range, options): AsyncGenerator<SampleRun> {
    for await (const run of reader.scan(ids, range, { ...options, histograms: true })) {
      yield run.histograms
        ? { id: run.id, timestamps: run.timestamps, values: new Float64Array(run.values.length) }
        : run;
    }
  };
  return Object.assign(Object.create(reader) as SeriesReader, { scan });
}
