import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readPlaintext } from '../../src/receivers/graphite/plaintext.js';
import { Points } from '../../src/receivers/graphite/points.js';
import { LineSplitter } from '../../src/receivers/lines/line-splitter.js';
import { Mapping } from '../../src/receivers/mapping/mapping.js';
import { parseRules } from '../../src/receivers/mapping/parse-rules.js';
import { cutUp, readLengths, readStream, recordingIntake } from '../support/recording-intake.js';

const NOW = 1_800_000_123_456;
const THEN = 1735689600000;

function receiver({ mapping = new Mapping(), beforeStore, maxLineBytes } = {}) {
  const intake = recordingIntake(beforeStore);
  const points = new Points(intake, mapping);
  const read = (bytes, delivery) => readPlaintext(bytes, NOW, delivery, points);
  const split = (options) => new LineSplitter(options);
  return { intake, send: (...pieces) => readStream(intake, pieces, { split, read, maxLineBytes }) };
}

test.each([
  ['shop.bags\t9\t1735689600 ', 'shop.bags', THEN, 9],
  ['\ufeff \r\n\n  shop.bags  \t 9   1735689600\t\r\n', 'shop.bags', THEN, 9],
  ['pump.rpm 900 -1', 'pump.rpm', NOW, 900],
  ['pump.rpm 900 -1.0', 'pump.rpm', NOW, 900],
  ['pump.rpm 900', 'pump.rpm', NOW, 900],
  ['pump.rpm 900 1735689600.25', 'pump.rpm', THEN + 250, 900],
  ['pump.rpm 900 1735689600.9999', 'pump.rpm', THEN + 999, 900],
  ['pump.rpm 900 1.7356896e9', 'pump.rpm', THEN, 900],
  ['pump.rpm 900 0', 'pump.rpm', 0, 900],
  ['pump.rpm 900 -86400', 'pump.rpm', -86_400_000, 900],
  ['pump.rpm; 900 1735689600', 'pump.rpm', THEN, 900],
  ['pump.rpm;;a;b=;=c;d=1; 900 1735689600', 'pump.rpm{d="1"}', THEN, 900],
  ['fan;room=east wing 3 1735689600', 'fan{room="east wing"}', THEN, 3],
  ['fan;room=east wing 2 3 1735689600', 'fan{room="east wing 2"}', THEN, 3],
  ['fan;room=east wing;floor=2 3', 'fan{floor="2",room="east wing"}', NOW, 3],
  ['fan{room="east wing"} 3', 'fan{room="east wing"}', NOW, 3],
  ['fan{a="1", b="2"} 3', 'fan{a="1",b="2"}', NOW, 3],
  ['disk.Program Files.size 3 1735689600', 'disk.Program Files.size', THEN, 3],
  ['fan;z=1;a=x=y;z=2;name=n 3 1735689600', 'fan{a="x=y",name="n",z="2"}', THEN, 3],
  ['fan{room="a;b, \\"c\\"",z="1"} 3 1735689600', 'fan{room="a;b, \\"c\\"",z="1"}', THEN, 3],
  ['fan{odd"} 3 1735689600', '"fan{odd\\"}"', THEN, 3],
  ['größe.温度;ort=😀 +1e3 1735689600', 'größe.温度{ort="😀"}', THEN, 1000],
  ['a -Infinity 1735689600', 'a', THEN, -Infinity],
  ['a INF', 'a', NOW, Infinity],
])('reads %j', async (line, ...row) => {
  const { send } = receiver();
  await send(line);
  expect(await send(line)).toEqual({ rows: [row, row], refused: {} });
});

test('every millisecond of a fraction is kept', async () => {
  const times = Array.from({ length: 1000 }, (_, i) => THEN + i);
  const { rows } = await receiver().send(times.map((time) => `a 1 ${(time / 1000).toFixed(3)}\n`).join(''));
  expect(rows.map(([, time]) => time)).toEqual(times);
});

test('a NaN is skipped and counted', async () => {
  const { send, intake } = receiver();
  expect(await send('a nan 1\na -NaN 1\n')).toEqual({ rows: [], refused: {} });
  expect(intake.tallies.get('nan_values_skipped')).toBe(2);
});

test.each([
  ['lonely', 'malformed'],
  ...['a much 1735689600', 'a much', 'a 1,5 1', 'a 0x10 1', 'a None 1'].map((line) => [line, 'invalid_value']),
  ...['a value=5 1735689600', 'a;t=1 n=5 1', 'cpu,host=a idle=5,user=2 1'].map((line) => [line, 'invalid_value']),
  ...['a 1 N', 'a 1 nan', 'a 1 inf', 'a 1 1e16', 'a 1 2025-01-01'].map((line) => [line, 'invalid_timestamp']),
  ...[';t=1 1 1', 'gr\xf6\xdfe 1 1', 'a\0b 1 1', 'a 1 1\rb 2 1'].map((line) => [line, 'invalid_labels']),
])('refuses %j as %s, and spares the neighbours', async (line, reason) => {
  const { rows, refused } = await receiver().send(Buffer.from(`before 1 1\n${line}\nafter 2 1`, 'latin1'));
  expect([rows.map(([key]) => key), refused]).toEqual([['before', 'after'], { [reason]: 1 }]);
});

test('any split of a stream gives the samples of its lines, and refuses just those over the limit', async () => {
  const point = fc.record({
    path: fc.constantFrom('a', 'größe.😀', 'a.rather.long.path.of.many.parts'),
    value: fc.integer(),
    before: fc.constantFrom('', ' ', '\ufeff'),
    gap: fc.constantFrom(' ', '\t', '  '),
    after: fc.constantFrom('', ' ', '\r'),
    end: fc.constantFrom('\n', '\n\n', '\n \r\n'),
  });
  const textOf = ({ path, value, before, gap, after }) => `${before}${path}${gap}${value}${gap}1${after}`;
  const limits = fc.integer({ min: 10, max: 70 });
  const property = fc.asyncProperty(fc.array(point), readLengths, limits, async (points, lengths, maxLineBytes) => {
    const bytes = Buffer.from(points.map((one, i) => textOf(one) + (i < points.length - 1 ? one.end : '')).join(''));
    const { rows, refused } = await receiver({ maxLineBytes }).send(...cutUp(bytes, lengths));
    const fitting = points.filter((one) => Buffer.byteLength(textOf(one)) <= maxLineBytes);
    expect(rows).toEqual(fitting.map(({ path, value }) => [path, 1000, value]));
    expect(refused).toEqual({ line_too_long: points.length - fitting.length || undefined });
  });
  await fc.assert(property, { seed: 1, numRuns: 1000 });
});

describe('under a mapping', () => {
  const rules = (...mappings) => parseRules(JSON.stringify({ mappings })).ruleSet;
  const values = ({ rows }) => rows.splice(0).map(([key, , value]) => `${key} ${value}`);

  test('paths are renamed, scaled and dropped, new or known', async () => {
    const mapping = new Mapping(
      rules(
        { match: 'wait.*.s', name: 'wait', labels: { host: '$1' } },
        { match: 'wait.*.ms', name: 'wait', labels: { host: '$1' }, scale: 0.001 },
        { match: 'debug.*', action: 'drop', name: 'unused' },
      ),
    );
    const { send, intake } = receiver({ mapping });
    for (let round = 1; round <= 3; round++) {
      const outcome = await send('other 1\nwait.a.s 2\n', 'wait.a.ms 500\ndebug.x 1\nwait.a.s;dc=eu 3\n');
      expect(values(outcome)).toEqual([
        'other 1',
        'wait{host="a"} 2',
        'wait{host="a"} 0.5',
        'wait{dc="eu",host="a"} 3',
      ]);
      expect(intake.tallies.get('lines_dropped_by_rule')).toBe(round);
    }
    expect(intake.keys).toHaveLength(4);
  });

  test('new rules apply to known paths, and to one that was being stored meanwhile', async () => {
    const mapping = new Mapping(rules({ match: 'a.*', name: 'old', scale: 2 }));
    let meanwhile;
    const { send } = receiver({ mapping, beforeStore: () => meanwhile?.() });
    await send('a.x 1');
    meanwhile = () => {
      meanwhile = undefined;
      mapping.replace(rules({ match: 'a.*', name: 'new' }));
      return send('a.x 2');
    };
    await send('a.y 3');
    expect(values(await send('a.x 4\na.y 5\n'))).toEqual(['old 2', 'new 2', 'old 6', 'new 4', 'new 5']);
  });
});
