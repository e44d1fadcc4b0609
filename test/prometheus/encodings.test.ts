import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { escapeLabels, escapeMetricName, unescapeName } from '../../src/query/legacy-names.js';
import { ReadResponseWriter } from '../../src/api/prometheus/read-response.js';
import {
  compressPieces,
  loadNativeSnappy,
  loadPortableSnappy,
  loadSnappy,
  uncompressBody,
} from '../../src/api/prometheus/snappy.js';
import { makeLabels } from '../../src/model/labels.js';
import { decodeRead } from '../support/remote-write.js';

const codecs = [await loadNativeSnappy(), await loadPortableSnappy(), { ...(await loadSnappy()), name: 'kernel' }];

test('the snappy kernel agrees with the library on repeats at any distance, also with any byte changed', () => {
  const [library, , kernel] = codecs;
  const outcome = (codec, block) => {
    try {
      return uncompressBody(codec, block, 1 << 16).toString('hex');
    } catch (error) {
      return error.message;
    }
  };
  const repeats = [1, 2, 7, 15, 16, 17, 63, 70].map((period) =>
    Buffer.alloc(150, Buffer.from(fc.sample(fc.nat(255), { seed: period, numRuns: period, unbiased: true }))),
  );
  const block = library.compress(Buffer.concat(repeats));
  for (let at = 0; at < block.length; at++) {
    for (const flipped of [0, 1, 2, 4, 0x80]) {
      const changed = Buffer.from(block).fill(block[at] ^ flipped, at, at + 1);
      expect(outcome(kernel, changed)).toBe(outcome(library, changed));
    }
  }
});

describe.each(codecs)('$name', (codec) => {
  const noise = Buffer.from(fc.sample(fc.nat(255), { seed: 1, numRuns: 70_000 }));
  const mixed = Buffer.concat([noise.subarray(0, 300), Buffer.from('node_cpu{mode="idle"} '.repeat(40))]);

  test.each(codecs)('reads what $name wrote', (other) => {
    for (const bytes of [Buffer.alloc(0), Buffer.from('a'), mixed, noise]) {
      expect(uncompressBody(codec, other.compress(bytes), bytes.length).equals(bytes)).toBe(true);
    }
  });

  test.each(codecs)('compresses pieces into one block that $name reads', async (other) => {
    const pieces = Array.from({ length: 80 }, (_, i) => (i % 2 ? noise : mixed));
    const block = Buffer.concat(await compressPieces(codec, pieces));
    expect(other.uncompress(block).equals(Buffer.concat(pieces))).toBe(true);
  });

  test('refuses a block that is cut short at any byte, or goes on too long', () => {
    const block = codec.compress(mixed);
    const broken = Array.from({ length: block.length - 1 }, (_, i) => block.subarray(0, i + 1));
    for (const body of [...broken, Buffer.concat([block, Buffer.from([0, 65])])]) {
      expect(() => uncompressBody(codec, body, 1 << 20)).toThrow('cut short');
    }
  });

  test('goes by the declared length before it uncompresses', () => {
    expect(() => uncompressBody(codec, Buffer.from('ffffffff0f', 'hex'), 1000)).toThrow(
      'declares 4294967295 bytes once decompressed, and --max-decompressed-bytes is 1000',
    );
  });
});

test('protobufjs reads from a read response what was written to it', () => {
  const word = fc.oneof(
    fc.string({ unit: 'binary', minLength: 1 }),
    fc.constantFrom('€'.repeat(43), 'x'.repeat(70_000)),
  );
  const series = fc.record({
    labels: fc.dictionary(word, word, { maxKeys: 3, noNullPrototype: true }),
    samples: fc.array(fc.tuple(fc.oneof(fc.maxSafeInteger(), fc.integer()), fc.bigInt(0n, 2n ** 64n - 1n))),
  });
  const roundTrip = (results) => {
    const writer = new ReadResponseWriter();
    for (const result of results) {
      writer.beginResult();
      for (const { labels, samples } of result) {
        writer.beginSeries(makeLabels(Object.entries(labels)));
        for (const run of [samples.slice(0, 3), samples.slice(3)]) {
          const values = new Float64Array(BigUint64Array.from(run, ([, bits]) => bits).buffer);
          writer.addSamples({ timestamps: Float64Array.from(run, ([time]) => time), values });
        }
      }
      writer.endResult();
    }
    expect(decodeRead(Buffer.concat(writer.pieces), { bits: true })).toEqual(results);
  };
  fc.assert(fc.property(fc.array(fc.array(series, { maxLength: 3 }), { maxLength: 3 }), roundTrip), { seed: 3 });
});

describe('names for Prometheus 2', () => {
  test.each([
    ['no:escaping_needed', 'no:escaping_needed'],
    ['shop.bags', 'U__shop_2e_bags'],
    ['disk-io.read_ms:p99', 'U__disk_2d_io_2e_read__ms:p99'],
    ['5xx', 'U___35_xx'],
    ['_a b', 'U____a_20_b'],
    ['größe😀', 'U__gr_f6__df_e_1f600_'],
  ])('%s is shown as %s', (name, shown) => {
    expect(escapeMetricName(name)).toBe(shown);
    expect(unescapeName(shown)).toBe(name);
  });

  test.each(['U__a_b', 'U__a_2e', 'U__a_ffffff_', 'U___61_'])('%s is no escape, and stands for itself', (name) => {
    expect(unescapeName(name)).toBe(name);
  });

  test('labels stay sorted and apart, and lose their colons', () => {
    const labels = makeLabels(Object.entries({ __name__: 'a:b', 'a.b': '1', U__a_2e_b: '2', 'c:d': 'x.y', e: '3' }));
    expect([...escapeLabels(labels)]).toEqual([
      ['U__U____a__2e__b', '2'],
      ['U__a_2e_b', '1'],
      ['U__c_3a_d', 'x.y'],
      ['__name__', 'a:b'],
      ['e', '3'],
    ]);
  });
});
