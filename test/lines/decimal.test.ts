import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readDecimal } from '../../src/receivers/lines/decimal.js';

const read = (text) => readDecimal(Buffer.from(`7${text}7`), 1, text.length + 1);

test.each([
  ...[
    '0',
    '-0',
    '-0.0',
    '+1',
    '1.',
    '.5',
    '-.5',
    '007',
    '2.5e-3',
    '1E+3',
    '1.e2',
    '1e999',
    '-1e999',
    '1e-999',
    '5e-324',
  ],
  ...['9007199254740991', '9007199254740993', '0.30000000000000004', '0.00000000000000000000001', '9'.repeat(400)],
  ...['4503599627370496.5', '4503599627370497.5', '9007199254740993.0', '18014398509481986', '1.0000000000000001'],
])('reads %s', (text) => expect(read(text)).toBe(Number(text)));

test.each(['', '-', '+', '.', '-.', 'e3', '.e3', '1e', '1e+', '1.2.3', '--1', '1,5', '0x10', ' 1', '1 ', 'Infinity'])(
  'refuses "%s"',
  (text) => expect(read(text)).toBeNaN(),
);

test('gives the nearest float for any digits', () => {
  const digits = fc.stringMatching(/^-?\d{1,21}(\.\d{0,24})?(e-?\d{1,3})?$/);
  const printed = fc.double({ noNaN: true, noDefaultInfinity: true }).map(String);
  const measured = fc.tuple(fc.nat(), fc.integer({ min: 1 })).map(([a, b]) => String(a / b));
  const property = fc.property(fc.oneof(digits, printed, measured), (text) => Object.is(read(text), Number(text)));
  fc.assert(property, { seed: 1, numRuns: 50_000 });
});
