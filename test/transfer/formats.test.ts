import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { csvFormat } from '../../src/cli/transfer/csv/writer.js';
import { FlatWriter } from '../../src/cli/transfer/flat-writer.js';
import { graphiteFormat } from '../../src/cli/transfer/formats/graphite.js';
import { INFLUX_FORMAT } from '../../src/cli/transfer/formats/influx.js';
import { OPENMETRICS_FORMAT } from '../../src/cli/transfer/formats/openmetrics.js';
import { makeLabels } from '../../src/model/labels.js';
import { keyOfIdentity } from '../../src/model/series-block.js';
import { readBlock, spellBlock } from '../../src/receivers/json-lines/block.js';
import { anyHistogram } from '../support/histograms.js';
import { read } from './reading.js';

const UP = ['up{job="a"} 2026-01-05T10:00:00Z 1', 'up{job="ü"} 2026-01-05T10:00:00.500Z 0.5'];
const TEXTS = {
  jsonl:
    '{"metric":{"__name__":"up","job":"a"},"values":[1],"timestamps":[1767607200000]}\n{"metric":{"__name__":"up","job":"ü"},"values":[0.5],"timestamps":[1767607200500]}\n',
  influx: 'up,job=a value=1i 1767607200000000000\nup,job=ü value=0.5 1767607200500000000\n',
  graphite: 'up;job=a 1 1767607200\nup;job=ü 0.5 1767607200.5\n',
  openmetrics: '# TYPE up gauge\nup{job="a"} 1 1767607200\nup{job="ü"} 5e-1 1767607200.5\n# EOF\n',
  prometheus: 'up{job="a"} 1 1767607200000\n{"up", job="ü",} 0.5 1767607200500\n',
};

test.each(Object.entries(TEXTS))('%s is told by its content, however it was saved', async (_, text) => {
  const saved = [
    text,
    `\ufeff\n${text.replaceAll('\n', ' \r\n\r\n')}`,
    text.trim().replaceAll('\n', '\r'),
    Buffer.from(`\ufeff${text}`, 'utf16le'),
  ];
  for (const content of saved) expect(await read('data', content)).toMatchObject({ samples: UP, notes: [] });
  const latin = Buffer.from(text, 'latin1');
  expect((await read('data', latin)).notes.join()).toContain('--encoding windows-1252');
  expect((await read('data', latin, ['--encoding', 'windows-1252'])).samples).toEqual(UP);
});

test.each([
  [
    'a.lp',
    'a s="x\ny",v=1 1767607200000000000\n\nb v= 1\n',
    ['a.lp, line 4: unable to parse', 'only numbers are stored: 1 string field'],
  ],
  [
    'a.graphite',
    '# note\na 1 1767607200\nb one 1767607200\nc nan 1767607200',
    ['a.graphite, line 3: "b one 1767607200": the value is not', 'no value: 1 line'],
  ],
  [
    'a.om',
    'a 1 1 # {id="x"} 1\nb{c="d" 1 1\nb x 1\nb{c=~"d"} 1 1',
    ['line 2: "b{c=\\"d\\" 1 1": its labels are not closed', 'line 3: "b x 1": the value "x"', 'line 4', '1 exemplar'],
  ],
  [
    'a.jsonl',
    `${TEXTS.jsonl.split('\n')[0]}\n{"metric":{"a":"b"},"vaules":[]}\n{"metric":{"a":"b"},"values":[1]}\n{"version":2}\n{"met`,
    ['did you mean values?', 'line 3', 'its version is 2', 'line 5'],
  ],
])('%s: what is bad or left out is said, and the rest is kept', async (name, text, expected) => {
  const { samples, notes } = await read(name, text);
  expect(samples).toHaveLength(1);
  expect(notes).toEqual(expected.map((part) => expect.stringContaining(part)));
});

test.each([
  ['a value=1', '--default-time 2026-01-05T10:00:00Z'],
  ['a.b 1', '--default-time 2026-01-05T10:00:00Z'],
  ['a 1', '--default-time 1767607200'],
  ['a value=1 1767607200', '--time-unit s'],
  ['{"metric": {"a": "b"}, "timestamps": [1767607200], "values": [NaN]}', '--time-unit s'],
])('the time of %j is not guessed', async (text, flag) => {
  await expect(read('data', text)).rejects.toThrow(flag.split(' ')[0]);
  expect((await read('data', text, flag.split(' '))).rows).toMatchObject([{ time: 1767607200000 }]);
});

test('an export of InfluxDB 1 keeps its database, and --label adds to it', async () => {
  const text =
    '# DDL\nCREATE DATABASE shop WITH NAME autogen\n# DML\n# CONTEXT-DATABASE:shop\ncpu idle=1 1767607200000000000\n';
  const { samples, notes } = await read('data', text, ['--label', 'db=other', '--label', 'dc=eu']);
  expect([samples, notes]).toEqual([['cpu_idle{db="shop",dc="eu"} 2026-01-05T10:00:00Z 1'], []]);
});

const PARTS = [
  ...'=+-@\'";,{}\\# \t\r\n\0\x1b\ufeff\u00a0\u2028éÉ😀a1.',
  '__key__',
  '__proto__',
  'time',
  'value',
  'metric',
  'name',
  'tz',
  '-5',
];
const text = fc.oneof(
  fc.constantFrom('a', 'b', 'c.d'),
  fc.array(fc.constantFrom(...PARTS), { minLength: 1, maxLength: 4 }).map((parts) => parts.join('')),
);
const time = fc.oneof(
  fc.integer({ min: -2, max: 2 }).map((n) => n * 1000),
  fc.integer({ min: -4e12, max: 4e12 }),
  fc.maxSafeInteger(),
  fc.constant(1e15),
);
const anyBlock = fc
  .tuple(
    text,
    fc.uniqueArray(fc.tuple(text, text), { selector: ([name]) => name, maxLength: 3 }),
    fc.option(text),
    fc.array(fc.tuple(time, fc.oneof(fc.double(), fc.constantFrom(NaN, -0, 1.234, -Infinity))), {
      minLength: 1,
      maxLength: 3,
    }),
  )
  .map(([name, pairs, key, samples]) => ({
    labels: makeLabels(key ? pairs : [['__name__', name], ...pairs]),
    ...(key && { key: `${key}:key`, settings: { database: 0 } }),
    timestamps: Float64Array.from(samples, ([at]) => at),
    values: Float64Array.from(samples, ([, value]) => value),
  }));
const BLOCKS = [
  ...new Map(fc.sample(anyBlock, { seed: 7, numRuns: 1500 }).map((block) => [keyOfIdentity(block), block])).values(),
];
const rowOf = ({ key, labels }, time, value) =>
  JSON.stringify([key, [...labels], time, Object.is(value, -0) ? '-0' : `${value}`]);

function write(format) {
  let leftOut = 0;
  const writer = new FlatWriter(format, {
    count: ([what, unit], count = 1) => (leftOut += unit === 'sample' && what.startsWith('left out') ? count : 0),
  });
  return { text: format.opening + BLOCKS.map((block) => writer.write(block)).join('') + format.closing, leftOut };
}

const CSV = csvFormat(
  [...new Set(BLOCKS.flatMap(({ labels }) => [...labels.keys()])), '__key__'].sort((a, b) => a.length - b.length),
);

test.each([
  ['a.csv', CSV, 1],
  ['a.om', OPENMETRICS_FORMAT, 1],
  ['a.lp', INFLUX_FORMAT, 0.15],
  ['a.graphite', graphiteFormat(), 0.15],
])('%s gives back each sample as it was, or has counted it', async (name, format, leastShare) => {
  const { text, leftOut } = write(format);
  const { rows, notes } = await read(name, text);
  const sent = BLOCKS.flatMap((block) => [...block.timestamps].map((at, i) => rowOf(block, at, block.values[i])));
  const known = new Set(sent);
  expect(notes).toEqual([]);
  expect(rows.map(({ series, time, value }) => rowOf(series, time, value)).filter((row) => !known.has(row))).toEqual(
    [],
  );
  expect(rows.length + leftOut).toBe(sent.length);
  expect(rows.length / sent.length).toBeGreaterThanOrEqual(leastShare);
});

test('no cell of an export is a formula, cut at commas or at semicolons, and negative numbers stay numbers', () => {
  const { text } = write(CSV);
  const cells = [...parse(text).flat(), ...text.split(/[;\n]/).map((cell) => cell.replaceAll('"', ''))];
  const risky = cells.filter((cell) => /^\s*[=+\-@]|^[\t\r]/.test(cell));
  expect(risky.filter((cell) => !Number.isFinite(Number(cell)) || !cell.startsWith('-'))).toEqual([]);
  expect(risky.length).toBeGreaterThan(100);
});

test('JSON lines give back any block and any histogram', async () => {
  expect((await read('a.jsonl', BLOCKS.map(spellBlock).join(''))).notes).toEqual([]);
  for (const block of BLOCKS) expect(readBlock(spellBlock(block))).toEqual(block);
  const histograms = fc.sample(anyHistogram, { seed: 7, numRuns: 500 });
  const block = { ...BLOCKS[0], timestamps: new Float64Array(500), values: new Float64Array(500), histograms };
  expect(readBlock(spellBlock(block))).toEqual(block);
});
