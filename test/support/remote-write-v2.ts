import { compress, entryOf, HEADERS, messageType } from './remote-write.js';

export const V2_HEADERS = {
  ...HEADERS,
  'Content-Type': 'application/x-protobuf;proto=io.prometheus.write.v2.Request',
  'X-Prometheus-Remote-Write-Version': '2.0.0',
};

const Request = { numbers: messageType('Request'), bits: messageType('Request', { bits: true }) };

/** Takes series as `encodeWrite` does, each perhaps with `metadata: { type, help, unit }`. */
export function encodeWriteV2(series, { bits = false, firstSymbols = [] } = {}) {
  const places = new Map(['', ...firstSymbols].map((symbol, i) => [symbol, i]));
  const refOf = (symbol = '') => places.get(symbol) ?? places.set(symbol, places.size).size - 1;
  const refsOf = (labels) => labels.flatMap(({ name, value }) => [refOf(name), refOf(value)]);
  const timeseries = series.map(entryOf).map(({ labels, exemplars, metadata, ...others }) => ({
    labelsRefs: refsOf(labels),
    exemplars: exemplars.map((exemplar) => ({ labelsRefs: refsOf(exemplar.labels), ...exemplar })),
    metadata: metadata && { type: metadata.type, helpRef: refOf(metadata.help), unitRef: refOf(metadata.unit) },
    ...others,
  }));
  return Buffer.from(Request[bits ? 'bits' : 'numbers'].encode({ symbols: [...places.keys()], timeseries }).finish());
}

/** Sends series or a body. `written` has the counts of samples, histograms and exemplars. */
export async function remoteWriteV2(server, series, options) {
  const body = Array.isArray(series) ? compress(encodeWriteV2(series, options)) : series;
  const response = await fetch(`${server.url}/api/v1/write`, { method: 'POST', headers: V2_HEADERS, body });
  const countOf = (kind) => response.headers.get(`X-Prometheus-Remote-Write-${kind}-Written`);
  const written = ['Samples', 'Histograms', 'Exemplars'].map(countOf).join(' ');
  return { status: response.status, text: await response.text(), written };
}
