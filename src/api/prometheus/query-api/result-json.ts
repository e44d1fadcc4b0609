import { bucketsOf, countOf, floatsOf, formatDecimal, sumOf } from '../../../promql/index.js';
import type { Bucket, FloatHistogram, Result, ResultSeries } from '../../../promql/index.js';
import { jsonPoints } from '../../http/json-points.js';
import { jsonArray, type JsonText } from '../../http/json-reply.js';
import { labelsJson } from './labels-json.js';
import { formatTime, formatValue } from './number-text.js';

/** The `result` of a query's answer. */
export function resultJson(result: Result): JsonText {
  if (result.type === 'string') return [JSON.stringify([result.time / 1000, result.value])];
  if (result.type === 'scalar') return [JSON.stringify([result.time / 1000, formatDecimal(result.value)])];
  if (result.type === 'vector') return jsonArray(result.series, (series) => [sampleJson(series)]);
  return jsonArray(result.series, seriesJson);
}

function sampleJson({ labels, timestamps, values, histograms }: ResultSeries): string {
  const histogram = histograms?.[0];
  const [key, value] = histogram ? ['histogram', histogramJson(histogram)] : ['value', `"${formatValue(values[0])}"`];
  return `{"metric":${labelsJson(labels)},"${key}":[${formatTime(timestamps[0])},${value}]}`;
}

/** A series may have both floats and histograms, and each kind has a list of its own. */
function* seriesJson(series: ResultSeries): JsonText {
  const floats = floatsOf(series);
  yield `{"metric":${labelsJson(series.labels)}`;
  if (floats.values.length > 0) {
    yield ',"values":';
    yield* jsonPoints(floats, 'writeSecondsFirst', formatValue);
  }
  if (floats.values.length < series.values.length) {
    yield ',"histograms":';
    yield* jsonArray(histogramPoints(series), (point) => [point]);
  }
  yield '}';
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
