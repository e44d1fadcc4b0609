import fc from 'fast-check';
import protobuf from 'protobufjs';
import { describe, expect, test } from 'vitest';
import { Delivery } from '../../src/engine/delivery.js';
import { SeriesCache } from '../../src/engine/series-cache.js';
import { InputError } from '../../src/model/errors.js';
import { readWriteRequest } from '../../src/receivers/prometheus/write-request.js';
import { messageType } from '../support/remote-write.js';

const WriteRequest = messageType('WriteRequest', { bits: true });
const SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** Stands in for the engine: gives newcomers their ids, so that later requests meet known series. */
class Receiver {
  cache = new SeriesCache();
  labelSets = [];

  read(bytes) {
    const delivery = new Delivery(this.cache);
    readWriteRequest(bytes, delivery);
    this.newcomers = delivery.newcomers.length;
    delivery.settle(delivery.newcomers.map((labels) => this.labelSets.push(Object.fromEntries(labels))));
    const { series, timestamps, values, length } = delivery.batch;
    const bits = new BigUint64Array(values.buffer);
    return {
      rows: Array.from({ length }, (_, row) => [this.labelSets[series[row] - 1], timestamps[row], bits[row]]),
      refused: Object.fromEntries([...delivery.refusals.byReason].map(([reason, { samples }]) => [reason, samples])),
    };
  }
}

/** What should come of a message, going by protobufjs. */
function oracle(bytes) {
  const { timeseries } = WriteRequest.toObject(WriteRequest.decode(bytes), { longs: String, defaults: true });
  const rows = [];
  const refused = {};
  const refuse = (reason) => (refused[reason] = (refused[reason] ?? 0) + 1);
  for (const { labels, samples, histograms } of timeseries) {
    const names = new Set(labels.map(({ name }) => name));
    const labelSet = Object.fromEntries(labels.filter(({ value }) => value).map(({ name, value }) => [name, value]));
    histograms.forEach(() => refuse('unsupported_value'));
    for (const { timestamp, value } of samples) {
      if (BigInt(timestamp) > SAFE || BigInt(timestamp) < -SAFE) refuse('invalid_timestamp');
      else if (names.has('') || names.size < labels.length) refuse('invalid_labels');
      else rows.push([labelSet, Number(timestamp), BigInt(value)]);
    }
  }
  return { rows, refused };
}

const field = (number, wireType, method) => (value) =>
  protobuf.Writer.create()
    .uint32(number * 8 + wireType)
    [method](value)
    .finish();
const varint = (number) => (value) => field(number, 0, 'int64')(String(value));
const fixed64 = (number) => (value) => field(number, 1, 'fixed64')(String(value));
const sized = (number) => field(number, 2, 'bytes');
const text = (number) => field(number, 2, 'string');

const anyBytes = fc.uint8Array({ maxLength: 12 });
const unknownField = fc.constantFrom(5, 15, 16, 2 ** 28).chain((number) => {
  const int64 = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
  const fixed32 = fc.nat().map(field(number, 5, 'fixed32'));
  return fc.oneof(int64.map(varint(number)), int64.map(fixed64(number)), anyBytes.map(sized(number)), fixed32);
});
const some = (arbitrary, maxLength) => fc.array(arbitrary, { maxLength });
const mostly = (arbitrary) => fc.oneof({ arbitrary: arbitrary.map((one) => [one]), weight: 12 }, some(arbitrary, 2));
const seldom = (arbitrary) => fc.oneof({ arbitrary: fc.constant([]), weight: 5 }, some(arbitrary, 2));

/** A message of these groups of fields and some unknown ones, in the usual order or in any. */
function message(...groups) {
  return fc
    .tuple(...groups, seldom(unknownField))
    .map((lists) => lists.flat())
    .chain((fields) => fc.oneof(fc.constant(fields), fc.shuffledSubarray(fields, { minLength: fields.length })))
    .map((fields) => Buffer.concat(fields));
}

const word = fc.oneof(
  fc.constantFrom('__name__', 'a', 'b.c', 'é', '\ufffd', '\ufeffa', 'x'.repeat(200)),
  fc.string({ unit: 'binary', maxLength: 6 }),
);
const timestamp = fc.oneof(
  fc.bigInt(1_700_000_000_000n, 1_800_000_000_000n),
  fc.bigInt(-SAFE, SAFE),
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  fc.constantFrom(0n, -1n, SAFE, SAFE + 1n, SAFE + 2n, -SAFE, -SAFE - 1n, 2n ** 56n, -(2n ** 56n), 2n ** 28n),
);
const valueBits = fc.oneof(
  fc.bigInt(0n, 2n ** 64n - 1n),
  fc.constantFrom(0x7ff0000000000002n, 0x7ff8000000000001n, 0xfff0000000000001n, 0x8000000000000000n),
);
const label = message(mostly(word.map(text(1))), mostly(word.map(text(2))));
const sample = message(mostly(valueBits.map(fixed64(1))), mostly(timestamp.map(varint(2))));
const entry = message(
  some(label.map(sized(1)), 4),
  some(sample.map(sized(2)), 8),
  seldom(anyBytes.map(sized(3))),
  seldom(anyBytes.map(sized(4))),
);
const request = message(some(entry.map(sized(1)), 5), seldom(anyBytes.map(sized(3))));

describe('the remote-write decoder', () => {
  test('agrees with protobufjs, on new series and then on known ones', () => {
    const receiver = new Receiver();
    const agrees = (bytes) => {
      const expected = oracle(bytes);
      expect(receiver.read(bytes)).toEqual(expected);
      expect(receiver.read(bytes)).toEqual(expected);
      expect(receiver.newcomers).toBe(0);
    };
    fc.assert(fc.property(request, agrees), { seed: 1, numRuns: 1000 });
  });

  test('refuses a message that is cut short wherever protobufjs does', () => {
    const agrees = (whole, place) => {
      const bytes = whole.subarray(0, place % (whole.length + 1));
      let expected;
      try {
        expected = oracle(bytes);
      } catch {
        expect(() => new Receiver().read(bytes)).toThrow(InputError);
        return;
      }
      expect(new Receiver().read(bytes)).toEqual(expected);
    };
    fc.assert(fc.property(request, fc.nat(), agrees), { seed: 2, numRuns: 500 });
  });

  test('knows a series whose labels lie among its samples, whatever those samples are', () => {
    const named = (name) => sized(1)(Buffer.concat([text(1)(name), text(2)('x')]));
    const at = (time) => sized(1)(Buffer.concat([named('a'), sized(2)(varint(2)(time)), named('b')]));
    const receiver = new Receiver();
    receiver.read(at(1));
    expect(receiver.read(at(2)).rows).toEqual([[{ a: 'x', b: 'x' }, 2, 0n]]);
    expect(receiver.newcomers).toBe(0);
  });

  test.each([
    ['field 0', '0001', 'field 0 has the wrong type'],
    ['a series as a number', '0801', 'field 1 has the wrong type'],
    ['a value as a 32-bit float', '0a0712050d0000803f', 'field 1 has the wrong type'],
    ['a sample longer than its series', '0a021209090000000000000000', 'cut short'],
    ['a value longer than its sample', '0a0412020900' + '0a00'.repeat(8), 'cut short'],
    ['a name longer than its label', '0a060a020a051200' + '0a00'.repeat(8), 'cut short'],
    ['a varint of eleven bytes', '28' + '80'.repeat(10) + '00', 'does not end'],
    ['a negative length', '0a' + 'ff'.repeat(9) + '01', 'out of range'],
    ['a wire type that does not exist', '2f', 'unknown type 7'],
  ])('refuses %s', (_, hex, problem) => {
    expect(() => new Receiver().read(Buffer.from(hex, 'hex'))).toThrow(problem);
  });
});
