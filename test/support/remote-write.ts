import { readFileSync } from 'node:fs';
import protobuf from 'protobufjs';
import snappy from 'snappyjs';
import { fromMessage, toMessage } from './histogram-messages.js';
import { ask } from './server.js';

const SCHEMAS = ['remote', 'write-v2'].map((name) =>
  readFileSync(new URL(`../../proto/${name}.proto`, import.meta.url), 'utf8'),
);

/** A message of the project's schemas. A histogram's sum is its 64 bits, which no NaN can slip through, and with `bits` so is a sample's value. */
export function messageType(name, { bits = false, packed = true } = {}) {
  let schema = SCHEMAS[0].replace('double sum', 'fixed64 sum');
  if (bits) schema = schema.replace('double value', 'fixed64 value');
  if (!packed) schema = schema.replace(/(repeated (?:sint64|double) .*);/g, '$1 [packed = false];');
  return protobuf.parse(SCHEMAS[1], protobuf.parse(schema).root).root.lookupType(name);
}

const types = (name) => ({ numbers: messageType(name), bits: messageType(name, { bits: true }) });
const WriteRequest = types('WriteRequest');
const ReadResponse = types('ReadResponse');
const ReadRequest = messageType('ReadRequest');

export const HEADERS = { 'Content-Type': 'application/x-protobuf', 'Content-Encoding': 'snappy' };

export function compress(message) {
  return snappy.compress(Buffer.from(message));
}

/** Each series is `{ labels, samples }`: an object or a list of pairs, and a list of `[timestamp, value]`. */
export function encodeWrite(series, { bits = false, metadata } = {}) {
  return WriteRequest[bits ? 'bits' : 'numbers'].encode({ timeseries: series.map(entryOf), metadata }).finish();
}

/** A series may also have `histograms`, as `[timestamp, histogram]`, and `exemplars`, as `[timestamp, value, labels]`. */
export function entryOf({ labels, samples = [], histograms = [], exemplars = [], ...others }) {
  const fieldsOf = (set) => (Array.isArray(set) ? set : Object.entries(set)).map(([name, value]) => ({ name, value }));
  return {
    labels: fieldsOf(labels),
    samples: samples.map(([timestamp, value]) => ({ timestamp: exact(timestamp), value: exact(value) })),
    histograms: histograms.map(([timestamp, histogram]) => toMessage(timestamp, histogram)),
    exemplars: exemplars.map(([timestamp, value, own = {}]) => ({ timestamp, value, labels: fieldsOf(own) })),
    ...others,
  };
}

/** protobufjs takes a 64-bit integer exactly as text. */
function exact(number) {
  return typeof number === 'bigint' ? String(number) : number;
}

export function remoteWrite(server, series, { headers = {}, ...options } = {}) {
  const body = compress(encodeWrite(series, options));
  return ask(server, '/api/v1/write', { method: 'POST', headers: { ...HEADERS, ...headers }, body });
}

const OPERATORS = ['=', '!=', '=~', '!~'];

/** Each query is `{ matchers, from, to, hints }`, and each matcher `[name, operator, value]`. */
export function encodeRead(queries, acceptedResponseTypes = []) {
  const encodeQuery = ({ matchers, from = -(2n ** 63n), to = 2n ** 63n - 1n, hints }) => ({
    startTimestampMs: exact(from),
    endTimestampMs: exact(to),
    matchers: matchers.map(([name, operator, value]) => {
      return { name, value, type: typeof operator === 'number' ? operator : OPERATORS.indexOf(operator) };
    }),
    hints,
  });
  return compress(ReadRequest.encode({ queries: queries.map(encodeQuery), acceptedResponseTypes }).finish());
}

/** For each query its series, in the form that `encodeWrite` takes. */
export function decodeRead(message, { bits = false } = {}) {
  const type = ReadResponse[bits ? 'bits' : 'numbers'];
  const { results } = type.toObject(type.decode(message), { longs: String, defaults: true });
  return results.map(({ timeseries }) =>
    timeseries.map(({ labels, samples, histograms }) => ({
      labels: Object.fromEntries(labels.map(({ name, value }) => [name, value])),
      samples: samples.map(({ timestamp, value }) => [Number(timestamp), bits ? BigInt(value) : value]),
      ...(histograms.length > 0 && { histograms: histograms.map(fromMessage) }),
    })),
  );
}

export async function remoteRead(server, queries, { headers = {}, responseTypes, ...options } = {}) {
  const init = { method: 'POST', headers: { ...HEADERS, ...headers }, body: encodeRead(queries, responseTypes) };
  const response = await fetch(`${server.url}/api/v1/read`, init);
  if (!response.ok) throw new Error(`${response.status} ${await response.text()}`);
  return decodeRead(snappy.uncompress(Buffer.from(await response.arrayBuffer())), options);
}

/** Every series of one metric, with all its samples. */
export async function readMetric(server, name, options) {
  return (await remoteRead(server, [{ matchers: [['__name__', '=', name]] }], options))[0];
}
