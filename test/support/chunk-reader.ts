import protobuf from 'protobufjs';
import { expect } from 'vitest';
import { crc32c } from '../../src/api/prometheus/chunks/crc32c.js';
import { fromMessage } from './histogram-messages.js';
import { encodeRead, HEADERS, messageType } from './remote-write.js';
import { floatOf } from './store.js';

// A client of streamed remote read, as plain as it can be: bits are text, and every number is a bigint.

const ChunkedReadResponse = messageType('ChunkedReadResponse');
const TIME_WIDTHS = [0, 14, 17, 20, 64];
const WIDTHS = [0, 3, 6, 9, 12, 18, 25, 56, 64];

class Bits {
  at = 0;

  constructor(bytes) {
    this.text = Array.from(bytes, (byte) => byte.toString(2).padStart(8, '0')).join('');
  }

  take(count) {
    if (this.at + count > this.text.length) throw new Error('the chunk is cut short');
    return BigInt(`0b0${this.text.slice(this.at, (this.at += count))}`);
  }

  varint() {
    const byte = this.take(8);
    return byte < 128n ? byte : byte - 128n + (this.varint() << 7n);
  }

  width(widths) {
    let choice = 0;
    while (choice < widths.length - 1 && this.take(1) === 1n) choice++;
    return widths[choice];
  }

  unsigned() {
    return this.take(this.width(WIDTHS));
  }

  signed(widths = WIDTHS) {
    const width = this.width(widths);
    const value = this.take(width);
    return 2n * value > 1n << BigInt(width) ? value - (1n << BigInt(width)) : value;
  }

  /** A function that reads the bits of successive floats. */
  floats() {
    let value, length, trailing;
    return () => {
      if (value === undefined) return (value = this.take(64));
      if (this.take(1) === 0n) return value;
      if (this.take(1) === 1n) {
        const leading = this.take(5);
        length = this.take(6) || 64n;
        trailing = 64n - leading - length;
      }
      return (value ^= this.take(Number(length)) << trailing);
    };
  }

  /** A function that reads successive integers. */
  integers(readFirst = () => this.signed()) {
    let value;
    let step = 0n;
    return () => (value = value === undefined ? readFirst() : value + (step += this.signed()));
  }
}

const times = (count, make) => Array.from({ length: Number(count) }, (_, i) => make(i));

function readFloats(bits, count) {
  const nextValue = bits.floats();
  let time, interval;
  return times(count, (i) => {
    if (i === 0) time = ((zigzag) => (zigzag >> 1n) ^ -(zigzag & 1n))(bits.varint());
    else time += interval = i === 1 ? bits.varint() : interval + bits.signed(TIME_WIDTHS);
    return [Number(time), nextValue()];
  });
}

function readHistograms(bits, count, integral) {
  const firstHint = [0, 2, 1, 3][Number(bits.take(8) >> 6n)];
  const threshold = Number(bits.take(8));
  const zeroThreshold = threshold === 255 ? floatOf(bits.take(64)) : threshold && 2 ** (threshold - 244);
  const schema = Number(bits.signed());
  const readSpan = () => ({ length: Number(bits.unsigned()), offset: Number(bits.signed()) });
  const [positiveSpans, negativeSpans] = times(2, () => times(bits.unsigned(), readSpan));
  const readBound = (code = bits.unsigned()) => (code === 0n ? floatOf(bits.take(64)) : Number(code - 1n) / 1000);
  const customValues = schema === -53 ? times(bits.unsigned(), () => readBound()) : [];

  const floats =
    (next = bits.floats()) =>
    () =>
      floatOf(next());
  const [nextTime, nextSum] = [bits.integers(), bits.floats()];
  const [nextCount, nextZeroCount] = times(2, () => (integral ? bits.integers(() => bits.unsigned()) : floats()));
  const [positive, negative] = [positiveSpans, negativeSpans].map((spans) =>
    spans.flatMap(({ length }) => times(length, () => (integral ? bits.integers() : floats()))),
  );
  const [totals, buckets] = integral ? ['Int', 'Deltas'] : ['Float', 'Counts'];
  return times(count, (i) =>
    fromMessage({
      ...{ schema, zeroThreshold, positiveSpans, negativeSpans, customValues },
      resetHint: i === 0 || firstHint === 3 ? firstHint : 2,
      timestamp: nextTime(),
      [`count${totals}`]: nextCount(),
      [`zeroCount${totals}`]: nextZeroCount(),
      sum: nextSum(),
      [`positive${buckets}`]: positive.map((next) => next()),
      [`negative${buckets}`]: negative.map((next) => next()),
    }),
  );
}

/** A chunk's samples as `[timestamp, value]`, where a value is a float's bits or a histogram. */
export function readChunk({ type, data, minTimeMs, maxTimeMs }) {
  const bits = new Bits(data);
  const count = bits.take(16);
  const samples = type === 1 ? readFloats(bits, count) : readHistograms(bits, count, type === 2);
  expect([samples[0][0], samples.at(-1)[0]]).toEqual([Number(minTimeMs), Number(maxTimeMs)]);
  expect(bits.text.slice(bits.at)).toMatch(/^0{0,8}$/);
  return samples;
}

/** Each frame of a body, which must hold one series, as `{ query, labels, chunks }`. */
export function readFrames(body) {
  const frames = [];
  for (const reader = protobuf.Reader.create(body); reader.pos < body.length;) {
    const length = reader.uint32();
    const checksum = body.readUInt32BE(reader.pos);
    const payload = body.subarray(reader.pos + 4, (reader.pos += 4 + length));
    expect(crc32c(payload)).toBe(checksum);
    const frame = ChunkedReadResponse.toObject(ChunkedReadResponse.decode(payload), { longs: Number, defaults: true });
    expect(frame.chunkedSeries).toHaveLength(1);
    const [{ labels, chunks }] = frame.chunkedSeries;
    frames.push({
      query: frame.queryIndex,
      labels: Object.fromEntries(labels.map(({ name, value }) => [name, value])),
      chunks,
    });
  }
  return frames;
}

export function askForChunks(server, queries, { headers, signal } = {}) {
  const init = { method: 'POST', headers: { ...HEADERS, ...headers }, body: encodeRead(queries, [1, 0]), signal };
  return fetch(`${server.url}/api/v1/read`, init);
}

export async function streamedRead(server, queries, options) {
  const response = await askForChunks(server, queries, options);
  if (!response.ok) throw new Error(`${response.status} ${await response.text()}`);
  expect(response.headers.get('Content-Type')).toBe(
    'application/x-streamed-protobuf; proto=prometheus.ChunkedReadResponse',
  );
  return readFrames(Buffer.from(await response.arrayBuffer()));
}
