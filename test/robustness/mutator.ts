import { crc32 } from 'node:zlib';
import { SEED } from './run.js';

const BYTES = [...Buffer.from('\0\x01\x7f\x80\xff\r\n\t "\'\\,:;=|#@*$%&.-+(){}[]', 'latin1')];
const NUMBERS = `0 -0 1 -1 0.5 255 65536 2147483648 4294967296 9007199254740991 -9007199254740991 9007199254740993
  8640000000000001 253402300800000 9223372036854775807 -9223372036854775808 1e308 1e999 1e-324 NaN Inf -Inf 0x10 007`.split(
  /\s+/,
);
const WORDS = [
  '',
  '__proto__',
  'constructor',
  'toString',
  '__name__',
  'null',
  'true',
  '\\ud800',
  '%ff',
  '😀',
  'İ',
  '\ufeff',
  'x'.repeat(300),
].map((word) => Buffer.from(word).toString('latin1'));
const VARINTS = [
  '\xff\x7f',
  '\xff\xff\xff\x7f',
  '\xff\xff\xff\xff\x0f',
  `${'\xff'.repeat(9)}\x01`,
  '\x80\x80\x80\x80\x80\0',
];
const JSON_VALUES = [
  null,
  true,
  '',
  ' ',
  '\ud800',
  '\0',
  0,
  -1,
  0.5,
  1e308,
  2 ** 53,
  [],
  [[]],
  [null],
  {},
  { toString: 1 },
  JSON.parse('{"__proto__":{"a":1}}'),
];
const MAX_LENGTH = 1 << 17;

/** Small random changes to valid inputs. The same name and `FUZZ_SEED` give the same changes. */
export function mutatorOf(name, seeds) {
  let state = crc32(name, SEED) || 1;
  const below = (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % Math.max(1, bound);
  };
  const pick = (items) => items[below(items.length)];
  const texts = seeds.map((seed) => Buffer.from(seed).toString('latin1'));
  const ownWords = [...new Set(texts.join(' ').match(/[A-Za-z_][\w.]*/g) ?? [''])];

  const splice = (text, length, replace) => {
    const at = below(text.length + 1);
    return text.slice(0, at) + replace(text.slice(at, at + length)) + text.slice(at + length);
  };
  const swap = (text, pattern, replacements) => {
    const found = pick([...text.matchAll(pattern)]);
    return found ? text.slice(0, found.index) + pick(replacements) + text.slice(found.index + found[0].length) : text;
  };
  const swapValue = (value) => {
    const keys = typeof value === 'object' && value !== null ? Object.keys(value) : [];
    if (keys.length === 0 || below(6) === 0) return pick([pick(JSON_VALUES), [value], { a: value }, pick(JSON_VALUES)]);
    const key = pick(keys);
    return Object.assign(value, { [key]: swapValue(value[key]) });
  };
  const changeJson = (text) => {
    try {
      return Buffer.from(JSON.stringify(swapValue(JSON.parse(text)))).toString('latin1');
    } catch {
      return swap(text, /\d+/g, NUMBERS);
    }
  };
  const changes = [
    (text) => splice(text, 1, (byte) => String.fromCharCode((byte.charCodeAt(0) || 0) ^ (1 << below(8)))),
    (text) => splice(text, below(2), () => String.fromCharCode(pick(BYTES))),
    (text) => splice(text, 1 + below(8), () => ''),
    (text) => splice(text, 1 + below(12), (piece) => piece.repeat(pick([2, 2, 3, 100, 10_000]))),
    (text) =>
      splice(text, below(12), () =>
        pick(texts)
          .slice(below(text.length))
          .slice(0, 1 + below(40)),
      ),
    (text) => splice(text, 1, () => pick(VARINTS)),
    (text) => text.slice(0, below(text.length)),
    (text) => swap(text, /-?\d+(\.\d+)?/g, NUMBERS),
    (text) => swap(text, /[A-Za-z_][\w.]*/g, WORDS),
    (text) => swap(text, /[A-Za-z_][\w.]*/g, ownWords),
    (text) => swap(text, /[A-Za-z_][\w.]*/g, ownWords),
    changeJson,
    changeJson,
    changeJson,
  ];

  return () => {
    let text = pick(texts);
    for (let left = pick([1, 1, 1, 2, 2, 5]); left > 0; left--) text = pick(changes)(text).slice(0, MAX_LENGTH);
    return Buffer.from(text, 'latin1');
  };
}

/** An input as a failure shows it. */
export function spell(input) {
  const text = input
    .toString('latin1')
    .replace(/(.{1,12}?)\1{20,}/gs, (all, piece) => `${piece}…×${all.length / piece.length}`);
  return `${JSON.stringify(text.slice(0, 600))} (FUZZ_SEED=${SEED})`;
}

/** The words of the runtime, which tell a user nothing. */
export const UNCLEAR =
  /Cannot read prop|Cannot convert|is not a function|is not iterable|Maximum call stack|Invalid (typed )?array length|Invalid (string length|time value)|\[object Object\]|out of range\. It must|outside (the|buffer) bounds|URI malformed/;
