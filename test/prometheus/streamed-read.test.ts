import { Writable } from 'node:stream';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { Chunker } from '../../src/api/prometheus/chunks/chunker.js';
import { crc32c } from '../../src/api/prometheus/chunks/crc32c.js';
import { ReadStream } from '../../src/api/prometheus/read-stream.js';
import { DamageError } from '../../src/model/errors.js';
import { askForChunks, readChunk, readFrames, streamedRead } from '../support/chunk-reader.js';
import { anyHistogram, growingHistograms, histogramOf } from '../support/histograms.js';
import { columnsOf, memoryReader } from '../support/memory-reader.js';
import { eventually } from '../support/programs.js';
import { startPrometheus } from '../support/prometheus.js';
import { hasProgram } from '../support/requirements.js';
import { bitsOf } from '../support/store.js';
import { openApi, write } from './query-api/api.js';

const SAFE = Number.MAX_SAFE_INTEGER;
const ALL = { matchers: [['__name__', '=~', '.+']] };
const metric = (name) => ({ matchers: [['__name__', '=', name]] });
const samplesOf = ({ chunks }) => chunks.flatMap(readChunk);
/** A chunk has one hint for all its histograms, so the others are not returned as they were sent. */
const withoutHints = (samples) =>
  samples.map(([time, value]) => [
    time,
    typeof value === 'object' ? { ...value, resetHint: value.resetHint === 'gauge' } : value,
  ]);

/** The chunks of samples that come in runs of one. A value is a float's bits or a histogram. */
function chunksOf(samples) {
  const chunker = new Chunker();
  const runOf = ([time, value]) => ({
    timestamps: Float64Array.of(time),
    ...(typeof value === 'object'
      ? { histograms: [value] }
      : { values: new Float64Array(BigUint64Array.of(value).buffer) }),
  });
  return [...samples.flatMap((sample) => [...chunker.add(runOf(sample))]), ...chunker.finish()];
}

test("the checksum and a chunk are the protocol's test vectors", async () => {
  expect(crc32c(Buffer.from('6789'), crc32c(Buffer.from('12345')))).toBe(0xe3069283);
  const samples = [
    [1000, 1],
    [2000, 1],
    [3000, 2],
    [4500, 4],
    [5500, 3],
  ];
  const [{ chunks }] = await streamedRead(await openApi([{ labels: { __name__: 'a' }, samples }]), [ALL]);
  const data = Buffer.from('0005d00f3ff0000000000000e8073097ffe07d20037c19ac2c', 'hex');
  expect(chunks).toEqual([{ type: 1, minTimeMs: 1000, maxTimeMs: 5500, data }]);
});

test('chunks hold any floats and histograms at any times', () => {
  const time = fc.oneof(
    fc.integer({ min: -20_000, max: 20_000 }),
    fc.integer(),
    fc.maxSafeInteger(),
    fc.constantFrom(-SAFE, SAFE),
  );
  const bits = fc.oneof(
    fc.bigInt(0n, 2n ** 64n - 1n),
    fc.nat(9).map(bitsOf),
    fc.constantFrom(1n, 1n << 63n, 0x7ff0000000000002n),
  );
  const similar = fc.constantFrom(...growingHistograms(4), ...growingHistograms(4, { integral: false }));
  const samples = fc
    .constantFrom(bits, similar, fc.oneof(bits, anyHistogram, similar))
    .chain((value) => fc.uniqueArray(fc.tuple(time, value), { selector: ([at]) => at, maxLength: 40, size: 'max' }))
    .map((list) => list.sort((a, b) => a[0] - b[0]));
  const holds = (list) => void expect(withoutHints(chunksOf(list).flatMap(readChunk))).toEqual(withoutHints(list));
  fc.assert(fc.property(samples, holds), { seed: 4, numRuns: 300 });
});

test('a counter that is reset begins a chunk, and a gauge that falls does not', () => {
  const lengthsOf = (...histograms) =>
    chunksOf(
      histograms.map(([counts, resetHint = 'unknown'], i) => [i, histogramOf({ positive: [[0, counts]], resetHint })]),
    ).map((chunk) => readChunk(chunk).length);
  expect(lengthsOf([[1, 1]], [[2, 1]], [[1, 9]], [[2, 9]])).toEqual([2, 2]);
  expect(lengthsOf([[1]], [[2], 'reset'], [[3], 'not_reset'])).toEqual([1, 2]);
  expect(lengthsOf([[1]], [[5], 'gauge'], [[2], 'gauge'], [[6]])).toEqual([1, 2, 1]);
});

test('series come sorted, one to a frame, query after query, whatever the limit on points', async () => {
  const samples = Array.from({ length: 300 }, (_, i) => [i, i]);
  const sorted = [
    { Z: '1' },
    {},
    { x: '1' },
    { x: '1', y: '1' },
    { x: '10' },
    { x: '\uffff' },
    { x: '😀' },
    { y: '0' },
  ];
  const series = sorted.map((labels) => ({ labels: { __name__: 'a', ...labels }, samples }));
  const api = await openApi(series.toReversed(), { maxQueryPoints: 10 });
  const frames = await streamedRead(api, [ALL, metric('none'), { matchers: [['y', '=', '0']], from: 7, to: 8 }]);
  expect(frames.map(({ query, labels }) => [query, labels])).toEqual([
    ...series.map(({ labels }) => [0, labels]),
    [2, series.at(-1).labels],
  ]);
  expect(frames[0].chunks.map((chunk) => readChunk(chunk).length)).toEqual([120, 120, 60]);
  expect(samplesOf(frames.at(-1))).toEqual([7, 8].map((i) => [i, bitsOf(i)]));
  expect(await streamedRead(api, [metric('none')])).toEqual([]);
  await expect(streamedRead(await openApi(series, { maxQuerySeries: 2 }), [ALL])).rejects.toThrow(
    '400 the query matches',
  );
});

/** A run of values that do not compress. */
const noise = (start) => columnsOf(Array.from({ length: 10_000 }, (_, i) => [start + i, Math.sin(start + i)]));

test('a long series goes on in further frames, and waits for a slow client', async () => {
  const received = [];
  let mostWaiting = 0;
  const client = new Writable({
    write(bytes, _encoding, done) {
      received.push(bytes);
      setTimeout(done, 1);
    },
  });
  const stream = new ReadStream(Object.assign(client, { writeHead() {} }), new AbortController().signal, 20_000);
  await stream.beginSeries(new Map([['a', 'b']]), 0);
  for (let start = 0; start < 50_000; start += 10_000) {
    await stream.addRun(noise(start));
    mostWaiting = Math.max(mostWaiting, client.writableLength);
  }
  await stream.end();
  const frames = readFrames(Buffer.concat(received));
  expect(mostWaiting).toBeLessThan(100_000);
  expect(frames.length).toBeGreaterThan(15);
  expect(frames.flatMap(samplesOf).map(([time]) => time)).toEqual(Array.from({ length: 50_000 }, (_, i) => i));
});

describe('a stream that has begun', () => {
  const serveScan = (scan) => {
    const series = Array.from({ length: 5000 }, (_, i) => ({ labels: { __name__: `m${i}` } }));
    return openApi([], { reader: { ...memoryReader(series), scan } });
  };

  test('is cut off by a failure, so that it cannot pass for complete', async () => {
    const api = await serveScan(async function* (ids) {
      for (const id of ids.slice(0, 3)) yield { id, ...noise(0) };
      throw new DamageError('a.part', 'it is missing');
    });
    await expect(streamedRead(api, [ALL])).rejects.toThrow(/terminated|fetch failed/);
    expect(api.reported).toEqual([expect.any(DamageError)]);
  });

  test('stops reading when its client leaves', async () => {
    let [read, ended] = [0, false];
    const api = await serveScan(async function* (ids) {
      try {
        for (const run = noise(0); read < ids.length; read++) yield { id: ids[read], ...run };
      } finally {
        ended = true;
      }
    });
    await (await askForChunks(api, [ALL])).body.cancel();
    await eventually(() => expect(ended).toBe(true));
    expect(read).toBeLessThan(1000);
    expect(api.reported).toEqual([]);
  });
});

describe.runIf(hasProgram('prometheus', 'prometheus'))('beside Prometheus as the server', () => {
  const start = Math.floor(Date.now() / 7_200_000) * 7_200_000 - 7_200_000;
  const timed = (values) =>
    values.map((value, i) => [start + i * 1000 + ((i * i) % 7) * 30 + (i >> 4) * 70_000, value]);
  const counts = (i) => [i, 0, 3 ** i, 40 * i * i];
  const steady = (fields) =>
    Array.from({ length: 29 }, (_, i) =>
      histogramOf({
        negative: [[-70, [i]]],
        positive: [[600, counts(i)]],
        schema: 8,
        zeroCount: i,
        sum: i / 7,
        ...fields,
      }),
    );
  // Each is too short for Prometheus to cut it by time, which it may do from 30 floats on.
  const SERIES = {
    floats: { samples: timed(Array.from({ length: 29 }, (_, i) => bitsOf(i % 3 ? Math.sin(i) : i >> 3))) },
    integers: { histograms: timed(steady({ zeroThreshold: 2 ** -128 })) },
    fractions: { histograms: timed(steady({ integral: false, zeroThreshold: 0.001 })) },
    resets: { histograms: timed([...steady().slice(0, 5), ...steady().slice(0, 5)]) },
  };
  let prometheus, api;

  beforeAll(async () => {
    const flags = ['--web.enable-remote-write-receiver', '--enable-feature=native-histograms'];
    [prometheus, api] = await Promise.all([startPrometheus('', flags), openApi()]);
    const series = Object.entries(SERIES).map(([name, fields]) => ({ labels: { __name__: name }, ...fields }));
    for (const server of [prometheus, api]) await write(server, series, { bits: true });
  });

  test.each(Object.keys(SERIES))('the same reader decodes %s from both, and the bytes are the same', async (name) => {
    const [[theirs], [ours]] = await Promise.all(
      [prometheus, api].map((server) => streamedRead(server, [metric(name)])),
    );
    const sent = withoutHints(SERIES[name].samples ?? SERIES[name].histograms);
    expect(withoutHints(samplesOf(theirs))).toEqual(sent);
    expect(withoutHints(samplesOf(ours))).toEqual(sent);
    // Prometheus flags a reset that it has found itself, which its reader then disregards.
    const compared = name === 'resets' ? 1 : Infinity;
    expect(ours.chunks.slice(0, compared)).toEqual(theirs.chunks.slice(0, compared));
    expect(ours.chunks.length).toBe(theirs.chunks.length);
  });
});
