import fc from 'fast-check';
import protobuf from 'protobufjs';
import { Delivery } from '../../src/engine/writes/delivery.js';
import { SeriesCache } from '../../src/engine/series/series-cache.js';
import { fromMessage, toMessage } from '../support/histogram-messages.js';
import { anyHistogram } from '../support/histograms.js';
import { messageType } from '../support/remote-write.js';

// What the tests of the two versions' decoders share: a receiver, an oracle, and the makings of messages.

const SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** Stands in for the engine: gives newcomers their ids, so that later requests meet known series. */
export class Receiver {
  cache = new SeriesCache();
  labelSets = [];

  constructor(decode) {
    this.decode = decode;
  }

  read(bytes) {
    const delivery = new Delivery(this.cache);
    this.decode(bytes, delivery);
    this.newcomers = delivery.newcomers.length;
    this.metadata = delivery.metadata;
    delivery.settle(delivery.newcomers.map((labels) => this.labelSets.push(Object.fromEntries(labels))));
    const { series, timestamps, values, histograms, length } = delivery.batch;
    const bits = new BigUint64Array(values.buffer);
    const labelsOf = (one) => (typeof one === 'number' ? this.labelSets[one - 1] : Object.fromEntries(one));
    return {
      rows: Array.from({ length }, (_, row) => [labelsOf(series[row]), timestamps[row], bits[row]]).filter(
        (_, row) => !histograms.has(row),
      ),
      histograms: [...histograms].map(([row, histogram]) => [labelsOf(series[row]), timestamps[row], histogram]),
      exemplars: delivery.exemplars.map((one) => [
        labelsOf(one.series),
        labelsOf(one.labels),
        one.timestamp,
        one.value,
      ]),
      refused: Object.fromEntries([...delivery.refusals.byReason].map(([reason, { samples }]) => [reason, samples])),
    };
  }
}

/** What should come of entries that protobufjs has decoded. `pairsOf` gives the labels of an entry or an exemplar. */
export function expectedOf(timeseries, pairsOf) {
  const expected = { rows: [], histograms: [], exemplars: [], refused: {} };
  const refuse = (reason) => (expected.refused[reason] = (expected.refused[reason] ?? 0) + 1);
  const isSafe = (timestamp) => BigInt(timestamp) <= SAFE && BigInt(timestamp) >= -SAFE;
  const labelSetOf = (pairs) => {
    const names = new Set(pairs?.map(([name]) => name));
    return (
      pairs && !names.has('') && names.size === pairs.length && Object.fromEntries(pairs.filter(([, value]) => value))
    );
  };
  for (const entry of timeseries) {
    const labels = labelSetOf(pairsOf(entry));
    const add = (list, timestamp, value) => {
      if (!isSafe(timestamp)) refuse('invalid_timestamp');
      else if (!labels) refuse('invalid_labels');
      else list.push([labels, Number(timestamp), value]);
    };
    for (const { timestamp, value } of entry.samples) add(expected.rows, timestamp, BigInt(value));
    for (const fields of entry.histograms) add(expected.histograms, fields.timestamp, fromMessage(fields)[1]);
    for (const exemplar of entry.exemplars) {
      const own = labelSetOf(pairsOf(exemplar));
      if (!labels || !own || !isSafe(exemplar.timestamp) || [...Object.entries(own).flat().join('')].length > 128)
        continue;
      expected.exemplars.push([labels, own, Number(exemplar.timestamp), exemplar.value]);
    }
  }
  return expected;
}

const field = (number, wireType, method) => (value) => {
  const writer = protobuf.Writer.create().uint32(number * 8 + wireType);
  return writer[method](value).finish();
};
export const varint = (number) => (value) => field(number, 0, 'int64')(String(value));
const fixed64 = (number) => (value) => field(number, 1, 'fixed64')(String(value));
export const sized = (number) => field(number, 2, 'bytes');
export const text = (number) => field(number, 2, 'string');

const anyBytes = fc.uint8Array({ maxLength: 12 });
const unknownField = fc.constantFrom(6, 15, 16, 2 ** 28).chain((number) => {
  const int64 = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
  const fixed32 = fc.nat().map(field(number, 5, 'fixed32'));
  return fc.oneof(int64.map(varint(number)), int64.map(fixed64(number)), anyBytes.map(sized(number)), fixed32);
});
export const some = (arbitrary, maxLength) => fc.array(arbitrary, { maxLength });
export const mostly = (arbitrary) =>
  fc.oneof({ arbitrary: arbitrary.map((one) => [one]), weight: 12 }, some(arbitrary, 2));
export const seldom = (arbitrary) => fc.oneof({ arbitrary: fc.constant([]), weight: 5 }, some(arbitrary, 2));

/** A message of these groups of fields and some unknown ones, in the usual order or in any. */
export function message(...groups) {
  return fc
    .tuple(...groups, seldom(unknownField))
    .map((lists) => lists.flat())
    .chain((fields) => fc.oneof(fc.constant(fields), fc.shuffledSubarray(fields, { minLength: fields.length })))
    .map((fields) => Buffer.concat(fields));
}

export const word = fc.oneof(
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
export const sample = message(mostly(valueBits.map(fixed64(1))), mostly(timestamp.map(varint(2))));

/** An exemplar with these fields for its labels. */
export function exemplar(labels) {
  return message(labels, mostly(fc.double().map(field(2, 1, 'double'))), mostly(timestamp.map(varint(3))));
}

const LAYOUTS = [messageType('Histogram', { bits: true }), messageType('Histogram', { bits: true, packed: false })];
/** Its numbers are packed or not, and it may have the start timestamp of 2.0. */
export const histogram = fc
  .tuple(fc.constantFrom(...LAYOUTS), timestamp, anyHistogram, seldom(timestamp.map(varint(17))))
  .map(([type, time, one, more]) => Buffer.concat([type.encode(toMessage(time, one)).finish(), ...more]));
