import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LineSplitter } from '../../src/receivers/lines/line-splitter.js';
import { cutUp, readLengths } from '../support/recording-intake.js';
import { startReceiver } from './receiver.js';

test.each([
  ['db.wait:2.5e-3|ms', { 'db.wait_sum': 0.0025, 'db.wait{quantile="0.5"}': 0.0025, 'db.wait_max': 0.0025 }],
  ['seats:5|c\nseats:-2|c', { seats: 3, seats_total: 5 }],
  ['logins:2|c|c:ab12cd', { logins: 2, logins_total: 2 }],
  ['logins:2|c|c:12\nlogins:1|c|c:in-34|e:it-false,cn-a|card:low|new', { logins: 3 }],
  ['render:4:6:11|d|#page:home', { 'render_count{page="home"}': 3, 'render_sum{page="home"}': 21 }],
  ['a:1:2|c|@0.5', { a: 6 }],
  ['a:1:+2|g', { a: 3 }],
  ['a:1|c:20|ms|@0.5', { a: 1, a_count: 2, a_sum: 40 }],
  ['a:1|c|@0.1:2|c:7|h|#k:v', { 'a{k="v"}': 12, 'a_sum{k="v"}': 7 }],
  ['a:1|c|#k:v|@0.25', { 'a{k="v"}': 4 }],
  ['a:1|c|@1e-2', { a: 100 }],
  ['a:3|c|@0', { a: 3 }],
  ['a:.5|c\na:+1.|m', { a: 1.5 }],
  ['a:5|g|@0.1\na:+2|g\na:-1|g', { a: 6 }],
  ['a:9|g\na:0|g\na:-5|g', { a: -5 }],
  ['a:x|s\na:y|s\na:x|s|@0.1\na:::1|s\na:::2|s\na:1|s\na:1.0|s', { a: 6 }],
  ['a:-4|h\na:0|d\na:1|ms', { a_min: -4, a_count: 3, a_mean: -1 }],
  ['\ufeffa:1|c\r\n\r\n  a : 2 | C | @0.5 \t\n\nb:1|MS', { a: 5, b_count: 1 }],
  ['größe/€ x:1|g|#straße:ñ 😀', { 'größe/€ x{straße="ñ 😀"}': 1 }],
  ['_sc|db.up|2|h:db1|#env:prod|m:down | #really:yes|c:ab', { 'db.up{env="prod",host="db1"}': 2 }],
  ['a:1|ms|#quantile:mine', { 'a{exported_quantile="mine",quantile="0.5"}': 1 }],
])('%j', async (text, expected) => {
  const { flush, refused } = startReceiver();
  expect(await flush(text)).toMatchObject(expected);
  expect(refused()).toEqual({});
});

test.each([
  ...[
    'a.b:1|g|#env:prod,az:b',
    'a.b:1|g|#az:b, env:old,,env:prod,empty:,',
    'a.b:1|g|#az:b|c:abc|#env:prod',
    'a.b,env=prod,az=b:1|g',
    'a.b#env=prod,az=b:1|g',
    'a.b[env=prod,az=b]:1|g',
    'a.[env=prod,az=b]b:1|g',
    'a.b;env=prod;az=b;:1|g',
    'a.b,env=prod:1|g|#az:b',
  ].map((line) => [line, 'a.b{az="b",env="prod"}']),
  ['a:1|g|#url:http://x:80/?q=1,bare', 'a{bare="true",url="http://x:80/?q=1"}'],
  ['a:1|g|#', 'a'],
  ['a;:1|g', 'a'],
  ['a;list=x,y=z:1|g', 'a{list="x,y=z"}'],
  ['Users#show:1|g', 'Users#show'],
  ['Users#show[3],env=prod:1|g', 'Users#show[3]{env="prod"}'],
  ['a:1|g|#__name__:b', 'a'],
  ['__proto__:1|g|#constructor:x', '__proto__{constructor="x"}'],
])('%j is the series %s', async (line, series) => {
  expect(await startReceiver().flush(line)).toEqual({ [series]: 1 });
});

test.each([
  ...['a', 'a:1', 'a|c', 'a:1|', 'a:1|x', 'a:1|cc', 'a:1|c:2', 'a:1|#k:v'].map((line) => [line, 'malformed']),
  ...['a:|c', 'a:x|c', 'a:NaN|g', 'a:1e999|ms', 'a:0x10|c', 'a:1,5|g', 'a:1::2|d', 'a:1|c:x|ms', 'a:|s']
    .concat('a:1|c|@', 'a:1|c|@-1', 'a:1|c|@x', 'a:1|ms|@1e-320', 'a:1e308|c|@0.1', '_sc|a|4', '_sc|a')
    .map((line) => [line, 'invalid_value']),
  ...['a:1|c|Tnow', 'a:1|c|T1e30', '_sc|a|0|d:x'].map((line) => [line, 'invalid_timestamp']),
  ...[':1|c', ',k=v:1|c', '_sc||0', 'a\xff:1|c', 'a:1|c|#k:\xc3', 'a\0:1|c'].map((line) => [line, 'invalid_labels']),
  [`a:1|c|#k:${'v'.repeat(20_000)}`, 'label_too_long'],
  [`${'a'.repeat(70_000)}:1|c`, 'label_too_long'],
  [`a:1|c|#${Array.from({ length: 200 }, (_, i) => `k${i}:v`)}`, 'too_many_labels'],
  [`a${':1'.repeat(40_000)}|d`, 'line_too_long'],
  ['before:1|c', 'type_conflict'],
])('bad line %# is refused each time, and its neighbours are taken', async (line, reason) => {
  const { receiver, intake, flush, refused } = startReceiver();
  receiver.take(Buffer.from(`before:1|g\n${line}\n${line}\nafter:2|g`, 'latin1'));
  const { a_total = 0, a = 0, ...rest } = await flush();
  expect([rest, a, a_total]).toEqual([{ before: 1, after: 2 }, 0, 0]);
  expect(refused()).toEqual({ [reason]: 2 });
  expect(intake.recent.list()[0].message.length).toBeLessThan(400);
});

test('an event without a sink is counted, whatever it holds', async () => {
  const { intake, flush, refused } = startReceiver();
  expect(await flush('_e{5,6}:a:1|c|b\\n2|g|#k:v', '_e:1|g')).toEqual({ _e: 1 });
  expect([Object.fromEntries(intake.tallies), refused()]).toEqual([{ events_skipped: 1, statsd_lines: 2 }, {}]);
});

const line = fc.oneof(
  fc
    .tuple(
      fc.constantFrom('a', 'b.é', 'c,k=😀', '\ufeffd', ''),
      fc.constantFrom(':1', ':-2.5', ':+3:4e1', ':x', ':1|c:2'),
      fc.constantFrom('|c', '|g', '|ms', '|s', '|d', ''),
      fc.constantFrom('', '|@0.5', '|#k:€', '|c:id', '|T1700000000'),
    )
    .map((parts) => parts.join('')),
  fc.constantFrom('', '_sc|up|1|m:ü', '_e{1,1}:a|b'),
  fc.string({ unit: fc.constantFrom(...'a1:|@#,=;[]cgsTé .-'), maxLength: 12 }),
);

test('any split of a stream gives the same samples', async () => {
  async function outcome(pieces) {
    const { receiver, intake, flush, refused } = startReceiver();
    const splitter = new LineSplitter({
      maxLineBytes: 32,
      take: (bytes) => receiver.take(bytes),
      refuse: intake.refuse.bind(intake),
    });
    for (const piece of pieces) splitter.push(piece);
    splitter.end();
    const result = [await flush(), refused(), intake.tallies.get('statsd_lines') ?? 0];
    await receiver.close();
    return result;
  }
  const property = fc.asyncProperty(
    fc.array(line, { maxLength: 30, size: 'max' }),
    fc.constantFrom('\n', '\r\n'),
    readLengths,
    async (lines, ending, lengths) => {
      const bytes = Buffer.from(lines.join(ending));
      expect(await outcome(cutUp(bytes, lengths))).toEqual(await outcome([bytes]));
    },
  );
  await fc.assert(property, { seed: 8125, numRuns: 60 });
});

test('each spelling finds its own key, however little it differs from another', async () => {
  const word = fc.string({ unit: fc.constantFrom('a', 'b'), minLength: 1, maxLength: 9 });
  const keys = fc.sample(fc.tuple(word, fc.option(word, { freq: 2 })), { seed: 8125, numRuns: 20_000 });
  const expected = {};
  for (const [name, tag] of keys) {
    const series = tag ? `${name}{k="${tag}"}` : name;
    expected[series] = (expected[series] ?? 0) + 1;
  }
  const lines = keys.map(([name, tag]) => `${name}:+1|g${tag ? `|#k:${tag}` : ''}`);
  expect(await startReceiver().flush(...lines)).toEqual(expected);
});

test("a gauge's values keep their order across spellings, and across more lines than are held back", async () => {
  const { send, flush } = startReceiver();
  send('g:5|g|#a:1,b:2', 'g:100|g|#b:2,a:1', 'g:+1|g|#a:1,b:2\nc:1|c\n'.repeat(100_000));
  expect(await flush()).toEqual({ 'g{a="1",b="2"}': 100_100, c: 100_000, c_total: 100_000 });
});
