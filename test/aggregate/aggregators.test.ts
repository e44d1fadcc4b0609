import { expect, test } from 'vitest';
import { parseAggregator, parseReducer } from '../../src/aggregate/aggregators.js';
import { parseTransform, RunningTransform } from '../../src/aggregate/transforms.js';
import { columnsOf } from '../support/memory-reader.js';

const UNLIMITED = { spend() {}, refund() {} };
const everySecond = (values) => columnsOf(values.map((value, i) => [i * 1000, value]));
const LEVEL = 1e15;

test.each([
  ['AVG', [1, 2, 6], 3],
  ['avg', [1.5e308, 1.5e308], 1.5e308],
  ['avg', [1, Infinity], Infinity],
  ['sum', [1e100, 1, -1e100], 1],
  ['sum', [Infinity, -Infinity], NaN],
  ['min', [3, 2, 4], 2],
  ['max', [-3, -2, -4], -2],
  ['range', [3, -2, 4], 6],
  ['count', [0, 0], 2],
  ['first', [3, 2, 4], 3],
  ['last', [3, 2, 4], 4],
  ['var.p', [LEVEL + 1, LEVEL + 3], 1],
  ['var.s', [LEVEL + 4, LEVEL + 7, LEVEL + 13, LEVEL + 16], 30],
  ['var.s', [5], 0],
  ['var.p', [1e300, 1e300], 0],
  ['std.p', [0.1, 0.1, 0.1], 0],
  ['Std.S', [1, 3, 5], 2],
  ['twa', [0, 10, 10], 7.5],
  ['median', [9, 1, 2, 4], 3],
  ['median', [1, Infinity, Infinity, Infinity], Infinity],
  ['p0', [9, 1, 2], 1],
  ['P100', [9, 1, 2], 9],
  ['p99.9', [0, 1000], 999],
])('%s of %j is %d, whole or a sample at a time', (name, values, expected) => {
  const samples = everySecond(values);
  const accumulator = parseAggregator(name).start(UNLIMITED);
  accumulator.add(0, samples, 0, values.length);
  values.forEach((_, i) => accumulator.add(1, samples, i, i + 1));
  const wanted = Number.isFinite(expected) && expected !== 0 ? expect.closeTo(expected, 12) : expected;
  expect([accumulator.take(0), accumulator.take(1)]).toEqual([wanted, wanted]);
});

test.each([
  ['delta', [5, 8, 2], [3, -6]],
  ['increase', [5, 8, 2], [3, 2]],
  ['RATE', [5, 8, NaN, 4], [3, NaN, 2]],
  ['sma(1)', [5, 8], [5, 8]],
  ['sma( 3 )', [3, 6, 9, 0, 3, 3, 6], [6, 5, 4, 2, 4]],
  ['sma(2)', [1, Infinity, 1e300, 1, 3], [Infinity, Infinity, 5e299, 2]],
  ['scale(-0.5)', [4, NaN], [-2, NaN]],
])('%s turns %j into %j', (text, values, expected) => {
  expect([...new RunningTransform(parseTransform(text)).apply(everySecond(values)).values]).toEqual(expected);
});

test.each([
  ...['mean', 'p', 'p101', 'p-1', 'constructor'].map((text) => [text, parseAggregator, 'avg, sum']),
  ...['twa', 'last'].map((text) => [text, parseReducer, 'is not a reducer']),
  ...['sma', 'sma(0)', 'sma(1.5)', 'sma(1e9)', 'scale()', 'scale(x)', 'rate(5m)'].map((text) => [
    text,
    parseTransform,
    'rate, increase',
  ]),
])('refuses %j', (text, parse, message) => expect(() => parse(text)).toThrow(message));
