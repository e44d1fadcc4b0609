import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeLabelText } from '../../src/model/label-text.js';
import { compareText, keyOf, makeLabels } from '../../src/model/labels.js';
import { makeMatcher } from '../../src/model/matchers.js';

test.each([
  [{ __name__: 'up' }, 'up'],
  [{ b: 'y', __name__: 'a.b', a: 'x', empty: '' }, 'a.b{a="x",b="y"}'],
  [{ a: 'say "\\"\n' }, '{a="say \\"\\\\\\"\\n"}'],
  [{ __name__: 'up{a="x"}' }, '"up{a=\\"x\\"}"'],
  [{ __name__: 'up', 'a="x",b': 'y' }, 'up{"a=\\"x\\",b"="y"}'],
])('%j has the key %s', (labels, key) => {
  expect(keyOf(makeLabels(Object.entries(labels)))).toBe(key);
});

test('text is ordered as its UTF-8 is', () => {
  const text = fc.string({ unit: fc.constantFrom('a', 'é', '\uffee', '😀'), maxLength: 3 });
  const agrees = (a, b) => Math.sign(compareText(a, b)) === Buffer.compare(Buffer.from(a), Buffer.from(b));
  fc.assert(fc.property(text, text, agrees), { seed: 1, numRuns: 500 });
});

test('label text is decoded the same whatever came before it', () => {
  const bytes = fc.array(fc.constantFrom(0x41, 0x42, 0x60, 0x61, 0xa9, 0xc3, 0xe9), { maxLength: 4 }).map(Buffer.from);
  const agrees = (text) => decodeLabelText(text, 0, text.length) === text.toString();
  fc.assert(fc.property(bytes, agrees), { seed: 1, numRuns: 5000 });
});

test.each([
  ['a|b', ['a', 'b'], ['ab', '']],
  ['(web\\.1|)', ['web.1', ''], ['webx1']],
  ['(a)|(b)', ['a', 'b'], ['a)', '(b']],
  ['a.', ['ab', 'a\n'], ['abc', 'xab']],
  ['\\d+', ['12'], ['d']],
])('the pattern %s is anchored', (pattern, matching, others) => {
  const { test: matches } = makeMatcher('host', '=~', pattern);
  expect([...matching, ...others].filter((text) => matches(text))).toEqual(matching);
});
