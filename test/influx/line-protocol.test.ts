import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { LineReader } from '../../src/receivers/influx/line-reader.js';
import { outsideStrings } from '../../src/receivers/influx/syntax.js';
import { parsePrecision } from '../../src/receivers/influx/timestamps.js';
import { withNewlines } from '../../src/receivers/lines/line-ends.js';
import { LineSplitter } from '../../src/receivers/lines/line-splitter.js';
import { cutUp, outcomeOf, readLengths, readStream, recordingIntake } from '../support/recording-intake.js';

const NOW = 1_800_000_123_456;
const MAX_LINE_BYTES = 1 << 20;

/** Reads the text twice, since a known series takes another path than a new one. */
async function read(text, { precision = 'ns', database = '' } = {}) {
  const intake = recordingIntake();
  const reader = new LineReader(MAX_LINE_BYTES);
  const context = { database, precision: parsePrecision(precision), arrival: NOW };
  const write = () => intake.write((delivery) => reader.read(Buffer.from(text), context, delivery));
  await write();
  const first = structuredClone({
    ...outcomeOf(intake),
    keys: intake.keys,
    tallies: Object.fromEntries(intake.tallies),
  });
  await write();
  expect(intake.rows).toEqual([...first.rows, ...first.rows]);
  expect(intake.keys).toEqual(first.keys);
  return first;
}

// prettier-ignore
test.each([
  ['job dir="d:\\tmp",n=2i 1735689600456999999', ['job_n', 1735689600456, 2]],
  ['log text="one\nstray x=5 1\n",n=1 1000000', ['log_n', 1, 1]],
  ['log a="\\\\",b="\\"\n,x=1 \\"",c="",n=1', ['log_n', NOW, 1]],
  ['tank level=0.5  ', ['tank_level', NOW, 0.5]],
  ['  tank   level=0.5   2000000 \t\r\n', ['tank_level', 2, 0.5]],
  ['\ufeff# a="note\n\n \r\ntank value=1\r\n\ufefftank value=2', ['tank', NOW, 1], ['tank', NOW, 2]],
  ['cpu,z=1,a=2 user=1,value=2', ['cpu_user{a="2",z="1"}', NOW, 1], ['cpu{a="2",z="1"}', NOW, 2]],
  ['a\\ b\\,c,k\\ \\,\\==v\\ \\,\\= f\\ \\,\\==1', ['"a b,c_f ,="{"k ,="="v ,="}', NOW, 1]],
  ['a=b,dir=c:\\tmp,x=a\\\\,b value=1', ['"a=b"{dir="c:\\\\tmp",x="a\\\\,b"}', NOW, 1]],
  ['a,t="x b"=1\nb,t="y" value=2', ['"a_b\\""{t="\\"x"}', NOW, 1], ['b{t="\\"y\\""}', NOW, 2]],
  ['温度,räum=süd😀 größe=1', ['温度_größe{räum="süd😀"}', NOW, 1]],
  ['log text="nothing else"'],
])('reads %j', async (text, ...rows) => {
  expect(await read(text)).toMatchObject({ rows, refused: expect.toSatisfy((by) => Object.keys(by).length === 0) });
});

test.each([
  ...Object.entries({ '-1.5': -1.5, '.5': 0.5, '1.': 1, '1e3': 1000, '1.2E-3': 0.0012, '-0': -0, '-0i': 0, '-7i': -7 }),
  ...Object.entries({ '7u': 7, '-9223372036854775808i': -(2 ** 63), '18446744073709551615u': 2 ** 64 }),
  ...['t', 'T', 'true', 'True', 'TRUE'].map((word) => [word, 1]),
  ...['f', 'F', 'false', 'False', 'FALSE'].map((word) => [word, 0]),
])('the value %s is %d', async (text, value) => {
  expect((await read(`m value=${text}`)).rows).toEqual([['m', NOW, value]]);
});

test('counts skipped strings and rounded integers, of good lines alone', async () => {
  const text = 'm s="a",t="1",a=9007199254740993i,b=9007199254740994i,c=1e300\nm s="b",a=9007199254740993i,b=';
  const { rows, tallies } = await read(text);
  expect(rows.map(([, , value]) => value)).toEqual([2 ** 53, 2 ** 53 + 2, 1e300]);
  expect(tallies).toEqual({ string_fields_skipped: 2, integers_rounded: 1 });
});

test('a database becomes the label db, unless the line has one', async () => {
  const { keys } = await read('m,z=1 value=1\nm,db=own value=1', { database: 'größe' });
  expect(keys).toEqual(['m{db="größe",z="1"}', 'm{db="own"}']);
});

describe('timestamps', () => {
  test.each([
    ['n', '0', 0],
    ['ns', '999999', 0],
    ['ns', '-1', -1],
    ['ns', '-1000000', -1],
    ['ns', '9223372036854775806', 9223372036854],
    ['µ', '1735689600456999', 1735689600456],
    ['us', '-1001', -2],
    ['MS', '1735689600456', 1735689600456],
    ['s', '1735689600', 1735689600000],
    ['m', '28928160', 1735689600000],
    ['h', '482136', 1735689600000],
    ...['', '000', '000000', '000000000'].map((zeros) => ['auto', `1735689600${zeros}`, 1735689600000]),
    ['auto', '4999999999', 4999999999000],
    ['auto', '5000000000', 5000000000],
    ['s', '', 1_800_000_123_000],
    ['auto', '', NOW],
  ])('at the precision %s, "%s" is %d', async (precision, text, time) => {
    expect((await read(`m value=1 ${text}`, { precision })).rows).toEqual([['m', time, 1]]);
  });

  test('any nanosecond lies in its millisecond', async () => {
    const times = fc.sample(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), { seed: 1, numRuns: 5000 });
    const { rows } = await read(times.map((time) => `m value=1 ${time}`).join('\n'));
    const floor = (time) => (time - (((time % 1000000n) + 1000000n) % 1000000n)) / 1000000n;
    expect(rows.map(([, time]) => BigInt(time))).toEqual(times.map(floor));
  });
});

const BAD_LINES = {
  malformed: [
    ...['m', 'm ', 'm,t=1', 'm 1', 'm f', 'm f=', 'm =1', 'm f=1,', 'm f=1,,g=2', 'm f=1 1 2', 'm f=1 1 # note'],
    ...['m\tf=1', 'm f=1\t1', 'm\\ f=1', 'm f="open', 'm n=1,f="a"b', 'm f="a\\"', 'm,t=a\0b f=1'],
  ],
  invalid_value: [
    ...['+1', 'NaN', 'Inf', '-Inf', '1e999', '1.5i', '1e3i', '-1u', '-i', 'i', '0x1', 'yes', 'tRUE', "'a'", '1=2'],
    ...['9223372036854775808i', '-9223372036854775809i', '18446744073709551616u', `${'9'.repeat(400)}i`],
  ].map((value) => `m ok=1,f=${value}`),
  invalid_timestamp: [
    ...['1.5', '1e9', '-', '+1', 'now', '9323372036854775807'].map((time) => `m f=1 ${time}`),
    'm s="a\nstray f=1\n",n=1 soon',
  ],
  invalid_labels: [
    ...[',t=1 f=1', 'm, f=1', 'm,t f=1', 'm,t= f=1', 'm,=1 f=1', 'm,t=a=b f=1', 'm,t=1,t=2 f=1', 'm,__name__=n f=1'],
    ...['m,t= s="text"', 'm,t=s\xfcd f=1', 'before value=9,gr\xf6\xdfe=1'],
  ],
  line_too_long: [
    `m s="${'x'.repeat(MAX_LINE_BYTES)}",n=1`,
    `m ${Array.from({ length: 10_001 }, (_, i) => `f${i}=1`)}`,
    `m,t=${'x'.repeat(10_000)} ${Array.from({ length: 1000 }, (_, i) => `f${i}=1`)}`,
  ],
};

describe.each(Object.entries(BAD_LINES))('refuses as %s, whole, and spares the neighbours', (reason, lines) => {
  test.each(lines.map((line) => [JSON.stringify(line.slice(0, 50)), line]))('%s', async (_, line) => {
    const { rows, refused, keys } = await read(Buffer.from(`before value=1\n${line}\nafter s="x",value=2\n`, 'latin1'));
    expect({ rows, refused, keys }).toEqual({
      rows: [
        ['before', NOW, 1],
        ['after', NOW, 2],
      ],
      refused: { [reason]: 1 },
      keys: ['before', 'after'],
    });
  });
});

describe('any split of a stream gives the same samples and refusals', () => {
  const good = ['cpu,hôte=é😀 a=1,b=2i 1000000', 'log s="a\nb c=1\r\n\\"",n=3', '# a="', '\ufeffm value=t  ', '', ' '];
  const scrap = fc.constantFrom('m', ' ', ' f=', ',g=', '"', '"', '1', '\\', '\n', ',', '=', '#', '\r', 'é', '\ufeff');
  const line = fc.oneof(
    fc.constantFrom(...good),
    fc.array(scrap, { maxLength: 12 }).map((parts) => parts.join('')),
  );
  const stream = fc
    .tuple(fc.array(line, { maxLength: 12 }), fc.constantFrom('\n', '\r\n', '\r'))
    .map(([lines, lineEnd]) => Buffer.from(lines.join(lineEnd)));

  function readPieces(pieces, maxLineBytes) {
    const intake = recordingIntake();
    const reader = new LineReader(maxLineBytes);
    return readStream(intake, pieces, {
      maxLineBytes,
      split: (options) => new LineSplitter(options, outsideStrings),
      read: (bytes, delivery) => reader.read(bytes, { database: '', precision: 1, arrival: NOW }, delivery),
    });
  }

  test('as the same bytes in one request', async () => {
    const property = fc.asyncProperty(stream, readLengths, async (bytes, lengths) => {
      const { rows, refused } = await read(withNewlines(bytes));
      expect(await readPieces(cutUp(bytes, lengths), MAX_LINE_BYTES)).toEqual({ rows, refused });
    });
    await fc.assert(property, { seed: 1, numRuns: 1500 });
  });

  test('under a tight limit on lines', async () => {
    const property = fc.asyncProperty(
      stream,
      readLengths,
      fc.integer({ min: 5, max: 50 }),
      async (bytes, lengths, limit) => {
        expect(await readPieces(cutUp(bytes, lengths), limit)).toEqual(await readPieces([bytes], limit));
      },
    );
    await fc.assert(property, { seed: 2, numRuns: 1500 });
  });
});
