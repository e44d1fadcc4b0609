import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatQuery, ParseError, parseQuery } from '../../src/promql/index.js';
import { memoryReader } from '../support/memory-reader.js';
import { runQuery } from './run-query.js';

const respell = async (text) => formatQuery(await parseQuery(text));

test.each([
  ['1./6. * 3', 0.5],
  ['0x1F + 1_000 + .5e1 + 010', 1044],
  ['1h30m + 500ms', 5400.5],
  ['-2 ^ 2', -4],
  ['2 ^ -1 * 4', 2],
  ['2 ^ 3 ^ 2', 512],
  ['10 - 2 - 3', 5],
  ['1 + 2 < bool 2 * 2', 1],
  ['1 ^ NaN + -1 ^ 0', 0],
  ['1 # one\r\n+\t2', 3],
])('%j is %s', async (text, value) => {
  expect((await runQuery(memoryReader([]), text, 0)).result.value).toBe(value);
});

test.each([
  ['', '1:1', 'no expression found'],
  ['up +', '1:5', 'unexpected end of input, expected an expression'],
  ['up down', '1:4', 'unexpected identifier "down"'],
  ['sum(\n  rate(up[5m]\n', '3:1', 'unclosed left parenthesis'],
  ['cpu.load', '1:4', 'a name with dots is quoted'],
  ['up{a="b"', '1:9', 'unexpected end of input in label matching, expected "," or "}"'],
  ['up{a=b}', '1:6', 'expected a quoted string'],
  ['up{a}', '1:5', 'expected one of =, !=, =~ and !~'],
  ['up{a:b="c"}', '1:4', 'expected a label name'],
  ['up{a="b}', '1:6', 'unterminated quoted string'],
  [String.raw`up{a=~"b\.c"}`, '1:9', 'unknown escape sequence'],
  ['up{a="b", c=~"("}', '1:11', 'not a valid regular expression'],
  ['up{"down"}', '1:1', 'metric name must not be set twice'],
  ['1 + {a=~".*"}', '1:5', 'at least one non-empty matcher'],
  ['up[5x]', '1:4', 'bad number or duration syntax'],
  ['up[1.5h]', '1:4', 'bad number or duration syntax'],
  ['up[30s1m]', '1:4', 'bad number or duration syntax'],
  ['up[1m - 60]', '1:4', 'duration must be greater than 0'],
  ['up[5m:0]', '1:7', 'duration must be greater than 0'],
  ['up[1 / 0]', '1:4', 'division by zero'],
  ['up[1000y]', '1:4', 'out of range'],
  ['up[time()]', '1:4', 'expected a number or a duration'],
  ['up[min_of(1)]', '1:4', 'expected 2 argument(s)'],
  ['(up)[5m]', '1:5', 'ranges only allowed for vector selectors'],
  ['up offset 1m [5m]', '1:14', 'no offset modifiers allowed before range'],
  ['up[5m][5m:]', '1:1', 'subquery is only allowed on instant vector'],
  ['up offset 1m offset 2m', '1:14', 'offset may not be set multiple times'],
  ['sum(up) @ 5', '1:9', '@ modifier must be preceded by'],
  ['up @ Inf', '1:6', 'timestamp out of bounds'],
  ['1e999', '1:1', 'out of range'],
  ['Rate(up[5m])', '1:1', 'unknown function with name "Rate"'],
  ['constructor(up)', '1:1', 'unknown function'],
  ['rate(up)', '1:6', 'expected type range vector in call to function "rate", got instant vector'],
  ['round(up, 1, 2)', '1:1', 'expected at most 2 argument(s)'],
  ['abs(up,)', '1:7', 'trailing commas not allowed'],
  ['info(up, down)', '1:10', 'expected label selectors only'],
  ['topk(up)', '1:1', 'wrong number of arguments'],
  ['topk(up, up)', '1:6', 'expected type scalar in aggregation parameter'],
  ['sum by (a) (up) by (b)', '1:17', 'unexpected identifier "by"'],
  ['-up[5m]', '1:1', 'unary expression only allowed'],
  ['up + "a"', '1:6', 'must contain only scalar and instant vector types'],
  ['1 < 2', '1:1', 'comparisons between scalars must use BOOL modifier'],
  ['up + bool up', '1:1', 'bool modifier can only be used on comparison operators'],
  ['up and 1', '1:1', 'set operator "and" not allowed'],
  ['up or on(a) group_left up', '1:1', 'no grouping allowed'],
  ['up + on(a) 1', '1:1', 'vector matching only allowed between instant vectors'],
  ['up + group_left up', '1:6', 'unexpected identifier "group_left"'],
  ['up + on(a) group_left(a) up', '1:12', 'must not occur in ON and GROUP clause at once'],
  ['up and fill(0) up', '1:1', 'not allowed for set operators'],
])('%j fails at %s', async (text, place, problem) => {
  const error = await parseQuery(text).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ParseError);
  expect(error.message).toContain(problem);
  expect(error.message.split(': parse error: ')[0]).toBe(place);
});

test.each([
  [`SUM(up{b='2',a=~\`\\d\`,})BY(a,"b.c",)`, String.raw`sum by (a, "b.c") (up{a=~"\\d",b="2"})`],
  ['{"a.b"}[90] offset -3600 @ 1.5', '{__name__="a.b"}[1m30s] @ 1.500 offset -1h'],
  ['a>BOOL ON(b)GROUP_LEFT c', 'a > bool on (b) group_left () c'],
  ['((-a))[2160h:step()*2]@end()', '((-a))[90d:step() * 2] @ end()'],
  ['a/fill_left(1)fill_right(1)b', 'a / fill (1) b'],
])('%s is spelled %s', async (text, spelling) => {
  expect(await respell(text)).toBe(spelling);
});

test('a long query is spread over lines', async () => {
  const [errors, all] = ['errors', 'requests'].map((name) => `rate(${name}_total{job="${'j'.repeat(50)}"}[5m])`);
  expect(await respell(`topk by (job) (3, (${errors} / ${all}))`)).toBe(
    ['topk by (job) (', '  3,', '  (', `      ${errors}`, '    /', `      ${all}`, '  )', ')'].join('\n'),
  );
});

test('any run of tokens is refused with a position, or has a spelling that reads back the same', async () => {
  const words =
    'a b{c="d"} {"e"} 1 -2 5m "s" ( ( ) ) [5m] [5m:] [ ] : , + - ^ > </ and or bool on(a) group_left fill(0) ' +
    'offset @ start() step() sum( topk( by(a) rate( abs( min_of( "\\ é #';
  const texts = fc.array(fc.constantFrom(...words.split(' ')), { maxLength: 7 }).map((tokens) => tokens.join(' '));
  let valid = 0;
  const isSound = async (text) => {
    const spelling = await respell(text).catch((error) => expect(error.message).toMatch(/^1:\d+: parse error: /));
    if (typeof spelling !== 'string') return;
    valid++;
    expect(await respell(spelling)).toBe(spelling);
  };
  await fc.assert(fc.asyncProperty(texts, isSound), { seed: 5, numRuns: 10_000 });
  expect(valid).toBeGreaterThan(200);
});
