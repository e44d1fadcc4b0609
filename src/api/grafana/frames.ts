import { compareText } from '../../model/labels.js';
import { pace } from '../../model/pace.js';
import { NO_SAMPLES } from '../../model/samples.js';
import type { QueryContext } from '../../query/context.js';
import { jsonPoints } from '../http/json-points.js';
import { jsonArray, jsonNumber, jsonObject, type JsonText } from '../http/json-reply.js';
import type { NamedSeries, TargetAnswer } from './target-query.js';

/* The elements of a reply to /query, in the shapes that both plugins know. */

const NO_SERIES: NamedSeries = { name: '', tags: new Map(), points: NO_SAMPLES };

export function seriesFrames(answer: TargetAnswer, refId?: string): JsonText[] {
  // A warning needs a frame to ride on, even when it says why there is no series.
  const series = answer.series.length === 0 && answer.warning ? [NO_SERIES] : answer.series;
  return series.map((one, i) => seriesFrame(one, refId, i === 0 ? metaOf(answer) : undefined));
}

function* seriesFrame({ name, tags, points }: NamedSeries, refId?: string, meta?: object): JsonText {
  // Without `title`, Grafana would add the labels to the name a second time.
  const fields = { target: name, title: name, refId, tags: Object.fromEntries(tags), meta };
  yield* jsonObject(fields, 'datapoints', jsonPoints(points, 'writeValueFirst', jsonNumber));
}

/** One table with a row for each point, in order of time, and a column for each label. */
export async function tableFrame(
  answer: TargetAnswer,
  refId: string | undefined,
  { signal }: QueryContext,
): Promise<JsonText> {
  const { series } = answer;
  const { columns: middle, cells } = await seriesColumns(series, signal);
  const columns = [{ text: 'Time', type: 'time' }, ...middle, { text: 'Value', type: 'number' }];
  const rows = jsonArray(inOrderOfTime(series), ([which, time, value]) => [
    `[${time},${cells[which]},${jsonNumber(value)}]`,
  ]);
  return jsonObject({ type: 'table', refId, meta: metaOf(answer), columns }, 'rows', rows);
}

/** The columns that say which series a row is of, and each series' cells in them as JSON without brackets. */
export async function seriesColumns(
  series: readonly NamedSeries[],
  signal?: AbortSignal,
): Promise<{ columns: object[]; cells: string[] }> {
  const labels = [...new Set(series.flatMap(({ tags }) => [...tags.keys()]))].sort(compareText);
  const cells: string[] = [];
  for (const { name, tags } of series) {
    cells.push(JSON.stringify([name, ...labels.map((label) => tags.get(label) ?? null)]).slice(1, -1));
    await pace(signal);
  }
  return { columns: ['Series', ...labels].map((text) => ({ text, type: 'string' })), cells };
}

type Row = readonly [series: number, time: number, value: number];

/** Merges the points of the series from `start` up to `end`, halving them until one is left. */
function* inOrderOfTime(series: readonly NamedSeries[], start = 0, end = series.length): Generator<Row, void> {
  if (end - start === 1) {
    const { timestamps, values } = series[start].points;
    for (let i = 0; i < values.length; i++) yield [start, timestamps[i], values[i]];
  } else if (end > start) {
    const middle = (start + end) >> 1;
    const later = inOrderOfTime(series, middle, end);
    let next = later.next();
    for (const row of inOrderOfTime(series, start, middle)) {
      for (; !next.done && next.value[1] < row[1]; next = later.next()) yield next.value;
      yield row;
    }
    for (; !next.done; next = later.next()) yield next.value;
  }
}

function metaOf({ warning, infos = [] }: TargetAnswer): object | undefined {
  const notices = infos.map((text) => ({ severity: 'info', text }));
  if (warning !== undefined) notices.unshift({ severity: 'warning', text: warning });
  return notices.length > 0 ? { notices } : undefined;
}
