import { describe, expect, it } from 'vitest';
import { ByteWriter } from '../../src/model/bytes.js';
import { decodeTimestamps, encodeTimestamps } from '../../src/storage/embedded/codec/timestamps.js';
import { decodeValues, encodeValues } from '../../src/storage/embedded/codec/values.js';

// Bytes like these are on users' disks, so they must decode for good. If the encoder learns to choose better,
// keep the old bytes as cases to read.

const STALE = 0x7ff0000000000002n;

const series = (length, at) => Array.from({ length }, (_, i) => at(i));
/** Evenly spread from 0 to 1008, in no simple order. */
const scatter = (i) => (i * i * i * 31 + i * 577) % 1009;

/** A big integer stands for the bits of a float. */
function columnOf(elements) {
  const column = new Float64Array(elements.length);
  const bits = new BigUint64Array(column.buffer);
  elements.forEach((element, i) => ((typeof element === 'bigint' ? bits : column)[i] = element));
  return column;
}

const VALUES = [
  ['raw', [Math.PI * 1e200, -Math.E / 1e200], '00b5e1f4e5bd6a90691805ee674ba58096'],
  ['zero', [0, 0, 0], '01'],
  ['constant integer', [-70000, -70000], '02f0c508'],
  ['constant decimal', [12.375, 12.375], '030397c101'],
  ['constant float', [STALE, STALE], '04020000000000f07f'],
  ['decimal, level, flat', series(12, (i) => scatter(i) / 100), '101675fbdc3c1b9bbead4cf453ecc99ba91d33404b'],
  [
    'decimal, wide flat',
    series(8, (i) => scatter(i) * 1000003 + i),
    '100036053d6b57a8a98ec0f553078c651dfa7dcf44b598cd71209ff59f9d5ba31ada47dcfe0010265ed624',
  ],
  [
    'decimal, delta, divisor',
    series(16, (i) => 4096 * (i * 50 + (i > 4 ? 900 : 0) + (i > 9 ? 7 : 0))),
    '1001000070184e73da7e69ca',
  ],
  ['decimal, curve', series(40, (i) => 5 - i * i), '1003abe36b981bbca9'],
  [
    'decimal, corrections',
    [0.1, 0.2, 0.1 + 0.2, 0.9999999999999999, -0.5630000000000001, 0.7],
    '1027801eef765d073cf91d65fef9416cb430c6ceea',
  ],
  [
    'decimal, modelled, long noise',
    series(24, (i) => (i % 11 === 5 ? 1e15 + scatter(i) : scatter(i) % 5)),
    '10002fb7d5cc4b95bd013e64f9f884f5f7393b25f02dd156790745b9a0c2',
  ],
  [
    'decimal, modelled with halving',
    series(700, (i) => [0, 0, 1, 0, 0, -1, 0, 9][scatter(i) % 8] + i * 100),
    '10003dc2d62aabaa8bf2e5b7f0c062ceb34eb9448e8bd3e4d400b2157a55c70749bdfb421e384c47570efb6eddca0b18305d0738' +
      'e628dffe24e1d43ebe416ee345378e8652a624a2492b6d07f286732a7a5c4e1d8e150329d2dd4d4fd1fbcd43bd51cc8fcf2900a3' +
      'e7bdf12e29346ef7e72d17320822d4e79b18aaf6f697abde189ff6a0b73022746b74a372b1fb981068d709b1103d',
  ],
  [
    'decimal, modelled with fine tokens',
    series(200, (i) => i * 3 + Math.floor((i * 5) / 7) * 13 + Math.floor(i / 9) * 41),
    '100047aa71cb6544216a5388c05edd3a7e1fb98efafcc60d4f6faeea0a8c2f9861e48bb6bcb9f39610dca3d22a88d708e54b',
  ],
  [
    'decimal, modelled with fine tokens and noise',
    series(140, (i) => [0, 0, 0, 40, 56, -96][scatter(i) % 6] + (scatter(i) % 7)),
    '10002fc2e9c86f3c038f2acefb29c21d0962254e63bb1f46104bab8566c189a690dfee2541803a4c6b1c25a952fe9a10e48be41e' +
      'c466e0c89585e04e67de059fc88151c427541fff44a07af0e8aec32dabcf06f060c7544dcd30b1769b3657b373ca7ddd',
  ],
  ['decimal, runs', series(100, (i) => (i < 30 ? 5 : i < 37 ? 6 : 9)), '1143f1dc3aad1c67e58c'],
  [
    'decimal, dictionary',
    series(48, (i) => [3, 1e9, 77777][(i + (scatter(i) % 2)) % 3]),
    '120204405c0f22bb3bdbec0d56f2ce73334b98299991b9bc6f4d558e36',
  ],
  ['decimal, patches', [1, 2, STALE, 3, -0, -0, 4, 5, Infinity, 6], '1451120000000000008000140000000000001ffc00602e61'],
  ['single decimal', [21.3, 21.4, 21.7, 20.9, -3.1].map(Math.fround), '18119f596cf2b399ae2b0f29'],
  [
    'binary',
    series(8, (i) => (i % 2 ? 1 : -1) * (1 + 1 / (7001 + 6 * i))),
    '20dc999af32c79f3f55374275d93140550126662b41864c90b285f91bd21ffad4638919c0e2601b3aeb50980f3',
  ],
  [
    'binary, single precision',
    series(8, (i) => Math.fround(1 / (7 + 6 * i))),
    '20dc0750253c42376ced97ecd4fe1b03db4c6e17fbbd35b6932f8fce1d5860daad1da3e82306d82e1999999b72fc0c29b2',
  ],
  ['binary, only patches', [0x7ff8000000000001n, STALE, STALE], '24480000800000003ffc00001000000003ff8080'],
  [
    'binary, every stage',
    series(96, (i) => [1 / 3, -2 / 7, STALE, 1e30 / 7][scatter(Math.floor(i / 3)) % 4]),
    '27785890c0aaaaca44c59695a439485b3d88b2b9f2d4ac982716523bd277eb8880f60eee8502ce2c222219a0aec78b200726cb9a' +
      '0e8e66',
  ],
];

const TIMESTAMPS = [
  ['wide', [-Number.MAX_SAFE_INTEGER, 2, Number.MAX_SAFE_INTEGER], '00000000000000000040ffffffffffff3f43'],
  ['regular, alone', [1700000000000], '01'],
  ['regular', series(5, (i) => 1700000000000 + 15000 * i), '019875'],
  [
    'irregular, line, sparse',
    series(60, (i) => 1700000000000 + 15000 * i + (i % 20 === 9 ? i : 0)),
    '022e0aa3380892405583ab335cd8',
  ],
  ['irregular, events', [-5000, -4000, 9000, 11000, 60000], '02a7a0701296aaaeede3'],
];

describe.each([
  ['values', VALUES, encodeValues, (bytes, _, out) => decodeValues(bytes, out)],
  ['timestamps', TIMESTAMPS, encodeTimestamps, decodeTimestamps],
])('the stored format of %s', (_, cases, encode, decode) => {
  it.each(cases)('is read: %s', (_, elements, hex) => {
    const out = new Float64Array(elements.length);
    decode(Buffer.from(hex, 'hex'), elements[0], out);
    expect(new BigUint64Array(out.buffer)).toEqual(new BigUint64Array(columnOf(elements).buffer));
  });

  it.each(cases)('is written: %s', (_, elements, hex) => {
    const out = new ByteWriter();
    encode(columnOf(elements), out);
    expect(out.written().toString('hex')).toBe(hex);
  });
});
