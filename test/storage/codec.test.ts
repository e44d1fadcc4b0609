import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ByteWriter } from '../../src/model/bytes.js';
import { MAX_INTEGER } from '../../src/storage/embedded/codec/streams.js';
import { decodeTimestamps, encodeTimestamps } from '../../src/storage/embedded/codec/timestamps.js';
import { decodeValues, encodeValues } from '../../src/storage/embedded/codec/values.js';
import { hasShared, sharedPath } from '../support/requirements.js';

const SAFE = Number.MAX_SAFE_INTEGER;
const STALE = 0x7ff0000000000002n;
const GUARD = Buffer.from([0xff, 0xff, 0xff]);
const CORPUS = 'corpus/scrapes.jsonl.gz';

const bytesOf = (floats) => Buffer.from(floats.buffer, floats.byteOffset, floats.byteLength);
const bitsOf = (floats) => new BigUint64Array(floats.buffer, floats.byteOffset, floats.length);
const generate = (length, at) => Float64Array.from({ length }, (_, i) => at(i));

/** Round-trips a column between neighbours that must be neither read nor changed, and returns its size. */
function roundTrip(column, encode, decode) {
  const original = Buffer.from(bytesOf(column));
  const writer = new ByteWriter(4);
  writer.bytes(GUARD);
  encode(column, writer);
  writer.bytes(GUARD);
  const bytes = writer.written().subarray(GUARD.length, -GUARD.length);
  const padded = new Float64Array(column.length + 2).fill(7);
  decode(bytes, padded.subarray(1, -1));
  if (!bytesOf(padded.subarray(1, -1)).equals(original)) expect(bitsOf(padded).slice(1, -1)).toEqual(bitsOf(column));
  expect([padded[0], padded.at(-1), writer.buffer.indexOf(GUARD), original.compare(bytesOf(column))]).toEqual([
    7, 7, 0, 0,
  ]);
  return bytes.length;
}

const valueBytes = (values) => roundTrip(values, encodeValues, decodeValues);
const timeBytes = (times) => roundTrip(times, encodeTimestamps, (bytes, out) => decodeTimestamps(bytes, times[0], out));

/** A seeded source of numbers in [0, 1) with all 53 bits in use. */
function randomFrom(seed) {
  let state = seed >>> 0;
  const next = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) >>> 5;
  return () => (next() + (next() >>> 1) / 2 ** 26) / 2 ** 27;
}

const bell = (random) => random() + random() + random() - 1.5;

function running(start, step) {
  let value = start;
  return () => (value = step(value));
}

/** Name, the most bytes a sample in a long column, and a maker of its elements. */
const VALUE_KINDS = [
  ['a constant', 0.005, () => () => 12.25],
  ['a steady counter', 0.01, () => (i) => 1e9 + 4096 * i],
  ['a rare change', 0.04, (random) => running(0, (value) => value + Number(random() < 0.01))],
  ['a noisy gauge', 1.2, (random) => () => Math.round(5000 + 200 * bell(random)) / 100],
  ['a wandering gauge', 0.5, (random) => running(20, (value) => Math.round(value * 10 + 5 * bell(random)) / 10)],
  [
    'a counter with resets',
    0.6,
    (random) => running(0, (value) => (random() < 0.002 ? 0 : value + Math.round(90 + 8 * bell(random)))),
  ],
  ['a drifting sum', 1.2, (random) => running(0, (value) => value + Math.floor(random() * 128) / 1000)],
  ['a parabola', 0.02, () => (i) => i * i],
  ['single-precision decimals', 1, (random) => () => Math.fround(Math.floor(200 + 100 * random()) / 10)],
  ['single-precision noise', 2.7, (random) => () => Math.fround(40 + 4 * random())],
  ['a few fractions', 0.3, (random) => () => [1 / 3, 2 / 7, 1e9, 0][Math.floor(random() * 4)]],
  ['random floats', 7.1, (random) => () => random() - 0.5],
  ['floats of any size', 8.001, (random) => () => (random() - 0.5) * 2 ** (2040 * random() - 1020)],
];

const TIME_KINDS = [
  ['punctual scrapes', 0.002, () => (i) => 1.7e12 + 15_000 * i],
  [
    'scrapes that are sometimes late',
    0.06,
    (random) => (i) => 1.7e12 + 15_000 * i + (random() < 0.03 ? Math.ceil(9 * random()) : 0),
  ],
  ['jitter', 0.55, (random) => (i) => 1.7e12 + 15_000 * i + Math.floor(16 * random())],
  ['events in whole seconds', 0.8, (random) => running(-1e6, (time) => time + 1000 * Math.ceil(64 * random()))],
];

describe.each([
  ['values', VALUE_KINDS, valueBytes],
  ['timestamps', TIME_KINDS, timeBytes],
])('kinds of %s', (_, kinds, sizeOf) => {
  it.each(kinds)('%s: at most %f bytes a sample, and exact at every length', (_, limit, make) => {
    expect(sizeOf(generate(2048, make(randomFrom(1)))) / 2048).toBeLessThanOrEqual(limit);
    for (const length of [1, 2, 3, 10, 90, 65536]) sizeOf(generate(length, make(randomFrom(length))));
  });
});

describe('values', () => {
  const ODD_BITS = [
    STALE,
    0x7ff8000000000001n,
    0xfff7ffffffffffffn,
    0x7ff0000000000000n,
    0xfff0000000000000n,
    1n << 63n,
    0n,
    1n,
  ];
  const floatBits = (value) => bitsOf(Float64Array.of(value))[0];
  const decimal = fc
    .tuple(fc.oneof(fc.integer({ min: -999, max: 999 }), fc.maxSafeInteger()), fc.nat(24))
    .map(([integer, digits]) => Number(`${integer}e-${digits}`));
  const edge = fc.constantFrom(
    MAX_INTEGER,
    -MAX_INTEGER,
    MAX_INTEGER + 1,
    SAFE,
    -SAFE,
    2 ** 31,
    2 ** 32,
    2 ** 24,
    2 ** 40,
    1,
    -1,
  );
  const nudged = (floats) => fc.tuple(floats, fc.bigInt(-3n, 3n)).map(([value, ulps]) => floatBits(value) + ulps);
  const elements = [
    fc.constantFrom(...ODD_BITS),
    fc.bigInt(0n, 2n ** 64n - 1n),
    nudged(decimal),
    nudged(edge),
    ...[
      decimal,
      decimal.map(Math.fround),
      edge,
      fc.float(),
      fc.double(),
      fc.integer({ min: -MAX_INTEGER, max: MAX_INTEGER }),
    ].map((floats) => floats.map(floatBits)),
  ];
  const anyElement = fc.oneof(...elements);
  const fromBits = (bits) => new Float64Array(BigUint64Array.from(bits).buffer);
  const listOf = (element, maxLength) => fc.array(element, { minLength: 1, maxLength, size: 'max' });

  const uniform = fc.oneof(...elements.map((element) => listOf(element, 200))).map(fromBits);
  const repeating = fc
    .tuple(listOf(anyElement, 12), listOf(fc.tuple(fc.nat(), fc.constantFrom(1, 1, 2, 70)), 100))
    .map(([palette, runs]) =>
      fromBits(runs.flatMap(([pick, times]) => Array(times).fill(palette[pick % palette.length]))),
    );
  const spoiled = fc
    .tuple(
      fc.constantFrom(...VALUE_KINDS),
      fc.nat(),
      fc.integer({ min: 1, max: 700 }),
      listOf(fc.tuple(fc.nat(), anyElement), 6),
    )
    .map(([[, , make], seed, length, odd]) => {
      const values = generate(length, make(randomFrom(seed)));
      for (const [position, bits] of odd) bitsOf(values)[position % length] = bits;
      return values;
    });

  it.each([
    ['one sort of float', uniform],
    ['a few floats that repeat', repeating],
    ['ordinary data with odd values in it', spoiled],
  ])('come back bit for bit and never outgrow raw: %s', (_, columns) => {
    const property = fc.property(columns, (values) => valueBytes(values) <= values.byteLength + 1);
    fc.assert(property, { seed: 1, numRuns: 1500 });
  });

  it.each(VALUE_KINDS)('stay small with a stale marker and odd values: %s', (_, __, make) => {
    const values = generate(2048, make(randomFrom(2)));
    const neat = valueBytes(values);
    bitsOf(values)[2047] = STALE;
    expect(valueBytes(values)).toBeLessThanOrEqual(neat * 1.01 + 16);
    [values[0], values[700], values[1400]] = [Math.PI, -0, Infinity];
    expect(valueBytes(values)).toBeLessThanOrEqual(neat * 1.01 + 64);
  });
});

describe('timestamps', () => {
  const ascending = (times) => Float64Array.from(new Set(times)).sort();
  const edge = fc.constantFrom(-SAFE, 1 - SAFE, SAFE - 1, SAFE, -1, 0, 1, MAX_INTEGER, MAX_INTEGER + 1);
  const scattered = fc.array(fc.oneof(edge, fc.maxSafeInteger()), { minLength: 1, maxLength: 40 }).map(ascending);
  const stepped = fc
    .tuple(fc.oneof(edge, fc.maxSafeInteger()), fc.nat(50), fc.array(fc.nat(1000), { size: 'large' }))
    .map(([first, bits, steps]) => {
      const times = [first];
      for (const step of steps) times.push(Math.min(SAFE, times.at(-1) + Math.ceil((step * 2 ** bits) / 1000)));
      return ascending(times);
    });

  it.each([
    ['anywhere among the safe integers', scattered],
    ['in steps of any size', stepped],
  ])('come back exactly: %s', (_, columns) => {
    fc.assert(
      fc.property(columns, (times) => timeBytes(times) > 0),
      { seed: 1, numRuns: 1500 },
    );
  });
});

describe.each([
  ['value', encodeValues, (bytes, out) => decodeValues(bytes, out)],
  ['timestamp', encodeTimestamps, (bytes, out) => decodeTimestamps(bytes, 0, out)],
])('a %s column', (name, encode, decode) => {
  it.each([0, 65537])('cannot have %i elements', (length) => {
    expect(() => encode(new Float64Array(length), new ByteWriter())).toThrow(`1 to 65536 elements, not ${length}`);
  });

  it.each([5, 0x28, 0xff])('is refused with the unknown encoding %i', (encoding) => {
    expect(() => decode(Buffer.of(encoding), new Float64Array(1))).toThrow(`Unknown ${name} encoding ${encoding}`);
  });
});

describe.runIf(hasShared(CORPUS))('recorded scrapes', () => {
  it.each([
    [2048, 0.165],
    [90, 0.215],
  ])('in columns of %i come back exactly from at most %f bytes a sample', (length, limit) => {
    const lines = gunzipSync(readFileSync(sharedPath(CORPUS)))
      .toString()
      .trim()
      .split('\n');
    const seenTimes = new Set();
    let bytes = 0;
    let samples = 0;
    for (const { timestamps, values } of lines.map((line) => JSON.parse(line))) {
      samples += values.length;
      for (let start = 0; start < values.length; start += length) {
        bytes += valueBytes(Float64Array.from(values.slice(start, start + length), Number));
        const times = timestamps.slice(start, start + length);
        if (!seenTimes.has(times.join())) bytes += timeBytes(Float64Array.from(times));
        seenTimes.add(times.join());
      }
    }
    expect(bytes / samples).toBeLessThanOrEqual(limit);
  });
});
