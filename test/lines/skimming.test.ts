import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { fingerprint, takeFingerprint } from '../../src/engine/series/fingerprint.js';
import { Intake } from '../../src/engine/intake.js';
import { SeriesCache } from '../../src/engine/series/series-cache.js';
import { viewOf } from '../../src/model/bytes.js';
import { HEAP_BYTES } from '../../src/model/room.js';
import { readPlaintext } from '../../src/receivers/graphite/plaintext.js';
import { Points } from '../../src/receivers/graphite/points.js';
import { LineReader } from '../../src/receivers/influx/line-reader.js';
import { Mapping } from '../../src/receivers/mapping/mapping.js';
import { openWriteRequest, readWriteRequest } from '../../src/receivers/prometheus/write-request.js';
import { WriteRequestV2Reader } from '../../src/receivers/prometheus/write-request-v2.js';
import { encodeScrapes } from '../../bench/clients/remote-write.js';
import { encodeScrapesV2 } from '../../bench/clients/remote-write-v2.js';
import { loadSnappy } from '../../src/api/prometheus/snappy.js';
import { Receiver } from '../prometheus/receiver.js';
import { recordingIntake } from '../support/recording-intake.js';

// A new series is read plainly and a known one is skimmed, so the first reading is the oracle of the second.

const ARRIVAL = 1_800_000_123_456;
const SEEDED = { seed: 7, numRuns: 300 };

const graphite = (bytes, delivery) => readPlaintext(bytes, ARRIVAL, delivery, new Points(delivery, new Mapping()));
const influxReader = new LineReader(3000);
const influx =
  (precision = 1, database = 'db') =>
  (bytes, delivery) =>
    influxReader.read(bytes, { database, precision, arrival: ARRIVAL }, delivery);
const v2 = (bytes, delivery) => new WriteRequestV2Reader(1 << 26).open(bytes)(delivery, 0, bytes.length);

function outcome(receiver, bytes) {
  try {
    return JSON.stringify([receiver.read(bytes), receiver.metadata], (_, x) => (typeof x === 'bigint' ? `${x}` : x));
  } catch (error) {
    return error.message;
  }
}

/** Gives how many series the second reading looked up plainly. */
function expectSameTwice(decode, bytes, known = bytes) {
  const receiver = new Receiver(decode);
  outcome(receiver, known);
  const plainLookups = vi.spyOn(receiver.cache, 'find');
  expect(outcome(receiver, bytes)).toBe(outcome(new Receiver(decode), bytes));
  return plainLookups.mock.calls.length;
}

const oneOf = (...choices) => fc.constantFrom(...choices);
const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
const mostly = (usual, ...odd) => fc.oneof({ arbitrary: fc.constant(usual), weight: 8 }, oneOf(...odd));
const digits = (maxLength) => fc.string({ unit: oneOf(...'00123456789'), maxLength, size: 'max' });
const decimal = fc.oneof(
  joined(mostly('', '-', '+'), digits(21), oneOf('', '.'), digits(21)),
  joined(digits(3), oneOf('', '.'), digits(17), oneOf('e', 'E-', 'e+', 'e-'), digits(2)),
  fc.double().map(String),
  oneOf('-0', '9007199254740991', '9007199254740993', '18446744073709551615', '18446744073709551616', '1e400', 't'),
);
const blank = mostly(' ', '  ', '\t', '');
const opening = mostly('', ' ', '\ufeff', '#', '\n');
const ending = mostly('\n', '\r\n', ' \n', '\r', '');
const name = oneOf('a', 'b.c', 'é', 'a\\ b', 'a\\', 'a"', 'x'.repeat(16), 'x'.repeat(2032), 'x'.repeat(2049), '');
const textOf = (line) => fc.array(line, { minLength: 4, maxLength: 12 }).map((lines) => Buffer.from(lines.join('')));

test('Graphite lines are skimmed as they are read plainly', () => {
  const time = fc.oneof(joined(fc.constant('17356896'), digits(2), oneOf('', '.'), digits(7)), decimal, oneOf('-1'));
  const line = joined(opening, name, mostly('', ';k=v', ';k=v w'), blank, decimal, blank, time, ending);
  fc.assert(
    fc.property(textOf(line), (bytes) => void expectSameTwice(graphite, bytes)),
    SEEDED,
  );
});

test('Influx lines are skimmed as they are read plainly', () => {
  const integer = joined(oneOf('', '-'), digits(18), oneOf('i', 'u'));
  const field = joined(name, mostly('=', '', '\\='), fc.oneof(decimal, integer, integer, oneOf('"a\nb"', '1.0i')));
  const fields = fc.array(field, { minLength: 1, maxLength: 2 });
  const time = fc.oneof(joined(blank, mostly('', '-'), digits(20)), oneOf('', ' 5000000000', ' 4999999999'));
  const line = joined(opening, name, mostly(',k=v', '', ',k'), blank, fields, time, ending);
  const precision = oneOf(1, 1e3, 1e6, 1e9, 3600e9, 'auto');
  fc.assert(
    fc.property(textOf(line), precision, (bytes, unit) => void expectSameTwice(influx(unit), bytes)),
    SEEDED,
  );
});

test('a line with one new field, or in another database, is not taken for the known one', () => {
  const known = Buffer.from('m a=1,b=2 5\n');
  expect(expectSameTwice(influx(), Buffer.from('m a=1,b=2 5\nm a=3,c=4,b=5 6\nm b=6 7\n'), known)).toBe(3);
  const receiver = new Receiver(influx(1, 'one'));
  receiver.read(known);
  receiver.decode = influx(1, 'other');
  expect(receiver.read(known).rows.map(([labels]) => labels.db)).toEqual(['other', 'other']);
});

test('decimals of up to 19 digits are skimmed to the nearest float, ties included', () => {
  const significands = fc.sample(fc.bigInt(1n, 10n ** 19n), { seed: 7, numRuns: 3000, unbiased: true });
  const ties = Array.from({ length: 200 }, (_, i) => `${(2n ** 53n + BigInt(i)) * 5n ** BigInt(i % 5)}e-${i % 5}`);
  const texts = [...significands.map((n, i) => `${n / 10n ** BigInt(i % 7)}e-${i % 27}`), ...ties];
  const bytes = Buffer.from(texts.map((text) => `a ${text} 1\n`).join(''));
  expect(expectSameTwice(graphite, bytes)).toBe(0);
});

const fleet = (count, scrapes, padding) =>
  Array.from({ length: count }, (_, i) => ({
    labels: new Map(Object.entries({ __name__: `m${i % 3}`, pad: 'x'.repeat((i * 37) % padding) + i })),
    timestamps: Float64Array.from({ length: scrapes }, (_, at) => ARRIVAL + at),
    values: Float64Array.from({ length: scrapes }, (_, at) => (i * at) / 7),
  }));
const snappy = await loadSnappy();
const messagesOf = ([{ bodies }]) => bodies.map((body) => snappy.uncompress(Buffer.from(body)));

test.each([
  ['1.0', readWriteRequest, (series) => encodeScrapes(series, 1, 1)],
  ['1.0 with runs of samples', readWriteRequest, (series) => encodeScrapes(series, 1, 3)],
  ['2.0', v2, (series) => encodeScrapesV2(series, 1)],
])('remote write %s is skimmed as it is read plainly, also with any byte changed', (_, decode, encode) => {
  expect(expectSameTwice(decode, messagesOf(encode(fleet(400, 3, 300)))[0])).toBe(0);
  const [known] = messagesOf(encode(fleet(2, 3, 1)));
  for (let at = 0; at < known.length; at++) {
    for (const byte of [known[at] ^ 1, known[at] ^ 0x80])
      expectSameTwice(decode, Buffer.from(known).fill(byte, at, at + 1), known);
  }
});

test('spellings that differ in one byte or in length are told apart, however long', () => {
  const cache = new SeriesCache();
  const spellings = [0, 1, 15, 16, 17, 32, 33, 2047, 2048, 2049, 4100].flatMap((length) => [
    Buffer.alloc(length),
    ...Array.from({ length }, (_, at) => Buffer.alloc(length).fill(1, at, at + 1)),
  ]);
  spellings.forEach((bytes, i) => cache.add(viewOf(bytes), 0, bytes.length, i + 1));
  expect(spellings.map((bytes) => cache.find(viewOf(bytes), 0, bytes.length) - 1)).toEqual([...spellings.keys()]);
});

test.each([
  [48, [19, 33, 43, 47]],
  [40, [0, 3, 16, 19]],
  [70, [15, 31, 47, 63]],
  [2052, [2044, 2047, 2048, 2051]],
])('spellings of %i bytes that differ only at %j share no fingerprint', (length, places) => {
  const view = viewOf(Buffer.alloc(length, 'label'));
  const count = length > 100 ? 1 << 12 : 1 << 16;
  const hashes = [0, 1, 2].map(() => new Int32Array(count));
  for (let i = 0; i < count; i++) {
    places.forEach((place, n) => view.setUint8(place, ((i >> (4 * n)) & 15) << 4));
    takeFingerprint(view, 0, length);
    hashes.forEach((words, word) => (words[i] = fingerprint[word]));
  }
  const distinct = new Set(Array.from(hashes[0], (_, i) => hashes.map((words) => words[i]).join()));
  expect(distinct.size).toBe(count);
});

test('a long message is stored in slices, and not at all if its end is bad', async () => {
  const series = fleet(3000, 2, 1000);
  const bytes = Buffer.concat(messagesOf(encodeScrapes(series, 1, 1)));
  const expected = [0, 1].flatMap((at) => series.map(({ timestamps, values }) => [timestamps[at], values[at]]));
  let writes = 0;
  const intake = recordingIntake(() => writes++);
  const write = (message) => intake.writeInSlices(message.length, openWriteRequest(message));
  await expect(write(bytes.subarray(0, -1))).rejects.toThrow('cut short');
  expect(writes).toBe(0);
  for (let round = 0; round < 2; round++) {
    expect((await write(bytes)).taken).toBe(expected.length);
    expect(intake.rows.splice(0).map(([, ...sample]) => sample)).toEqual(expected);
  }
  expect(writes).toBeGreaterThan(3);
});

test('the limit on samples holds for all the slices of a message together', async () => {
  const store = vi.fn();
  const read = ({ batch }, from) => {
    batch.reserve(1000);
    batch.length += 1000;
    return from + 1;
  };
  await expect(new Intake('test', store).writeInSlices(8001, read)).rejects.toThrow('more than 8000000 samples');
  expect(store).not.toHaveBeenCalled();
});

test('so does the limit on new series', async () => {
  const labels = new Map(Array.from({ length: 1 << 16 }, (_, i) => [`l${i}`, 'v']));
  // Each takes a little over 4 MiB, and a slice of its own.
  const count = Math.ceil(HEAP_BYTES / 4 / (4 << 20)) + 10;
  const read = (delivery, from) => {
    delivery.batch.push(delivery.introduce(labels, viewOf(Buffer.alloc(1)), 0, 1), 1, 1);
    return from + (2 << 20);
  };
  const { taken, refusals } = await new Intake('test', vi.fn()).writeInSlices(count * (2 << 20), read);
  expect(taken).toBeGreaterThan(count - 15);
  expect(taken).toBeLessThan(count - 9);
  expect(refusals.byReason.get('too_many_series').samples).toBe(count - taken);
});

test('the pieces of long tags do not pass for those of a long field', async () => {
  const [tags, piece] = ['m,k='.padEnd(2032, 'x'), 'y'.repeat(2032)];
  const intake = recordingIntake();
  for (const line of [`${tags}${piece} f=1`, `${tags} ${piece}f=1`]) {
    const context = { database: '', precision: 1, arrival: ARRIVAL };
    await intake.write((delivery) => new LineReader(9000).read(Buffer.from(line), context, delivery));
  }
  expect(intake.rows[1][0]).not.toEqual(intake.rows[0][0]);
});
