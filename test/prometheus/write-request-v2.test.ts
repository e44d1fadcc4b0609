import fc from 'fast-check';
import protobuf from 'protobufjs';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../src/model/errors.js';
import { readWriteRequest } from '../../src/receivers/prometheus/write-request.js';
import { WriteRequestV2Reader } from '../../src/receivers/prometheus/write-request-v2.js';
import { histogramOf } from '../support/histograms.js';
import { encodeWrite, messageType } from '../support/remote-write.js';
import { encodeWriteV2 } from '../support/remote-write-v2.js';
import { engineOn, openStore } from '../support/store.js';
import { exemplar, expectedOf, histogram, message, mostly, Receiver, sample } from './receiver.js';
import { seldom, sized, some, text, varint, word } from './receiver.js';

const Request = messageType('Request', { bits: true });

function receiverV2(maxSpelledBytes = 1 << 20) {
  const reader = new WriteRequestV2Reader(maxSpelledBytes);
  return new Receiver((bytes, delivery) => reader.open(bytes)(delivery, 0, bytes.length));
}

/** What should come of a message, going by protobufjs. */
function oracle(bytes) {
  const { symbols, timeseries } = Request.toObject(Request.decode(bytes), { longs: String, defaults: true });
  return expectedOf(timeseries, ({ labelsRefs: refs }) => {
    if (refs.length % 2 === 1 || refs.some((ref) => ref >= symbols.length)) return undefined;
    return refs.flatMap((ref, i) => (i % 2 === 0 ? [[symbols[ref], symbols[refs[i + 1]]]] : []));
  });
}

const ref = fc.oneof({ arbitrary: fc.nat(7), weight: 30 }, fc.constantFrom(9, 200, 2 ** 32 - 1));
const pack = (refs) => sized(1)(refs.reduce((out, one) => out.uint32(one), protobuf.Writer.create()).finish());
const refs = fc
  .tuple(some(fc.tuple(ref, ref), 3), seldom(ref), fc.boolean())
  .map(([pairs, extra, packed]) => [[...pairs.flat(), ...extra], packed])
  .map(([all, packed]) => (packed ? [pack(all)] : all.map(varint(1))));
const metadata = message(mostly(fc.nat(9).map(varint(1))), mostly(ref.map(varint(3))), mostly(ref.map(varint(4))));
const entry = message(
  refs,
  some(sample.map(sized(2)), 4),
  seldom(histogram.map(sized(3))),
  seldom(exemplar(refs).map(sized(4))),
  mostly(metadata.map(sized(5))),
);
const request = message(fc.array(word.map(text(4)), { minLength: 8, maxLength: 10 }), some(entry.map(sized(5)), 5));

describe('the remote write 2.0 decoder', () => {
  test('agrees with protobufjs, on new series and then on known ones', () => {
    const receiver = receiverV2();
    const agrees = (bytes) => {
      const expected = oracle(bytes);
      expect(receiver.read(bytes)).toEqual(expected);
      expect(receiver.read(bytes)).toEqual(expected);
      expect([receiver.newcomers, receiver.metadata]).toEqual([0, []]);
    };
    fc.assert(fc.property(request, agrees), { seed: 1, numRuns: 600 });
  });

  test('refuses a message that is cut short wherever protobufjs does', () => {
    const agrees = (whole, place) => {
      const bytes = whole.subarray(0, place % (whole.length + 1));
      let expected;
      try {
        expected = oracle(bytes);
      } catch {
        return void expect(() => receiverV2().read(bytes)).toThrow(InputError);
      }
      expect(receiverV2().read(bytes)).toEqual(expected);
    };
    fc.assert(fc.property(request, fc.nat(), agrees), { seed: 2, numRuns: 300 });
  });

  const up = {
    labels: { __name__: 'up', long: 'x'.repeat(3000) },
    samples: [[1, 0]],
    metadata: { type: 2, help: 'Up.' },
  };

  test('knows a series and its metadata under other symbol numbers, and the series from 1.0', () => {
    const receiver = receiverV2();
    const first = receiver.read(encodeWriteV2([up]));
    expect(receiver.metadata).toEqual([{ name: 'up', type: 'gauge', help: 'Up.', unit: '' }]);
    expect(receiver.read(encodeWriteV2([up], { firstSymbols: ['Up.', 'a', 'up'] }))).toEqual(first);
    expect([receiver.newcomers, receiver.metadata]).toEqual([0, []]);
    receiver.decode = readWriteRequest;
    expect(receiver.read(encodeWrite([up]))).toEqual(first);
    expect(receiver.newcomers).toBe(0);
  });

  test('gives metadata again after a request that failed', () => {
    const receiver = receiverV2();
    expect(() => receiver.read(Buffer.concat([encodeWriteV2([up]), sized(5)(varint(2)(1))]))).toThrow('wrong type');
    receiver.read(encodeWriteV2([up]));
    expect(receiver.metadata).toHaveLength(1);
  });

  test('keeps the metadata of a request that is read again, since a series has gone meanwhile', async () => {
    const engine = engineOn(await openStore());
    const intake = engine.intake('test');
    const bytes = encodeWriteV2([{ ...up, labels: { __name__: 'up' } }]);
    const written = intake.writeInSlices(bytes.length, new WriteRequestV2Reader(1 << 20).open(bytes));
    intake.cache.forget(new Set([9]));
    expect((await written).taken).toBe(1);
    expect(engine.metadata.of('up')).toEqual([{ type: 'gauge', help: 'Up.', unit: '' }]);
  });

  test('bounds what a small request can grow to', () => {
    expect(() => receiverV2(100_000).read(encodeWriteV2(Array(40).fill(up)))).toThrow('once spelled out');
    const empties = sized(5)(Buffer.from('1a00'.repeat(200_001), 'hex'));
    expect(() => receiverV2().read(empties)).toThrow('more than 200000 histograms');
    const wide = encodeWriteV2([{ ...up, histograms: [[1, histogramOf({ positive: [[0, Array(65_536).fill(0)]] })]] }]);
    expect(() => receiverV2().read(Buffer.concat(Array(153).fill(wide)))).toThrow('more than 10000000 numbers');
  });
});
