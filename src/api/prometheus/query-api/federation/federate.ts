import type { Response } from 'express';
import { isStaleHistogram } from '../../../../model/histogram.js';
import { NAME_LABEL, type LabelPair, type Labels } from '../../../../model/labels.js';
import { isStaleMarker } from '../../../../model/samples.js';
import { DEFAULT_LOOKBACK_MS, sortKeyOf } from '../../../../promql/index.js';
import { sendPieces } from '../../../http/text-reply.js';
import type { Call } from '../endpoint.js';
import { matchingSeries } from '../matching.js';
import { sortByKey } from '../../../../model/sorting.js';
import type { Sample } from './format.js';
import { PROTOBUF_FORMAT } from './protobuf-format.js';
import { TEXT_FORMAT } from './text-format.js';

const ANY_NAME = 'escaping=allow-utf-8';

/** Answers with the newest sample of each matching series, for Prometheus to scrape. */
export async function federate(call: Call, response: Response): Promise<void> {
  const { accept = '' } = call.request.headers;
  // A scraper lists the formats that it takes, best first.
  const wanted = accept.split(',').find((type) => /text\/plain|encoding=delimited/.test(type)) ?? '';
  const format = wanted.includes('proto=io.prometheus.client.MetricFamily') ? PROTOBUF_FORMAT : TEXT_FORMAT;
  const legacyNames = !accept.includes(ANY_NAME);
  const samples = await newestSamples(call, legacyNames);
  response.setHeader('Content-Type', legacyNames ? format.contentType : `${format.contentType}; ${ANY_NAME}`);
  response.setHeader('X-Content-Type-Options', 'nosniff').vary('Accept');
  await sendPieces(response, format.write(samples), call.signal, format.encoding);
}

async function newestSamples(call: Call, legacyNames: boolean): Promise<Sample[]> {
  const { parameters, reader, signal } = call;
  const now = Date.now();
  const range = { from: now - DEFAULT_LOOKBACK_MS + 1, to: now };
  const series = await matchingSeries(await parameters.selectors(signal), { range, legacyNames }, call);
  const labelsOf = new Map(series.map(({ id, labels }) => [id, labels]));

  const samples: Sample[] = [];
  const newest = { reverse: true, limit: 1, histograms: true, signal };
  for await (const { id, timestamps, values, histograms } of reader.scan([...labelsOf.keys()], range, newest)) {
    if (histograms ? isStaleHistogram(histograms[0]) : isStaleMarker(values, 0)) continue;
    const labels = labelsOf.get(id)!;
    const value = histograms ? histograms[0] : values[0];
    samples.push({ name: labels.get(NAME_LABEL)!, labels: exposedLabels(labels), value, timestamp: timestamps[0] });
  }
  return sortByKey(samples, ({ name, labels }) => `${name}\0${sortKeyOf(new Map(labels))}`, signal);
}

/** An empty `instance` keeps a scraper that honours labels from adding its own. */
function exposedLabels(labels: Labels): LabelPair[] {
  const pairs: LabelPair[] = [...labels].filter(([name]) => name !== NAME_LABEL);
  return labels.has('instance') ? pairs : [...pairs, ['instance', '']];
}
