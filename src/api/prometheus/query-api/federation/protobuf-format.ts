import { fileURLToPath } from 'node:url';
import protobuf from 'protobufjs';
import { CUSTOM_SCHEMA, indexesOf, type Histogram } from '../../../../model/histogram.js';
import { stepsOf } from '../../../../receivers/prometheus/bucket-deltas.js';
import type { Format, Sample } from './format.js';

const SCHEMA = fileURLToPath(new URL('../../../../../proto/exposition.proto', import.meta.url));
const Family = protobuf.loadSync(SCHEMA).lookupType('exposition.Family');
const TYPES = Family.lookupEnum('Type').values;
/** A family is encoded in one go, so a larger one is sent as several. */
const MAX_FAMILY_SIZE = 500;

export const PROTOBUF_FORMAT: Format = {
  contentType: 'application/vnd.google.protobuf; proto=io.prometheus.client.MetricFamily; encoding=delimited',
  encoding: 'latin1',
  *write(samples) {
    for (let next = 0; next < samples.length;) {
      const { name } = samples[next];
      const type = typeOf(samples[next]);
      const belongs = (sample?: Sample): boolean => sample?.name === name && typeOf(sample) === type;
      const metrics: object[] = [];
      while (metrics.length < MAX_FAMILY_SIZE && belongs(samples[next])) metrics.push(toMetric(samples[next++]));
      yield Buffer.from(Family.encodeDelimited({ name, type, metrics }).finish()).toString('latin1');
    }
  },
};

function typeOf({ value }: Sample): number {
  if (typeof value === 'number') return TYPES.UNTYPED;
  return value.resetHint === 'gauge' ? TYPES.GAUGE_HISTOGRAM : TYPES.HISTOGRAM;
}

function toMetric({ labels, value, timestamp }: Sample): object {
  const content = typeof value === 'number' ? { untyped: { value } } : { histogram: toHistogram(value) };
  return { labels: labels.map(([name, value]) => ({ name, value })), timestampMs: timestamp, ...content };
}

function toHistogram(histogram: Histogram): object {
  const { count, sum, schema, zeroThreshold, zeroCount, negative, positive } = histogram;
  // A scraper knows floats by a count above 0, so an empty histogram has to go as integers.
  const integral = histogram.integral ? count <= Number.MAX_SAFE_INTEGER : count === 0;
  const counted = (count: number): object => (integral ? { count } : { floatCount: count });
  if (schema === CUSTOM_SCHEMA) {
    const buckets = cumulate(histogram).map(([bound, count]) => ({ bound, ...counted(count) }));
    return { ...counted(count), sum, buckets };
  }
  const counts = integral
    ? { zeroCount, negativeDeltas: stepsOf(negative.counts), positiveDeltas: stepsOf(positive.counts) }
    : { floatZeroCount: zeroCount, negativeCounts: [...negative.counts], positiveCounts: [...positive.counts] };
  // Without any span it could pass for a classic histogram.
  const positiveSpans = positive.spans.length + negative.spans.length > 0 ? positive.spans : [{ offset: 0, length: 0 }];
  return { ...counted(count), sum, schema, zeroThreshold, ...counts, negativeSpans: negative.spans, positiveSpans };
}

/** The format has custom buckets only as those of a classic histogram. */
function cumulate({ positive, customBounds }: Histogram): [bound: number, count: number][] {
  const own = new Float64Array(customBounds.length + 1);
  indexesOf(positive.spans).forEach((index, i) => (own[index] = positive.counts[i]));
  let total = 0;
  return [...customBounds, Infinity].map((bound, i) => [bound, (total += own[i])]);
}
