import { expect, test } from 'vitest';
import { LineEnds, withNewlines } from '../../src/receivers/lines/line-ends.js';
import { forEachLine } from '../../src/receivers/lines/lines.js';
import { cutUp } from '../support/recording-intake.js';

/** The lines of a text, which must be the same when it comes byte by byte. */
function linesOf(text) {
  const whole = withNewlines(Buffer.from(text));
  const lineEnds = new LineEnds();
  expect(Buffer.concat(cutUp(Buffer.from(text), [1]).map((byte) => lineEnds.withNewlines(byte)))).toEqual(whole);
  const lines = [];
  forEachLine(whole, (start, end) => lines.push(whole.toString('utf8', start, end)));
  return lines;
}

test.each([
  [['a 1 1', 'bad', '.b 2']],
  [['a\t1', 'ö 2']],
  [['#note', 'm,t=a s="x",n=1 1', 'm n=2']],
  [['a:1|c', '_sc|b|0']],
])('CR alone ends each of %j', (lines) => {
  for (const end of ['\r', '\r\r', ' \r  ']) {
    expect(linesOf(lines.join(end))).toEqual(lines);
    expect(linesOf(`\ufeff\r${lines.join(end)}${end}`)).toEqual(lines);
  }
});

test('the second line may open with a digit', () => {
  expect(linesOf('4xx 1\r5xx 2\r')).toEqual(['4xx 1', '5xx 2']);
});

test.each([
  'servers.web1\r.cpu 5 1',
  'web1\rcpu 5 1',
  'disk.Program Files\r.size 5 1',
  'cpu 5\r 1735689600',
  'cpu,host=web1\r value=1',
  'cpu a=1\r,b=2',
  'hits:1|c|#host:web1\r,env:prod',
  '_e{1,5}:t|a\r\\nb',
])('the stray CR in %j ends nothing', (line) => {
  expect(linesOf(line)).toEqual([line]);
  expect(linesOf(`${line}\r\r\n${line}\n`)).toEqual([line, line]);
});

test('after a newline, no CR ends a line', () => {
  expect(linesOf('a 1\nb 2\rc 3')).toEqual(['a 1', 'b 2\rc 3']);
});
