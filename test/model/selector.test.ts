import { expect, test } from 'vitest';
import { InputError } from '../../src/model/errors.js';
import { parseSelector } from '../../src/model/selector.js';

test.each([
  ['up', ['__name__ = up']],
  [' servers.web-1.load ', ['__name__ = servers.web-1.load']],
  ['job:up:sum{}', ['__name__ = job:up:sum']],
  [`cpu { a = "x" ,\n b=~'y.*', c!=\`\\n\`, d!~"", }`, ['__name__ = cpu', 'a = x', 'b =~ y.*', 'c != \\n', 'd !~ ']],
  ['{"dotted.name", "odd label"="v"}', ['__name__ = dotted.name', 'odd label = v']],
  ['"a=b"{température="é"}', ['__name__ = a=b', 'température = é']],
  ['{a="},{"}', ['a = },{']],
  [String.raw`{a="\"\\\n\t\u00e9\xc3\xa9\101\U0001F600"}`, ['a = "\\\n\tééA😀']],
  [String.raw`{a=~"web\.1", b=~"web\\.1"}`, ['a =~ web\\.1', 'b =~ web\\.1']],
])('reads %j', (text, expected) => {
  expect(parseSelector(text).map(({ name, operator, value }) => `${name} ${operator} ${value}`)).toEqual(expected);
});

test.each([
  ['', 'expected a metric name or "{" at character 1'],
  ['{}', 'at least one condition'],
  ['cpu{', 'expected a label name at character 5'],
  ['cpu{a}', 'expected one of =, !=, =~ and !~ at character 6'],
  ['cpu{a=x}', 'expected a quoted value at character 7'],
  ['cpu{a="x}', 'the quote is never closed at character 7'],
  ['cpu{a="x" b="y"}', 'expected "," or "}" at character 11'],
  ['cpu{"mem"}', 'given twice'],
  ['rate(cpu[5m])', 'unexpected "(cpu[5m])" at character 5'],
  ['{a=~"("}', 'not a valid regular expression'],
])('refuses %j', (text, message) => {
  expect(() => parseSelector(text)).toThrow(InputError);
  expect(() => parseSelector(text)).toThrow(message);
});
