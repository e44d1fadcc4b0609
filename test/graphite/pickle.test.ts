import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FrameSplitter } from '../../src/receivers/graphite/frame-splitter.js';
import { readPickle } from '../../src/receivers/graphite/pickle.js';
import { Points } from '../../src/receivers/graphite/points.js';
import { Mapping } from '../../src/receivers/mapping/mapping.js';
import { cutUp, readLengths, readStream, recordingIntake } from '../support/recording-intake.js';
import { hasProgram } from '../support/requirements.js';

const NOW = 1_800_000_123_456;

function receive(...pieces) {
  const intake = recordingIntake();
  const points = new Points(intake, new Mapping());
  const read = (bytes, delivery) => readPickle(bytes, NOW, delivery, points);
  return readStream(intake, pieces, { split: (options) => new FrameSplitter(options), read });
}

function frame(pickle) {
  const bytes = Buffer.from(pickle, 'latin1');
  const header = Buffer.alloc(4);
  header.writeUInt32BE(bytes.length);
  return Buffer.concat([header, bytes]);
}

const GOOD = frame('\x80\x02]q\0X\x03\0\0\0a.bq\x01J\0\xf1SeG?\xf8\0\0\0\0\0\0\x86q\x02\x86q\x03a.');
const GOOD_ROW = ['a.b', 1700000000000, 1.5];

test.each([
  ['the etsy daemon', "(l(S'a.b'\n(L1700000000L\nS'1.5'\ntta.", GOOD_ROW],
  ['Python 2, protocol 0', '(lp0\n(S"gr\\xc3\\266\'\\\\"\np1\n(I1\nI01\ntp2\ntp3\na.', ["grö'\\", 1000, 1]],
  ['Python 2, protocol 2', '\x80\x02]U\x01aK\x01M\x01\x01\x86\x86a.', ['a', 1000, 257]],
  ['long forms', '(T\x01\0\0\0a\x8b\x01\0\0\0\x02\x8d\x01\0\0\0\0\0\0\x007\x86\x86l.', ['a', 2000, 7]],
])('reads what is sent by %s', async (_, pickle, row) => {
  expect(await receive(frame(pickle))).toEqual({ rows: [row], refused: {} });
});

test.each([
  ...['c', '\x93', 'R', 'b', 'i', 'o', '\x81', '}', 'P'].map((opcode) => `]${opcode}.`),
  ...['', ']', '.', 'K\x01.', 'a.', 't.', ']h\x05a.', ']X\xff\xff\xff\xff.', ']Sunquoted\na.', ']I1', 'K\x01K\x01a.'],
])('refuses the frame %j, and spares its neighbours', async (pickle) => {
  expect(await receive(GOOD, frame(pickle), GOOD)).toEqual({ rows: [GOOD_ROW, GOOD_ROW], refused: { malformed: 1 } });
});

test('gives up a stream at a length beyond the limit, and counts a frame that is cut short', async () => {
  expect(await receive(GOOD, 'a.b 1 1\n', GOOD)).toEqual({ rows: [GOOD_ROW], refused: { line_too_long: 1 } });
  expect(await receive(GOOD, GOOD.subarray(0, 9))).toEqual({ rows: [GOOD_ROW], refused: { malformed: 1 } });
});

test('depth, cycles and endless repetition do no harm', async () => {
  const deep = `]${'\x85'.repeat(500_000)}.`;
  const cycle = ']q\0h\0a.';
  const repeated = `(X\0\x80\0\0${'x'.repeat(0x8000)}K\x01K\x01\x86\x86q\0${'h\0'.repeat(100_000)}l.`;
  const many = `(U\x01aK\x01K\x01\x86\x86q\0${'h\0'.repeat(250_000)}l.`;
  expect(await receive(...[deep, cycle, repeated, many].map(frame))).toEqual({ rows: [], refused: { malformed: 4 } });
});

test('a frame with any byte changed throws nothing and spares the next', async () => {
  const property = fc.asyncProperty(fc.integer({ min: 4, max: GOOD.length - 1 }), fc.nat(255), async (at, byte) => {
    expect((await receive(GOOD.with(at, byte), GOOD)).rows.at(-1)).toEqual(GOOD_ROW);
  });
  await fc.assert(property, { seed: 1, numRuns: 1000 });
});

const made = new Map();

/** A frame in each protocol. */
function picklesOf(expression) {
  if (!made.has(expression)) {
    const program = `import datetime, pickle\nfor p in range(6): print(pickle.dumps(${expression}, p).hex())`;
    const lines = execFileSync('python3', ['-c', program], { encoding: 'utf8', maxBuffer: 1 << 24 }).split('\n');
    made.set(
      expression,
      lines.map((hex) => frame(Buffer.from(hex, 'hex'))),
    );
  }
  return made.get(expression);
}

describe.runIf(hasProgram('python3', 'python3')).each([0, 1, 2, 3, 4, 5])("Python's protocol %d", (protocol) => {
  const pickled = (expression) => picklesOf(expression)[protocol];

  test('carries every kind of number and text, however the stream is split', async () => {
    const items = [
      ['("a", (1735689600, 1.5))', ['a', 1735689600000, 1.5]],
      ['["a;t=x y", [1735689600.25, -7]]', ['a{t="x y"}', 1735689600250, -7]],
      ['("größe.€.😀\\\\", ("1735689600", " 2.5e3 "))', ['größe.€.😀\\', 1735689600000, 2500]],
      ['("a", (-1, True))', ['a', NOW, 1]],
      ['("a", (2**31, -2**70 - 1))', ['a', 2 ** 31 * 1000, -(2 ** 70)]],
      ['("a", (300, float("-inf")))', ['a', 300_000, -Infinity]],
      [`("${'p'.repeat(300)}", (0, 0.1 + 0.2))`, ['p'.repeat(300), 0, 0.1 + 0.2]],
      ...(protocol >= 3 ? [['(b"raw", (1, b"2"))', ['raw', 1000, 2]]] : []),
    ];
    // Doubling the list makes its second half references.
    const bytes = Buffer.concat([pickled(`[${items.map(([python]) => python)}] * 2`), pickled('()'), GOOD]);
    const rows = [...items, ...items].map(([, row]) => row);
    const property = fc.asyncProperty(readLengths, async (lengths) => {
      expect(await receive(...cutUp(bytes, lengths))).toEqual({ rows: [...rows, GOOD_ROW], refused: {} });
    });
    await fc.assert(property, { seed: 1, numRuns: 50 });
  });

  test('carries a long list', async () => {
    const { rows } = await receive(pickled('[("m.%d" % i, (i, i / 8)) for i in range(5000)]'));
    expect(rows).toEqual(Array.from({ length: 5000 }, (_, i) => [`m.${i}`, i * 1000, i / 8]));
  });

  test('has its bad items and its objects refused', async () => {
    const bad = 'None, ("a", 1), (1, (1, 1)), ("a", (1, None)), ("a", (1, "x")), ("a", ("x", 1)), ("", (1, 1))';
    const list = pickled(`[${bad}, ("a\\nb", (1, 1)), ("a", (1, float("nan"))), ("ok", (1, 1))]`);
    expect(await receive(list, pickled('[("a", (datetime.date(2025, 1, 1), 1))]'))).toEqual({
      rows: [['ok', 1000, 1]],
      refused: { malformed: 4, invalid_value: 2, invalid_timestamp: 1, invalid_labels: 2 },
    });
  });
});
