import { keyOf, makeLabels } from '../../model/labels.js';
import { formatDuration, type TimeRange } from '../../model/time.js';
import type { Place } from '../page/place.js';
import { ask, askApi, Refusal } from './requests.js';

export interface Line {
  readonly name: string;
  readonly labels: ReadonlyMap<string, string>;
  readonly times: readonly number[];
  readonly values: readonly number[];
}

export interface Result {
  readonly lines: readonly Line[];
  /** Whether there are more series than were asked for. */
  readonly cut: boolean;
  readonly notes: readonly string[];
  /** Set if the points lie on a grid, where one that is missing is a gap. */
  readonly step?: number;
}

interface Extent {
  readonly range: TimeRange;
  /** The most of each series, and the most series. */
  readonly points: number;
  readonly limit: number;
}

interface Matrix {
  readonly result: { metric: Record<string, string>; values?: [number, string][]; histograms?: unknown[] }[];
}

const STEP_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200];
const DAY = 86_400_000;
const USUAL_LOOKBACK = 300_000;

function stepOf({ range, points }: Extent): number {
  const least = (range.to - range.from) / points;
  if (least < 100) return Math.ceil(least);
  return STEP_SECONDS.map((seconds) => seconds * 1000).find((step) => step >= least) ?? Math.ceil(least / DAY) * DAY;
}

export async function askPromql(query: string, extent: Extent, signal: AbortSignal): Promise<Result> {
  const { range, limit } = extent;
  let step: number | undefined = stepOf(extent);
  const common = { query, limit: limit + 1 };
  // The last step is at the very end, and each looks back to the one before, so that no lone sample is missed.
  const start = range.to - Math.floor((range.to - range.from) / step) * step;
  const lookback = formatDuration(Math.max(step, USUAL_LOOKBACK));
  const steps = { start: start / 1000, end: range.to / 1000, step: formatDuration(step), lookback_delta: lookback };
  const answer = await askApi<Matrix>('query_range', { ...common, ...steps }, signal).catch((error: unknown) => {
    if (!(error instanceof Refusal && error.message.includes('invalid expression type "range vector"'))) throw error;
    // Such as `up[5m]`, which asks for the samples themselves.
    step = undefined;
    return askApi<Matrix>('query', { ...common, time: range.to / 1000 }, signal);
  });
  const { result } = answer.data;
  const lines = result.slice(0, limit).flatMap(({ metric, values }): Line[] => {
    if (!values) return [];
    const labels = makeLabels(Object.entries(metric));
    const times = values.map(([seconds]) => Math.round(seconds * 1000));
    return [{ name: keyOf(labels), labels, times, values: values.map(([, text]) => readNumber(text)) }];
  });
  const notes = [...(answer.warnings ?? []), ...(answer.infos ?? [])].filter((note) => !note.includes('due to limit'));
  if (result.some(({ histograms }) => histograms)) {
    notes.push('Native histograms are not drawn. Make numbers of them with histogram_quantile() or histogram_count().');
  }
  return { lines, cut: result.length > limit, notes, step };
}

function readNumber(text: string): number {
  return Number(text.replace('Inf', 'Infinity'));
}

interface Frame {
  readonly target: string;
  readonly tags: Record<string, string>;
  readonly datapoints: [value: number | null, time: number][];
  readonly meta?: { notices?: { text: string }[] };
}

/** Asks as a panel of Grafana's JSON datasource does. */
export async function askBuilder(place: Place, { range, points, limit }: Extent, signal: AbortSignal): Promise<Result> {
  const { metric, filter, transform, aggregation, bucket, groupBy, reduce } = place;
  const payload = { filter, transform, aggregation, bucket, groupBy, reduce, limit: limit + 1 };
  const frames = await ask<Frame[]>('grafana/query', signal, {
    range,
    maxDataPoints: points,
    timezone: Intl.DateTimeFormat().resolvedOptions().timeZone,
    targets: [{ target: metric, payload }],
  });
  const lines = frames.slice(0, limit).map(({ target, tags, datapoints }) => ({
    name: target,
    labels: makeLabels(Object.entries(tags)),
    times: datapoints.map(([, time]) => time),
    values: datapoints.map(([value]) => value ?? NaN),
  }));
  const notes = frames.flatMap(({ meta }) => meta?.notices?.map(({ text }) => text) ?? []);
  return { lines: lines.filter(({ times }) => times.length > 0), cut: frames.length > limit, notes };
}

/** What a field of the builder can hold for this metric. */
export async function askOptions(metric: string, name: string): Promise<string[]> {
  const options = await ask<{ value: string }[]>('grafana/metric-payload-options', undefined, { metric, name });
  return options.map(({ value }) => value);
}
