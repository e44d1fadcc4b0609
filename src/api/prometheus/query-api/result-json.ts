import { bucketsOf, countOf, formatDecimal, sumOf } from '../../../promql/index.js';
import type { Bucket, FloatHistogram, Result, ResultSeries } from '../../../promql/index.js';
import { jsonArray, type JsonText } from '../../http/json-reply.js';
import { labelsJson } from './labels-json.js';

const PIECE_LENGTH = 1 << 14;
/** More than the steps of any range query. */
const REMEMBERED_TIMES = 1 << 14;

/** The `result` of a query's answer. */
export function resultJson(result: Result): JsonText {
  if (result.type === 'string') return [JSON.stringify([result.time / 1000, result.value])];
  if (result.type === 'scalar') return [JSON.stringify([result.time / 1000, formatDecimal(result.value)])];
  if (result.type === 'vector') return jsonArray(result.series, (series) => [sampleJson(series)]);
  const openings = new PointOpenings();
  return jsonArray(result.series, (series) => seriesJson(series, openings));
}

/** Seconds, with three decimals or none. */
export function formatTime(milliseconds: number): string {
  const fraction = Math.abs(milliseconds) % 1000;
  if (fraction === 0) return `${milliseconds / 1000}`;
  const seconds = (Math.abs(milliseconds) - fraction) / 1000;
  return `${milliseconds < 0 ? '-' : ''}${seconds}.${String(fraction).padStart(3, '0')}`;
}

/** JavaScript takes an exponent where Prometheus does, but lets it have a single digit. */
export function formatValue(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e-6 && size < Infinity) return `${value}`;
  return size > 0 && size < Infinity ? `${value}`.replace(/e-(?=\d$)/, 'e-0') : formatDecimal(value);
}

function sampleJson({ labels, timestamps, values, histograms }: ResultSeries): string {
  const histogram = histograms?.[0];
  const [key, value] = histogram ? ['histogram', histogramJson(histogram)] : ['value', `"${formatValue(values[0])}"`];
  return `{"metric":${labelsJson(labels)},"${key}":[${formatTime(timestamps[0])},${value}]}`;
}

/** A series may have both floats and histograms, and each kind has a list of its own. */
function* seriesJson(series: ResultSeries, openings: PointOpenings): JsonText {
  const { labels, timestamps, values, histograms } = series;
  let text = `{"metric":${labelsJson(labels)}`;
  let listed = false;
  for (let i = 0; i < values.length; i++) {
    if (histograms?.[i]) continue;
    text += listed ? openings.at(i, timestamps[i]) : `,"values":[[${formatTime(timestamps[i])},"`;
    text += formatValue(values[i]);
    listed = true;
    if (text.length < PIECE_LENGTH) continue;
    yield text;
    text = '';
  }
  yield listed ? `${text}"]]` : text;
  if (histograms?.some(Boolean)) {
    yield ',"histograms":';
    yield* jsonArray(histogramPoints(series), (point) => [point]);
  }
  yield '}';
}

/** The text between one value and the next. The series of an answer mostly share their times, so it is remembered. */
class PointOpenings {
  private readonly times: number[] = [];
  private readonly texts: string[] = [];

  at(index: number, time: number): string {
    const slot = index % REMEMBERED_TIMES;
    if (this.times[slot] !== time) {
      this.times[slot] = time;
      // Joined, since `+` would make a tree of its parts, to be walked again for each series.
      this.texts[slot] = ['"],[', formatTime(time), ',"'].join('');
    }
    return this.texts[slot];
  }
}

function* histogramPoints({ timestamps, histograms = [] }: ResultSeries): Iterable<string> {
  for (const [i, histogram] of histograms.entries()) {
    if (histogram) yield `[${formatTime(timestamps[i])},${histogramJson(histogram)}]`;
  }
}

function histogramJson(histogram: FloatHistogram): string {
  const buckets = bucketsOf(histogram).map(bucketJson).join(',');
  const totals = `"count":"${formatValue(countOf(histogram))}","sum":"${formatValue(sumOf(histogram))}"`;
  return `{${totals}${buckets && `,"buckets":[${buckets}]`}}`;
}

function bucketJson({ lower, upper, includesLower, includesUpper, count }: Bucket): string {
  const rule = includesLower ? (includesUpper ? 3 : 1) : includesUpper ? 0 : 2;
  return `[${rule},"${formatValue(lower)}","${formatValue(upper)}","${formatValue(count)}"]`;
}
