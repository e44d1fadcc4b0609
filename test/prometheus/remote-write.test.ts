import { once } from 'node:events';
import { request } from 'node:http';
import { text as textOf } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { histogramOf } from '../support/histograms.js';
import { compress, encodeWrite, HEADERS, readMetric, remoteWrite } from '../support/remote-write.js';
import { ask, ownMetric, serve } from '../support/server.js';

const LIMITS = '--max-labels 4 --max-label-bytes 40 --max-request-bytes 64KiB --max-decompressed-bytes 256KiB';

let server;
beforeAll(async () => {
  server = await serve(LIMITS.split(' '));
});

const post = (body, headers = HEADERS) => ask(server, '/api/v1/write', { method: 'POST', headers, body });
const one = (name, labels = {}) => ({ labels: { __name__: name, ...labels }, samples: [[1000, 1]] });

test('one label set is one series however it is spelled, and a retry changes nothing', async () => {
  const entries = [
    { labels: { __name__: 'spelled', a: '1' }, samples: [[3, 30]] },
    { labels: { a: '1', empty: '', __name__: 'spelled' }, samples: [[0, 0]], exemplars: [[1, 0]] },
    { labels: { __name__: 'spelled', a: '1' }, samples: [[-5, -50]] },
    { labels: { __name__: 'spelled', a: 'only an exemplar' }, exemplars: [[1, 0]] },
  ];
  expect(await remoteWrite(server, entries)).toEqual({ status: 204, text: '' });
  expect(await remoteWrite(server, entries)).toEqual({ status: 204, text: '' });
  const samples = [-5, 0, 3].map((time) => [time, time * 10]);
  expect(await readMetric(server, 'spelled')).toEqual([{ labels: { __name__: 'spelled', a: '1' }, samples }]);
});

describe('one bad entry does not sink its batch', () => {
  const bad = (fields) => encodeWrite([{ ...one('bad'), ...fields }]);
  const notUtf8 = Buffer.from(
    Buffer.from(bad(one('bad', { a: 'x?' })))
      .toString('latin1')
      .replace('?', '\xff'),
    'latin1',
  );
  const twice = ['1', '2'].map((value) => ['a', value]);

  test.each([
    ['invalid_labels', '"x\ufffd" is not valid UTF-8', notUtf8],
    ['invalid_labels', '{a="1",a="2"}: the label "a" is given twice', bad({ labels: twice })],
    ['invalid_labels', 'a label name is empty', bad({ labels: { '': 'x' } })],
    ['invalid_labels', 'it has no name and no label', bad({ labels: {} })],
    ['invalid_timestamp', '{__name__="bad"}: a timestamp is beyond', bad({ samples: [[2n ** 53n, 1]] })],
    ['unsupported_value', 'its schema is 9', bad({ samples: [], histograms: [[1, histogramOf({ schema: 9 })]] })],
    ['too_many_labels', '--max-labels is 4', bad(one('bad', { a: '1', b: '1', c: '1', d: '1' }))],
    ['label_too_long', '--max-label-bytes, which is 40', bad(one('bad', { a: 'é'.repeat(21) }))],
  ])('%s: %s', async (reason, why, entry) => {
    const counter = `gaugehouse_samples_refused_total{protocol="remote_write",reason="${reason}"}`;
    const before = await ownMetric(server, counter);
    const name = `good_${reason}_${before}`;
    const [first, last] = [one(name, { at: 'first' }), one(name, { at: 'last' })];
    const { status, text } = await post(compress(Buffer.concat([encodeWrite([first]), entry, encodeWrite([last])])));
    expect(status).toBe(400);
    expect(text).toContain(`stored 2 samples and refused 1 (1 ${reason})`);
    expect(text).toContain(why);
    expect(await readMetric(server, name)).toEqual([first, last]);
    expect(await readMetric(server, 'bad')).toEqual([]);
    expect(await ownMetric(server, counter)).toBe(before + 1);
  });
});

test('--max-series and --duplicate-policy refuse only the samples that they concern', async () => {
  const strict = await serve(['--max-series', '1', '--duplicate-policy', 'block']);
  await remoteWrite(strict, [one('a')]);
  const samples = [1000, 2000].map((time) => [time, 2]);
  const { status, text } = await remoteWrite(strict, [one('b'), { ...one('a'), samples }]);
  expect(status).toBe(400);
  expect(text).toContain('stored 1 samples and refused 2 (1 too_many_series, 1 duplicate)');
  expect((await readMetric(strict, 'a'))[0].samples).toEqual([[1000, 1], samples[1]]);
});

test('a message of many megabytes is stored whole, or not at all', async () => {
  const roomy = await serve([]);
  const entries = Array.from({ length: 3000 }, (_, i) => ({
    labels: { __name__: 'long', padding: 'x'.repeat(3000) },
    samples: [[i, i / 3]],
  }));
  const body = compress(encodeWrite(entries));
  const send = (body) => ask(roomy, '/api/v1/write', { method: 'POST', headers: HEADERS, body });
  expect((await send(body.subarray(0, -1))).status).toBe(400);
  expect(await readMetric(roomy, 'long')).toEqual([]);
  expect(await send(body)).toEqual({ status: 204, text: '' });
  expect((await readMetric(roomy, 'long'))[0].samples).toEqual(entries.flatMap(({ samples }) => samples));
});

const V2 = 'application/x-protobuf;proto=io.prometheus.write.v2.Request';
const valid = compress(encodeWrite([one('valid')]));

test.each([
  ['an empty message', Buffer.from([0]), HEADERS],
  ['a body of no bytes', Buffer.alloc(0), HEADERS],
  ['metadata alone', compress(Buffer.from('1a06080112027570', 'hex')), HEADERS],
  ['no headers', valid, {}],
  ["Telegraf's default headers", valid, { 'Content-Type': 'text/plain; charset=utf-8' }],
  ['a named message', valid, { 'Content-Type': 'Application/X-Protobuf; proto="prometheus.WriteRequest"' }],
  ['an encoding in capitals', valid, { 'Content-Encoding': 'Snappy' }],
])('takes %s', async (_, body, headers) => {
  expect(await post(body, headers)).toEqual({ status: 204, text: '' });
});

test.each([
  ['1.0 sent as 2.0', valid, { 'Content-Type': V2 }, 400, 'remote write 1.0'],
  ['3.0', valid, { 'Content-Type': V2.replace('v2', 'v3') }, 415, 'prometheus.WriteRequest or io.prometheus'],
  ['2.0 sent as 1.0', compress(Buffer.from('22002201612a00', 'hex')), HEADERS, 415, 'remote write 2.0'],
  ['JSON', '{}', { 'Content-Type': 'application/json' }, 415, '"application/json" is not supported'],
  ['zstd', valid, { 'Content-Encoding': 'zstd' }, 415, '"zstd" is not supported'],
  ['zstd called snappy', Buffer.from('28b52ffd2000010000', 'hex'), HEADERS, 415, '"zstd" is not supported'],
  ['gzip without a header', gzipSync('x'), {}, 415, '"gzip" is not supported'],
  ['text', 'up 1\n', HEADERS, 400, "snappy's block format"],
  ['snappy of text', compress('node_load1 0.5\n'), HEADERS, 400, 'not a valid remote-write message'],
  ['a large body', Buffer.alloc(5 << 20), HEADERS, 413, '--max-request-bytes, which is 65536'],
  ['a body that grows large', compress(Buffer.alloc(262_145)), HEADERS, 413, '--max-decompressed-bytes is 262144'],
])('refuses %s', async (_, body, headers, status, why) => {
  expect(await post(body, headers)).toEqual({ status, text: expect.stringContaining(why) });
});

test('stores nothing of a message that is cut short', async () => {
  const { status } = await post(compress(encodeWrite([one('cut'), one('cut')]).subarray(0, -1)));
  expect(status).toBe(400);
  expect(await readMetric(server, 'cut')).toEqual([]);
});

test.each([
  ['announces its length', { 'Content-Length': 1 << 30 }, 1],
  ['comes in chunks', {}, 70_000],
])('refuses a large body that %s before it has ended', async (_, headers, bytes) => {
  const sending = request(`${server.url}/api/v1/write`, { method: 'POST', headers });
  sending.write(Buffer.alloc(bytes));
  const [response] = await once(sending, 'response');
  expect([response.statusCode, await textOf(response)]).toEqual([413, expect.stringContaining('--max-request-bytes')]);
  sending.destroy();
});

test.each(['GET', 'POST'])("answers old vmagent's probe by %s so that it keeps to snappy", async (method) => {
  expect(await ask(server, '/api/v1/write?get_vm_proto_version=1', { method })).toEqual({ status: 204, text: '' });
});
