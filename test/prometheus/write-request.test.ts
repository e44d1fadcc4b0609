import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../src/model/errors.js';
import { readWriteRequest } from '../../src/receivers/prometheus/write-request.js';
import { messageType } from '../support/remote-write.js';
import { exemplar, expectedOf, histogram, message, mostly, Receiver, sample } from './receiver.js';
import { seldom, sized, some, text, varint, word } from './receiver.js';

const WriteRequest = messageType('WriteRequest', { bits: true });

/** What should come of a message, going by protobufjs. */
function oracle(bytes) {
  const { timeseries } = WriteRequest.toObject(WriteRequest.decode(bytes), { longs: String, defaults: true });
  return expectedOf(timeseries, ({ labels }) => labels.map(({ name, value }) => [name, value]));
}

const label = message(mostly(word.map(text(1))), mostly(word.map(text(2))));
const entry = message(
  some(label.map(sized(1)), 4),
  some(sample.map(sized(2)), 8),
  seldom(exemplar(some(label.map(sized(1)), 2)).map(sized(3))),
  seldom(histogram.map(sized(4))),
);
const request = message(some(entry.map(sized(1)), 5), seldom(message(mostly(word.map(text(2)))).map(sized(3))));

describe('the remote-write decoder', () => {
  test('agrees with protobufjs, on new series and then on known ones', () => {
    const receiver = new Receiver(readWriteRequest);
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
        expect(() => new Receiver(readWriteRequest).read(bytes)).toThrow(InputError);
        return;
      }
      expect(new Receiver(readWriteRequest).read(bytes)).toEqual(expected);
    };
    fc.assert(fc.property(request, fc.nat(), agrees), { seed: 2, numRuns: 500 });
  });

  test('knows a series whose labels lie among its samples, whatever those samples are', () => {
    const named = (name) => sized(1)(Buffer.concat([text(1)(name), text(2)('x')]));
    const at = (time) => sized(1)(Buffer.concat([named('a'), sized(2)(varint(2)(time)), named('b')]));
    const receiver = new Receiver(readWriteRequest);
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
    expect(() => new Receiver(readWriteRequest).read(Buffer.from(hex, 'hex'))).toThrow(problem);
  });
});
