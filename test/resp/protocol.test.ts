import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { COMMANDS } from '../../src/api/resp/command-table.js';
import { parseGlob } from '../../src/api/resp/options/glob.js';
import { bytesOf, textOf } from '../../src/api/resp/protocol/byte-text.js';
import { RequestParser } from '../../src/api/resp/protocol/request-parser.js';
import { readPage } from '../support/docs.js';
import { eventually } from '../support/programs.js';
import { connect, encodeCommand, serveResp } from './client.js';

let server;
beforeAll(async () => {
  const limits = '--max-request-bytes 1MiB --max-query-points 100000';
  server = await serveResp(limits.split(' '));
});

/** Sends bytes, and gives all the replies up to the server's closing of the connection. */
async function answerTo(bytes, { end = false } = {}) {
  const client = await connect(server);
  client.socket[end ? 'end' : 'write'](bytes);
  return client.rest;
}

const STAND_IN = [...Buffer.from('\u{10ff80}')];
const bytes = fc
  .array(fc.oneof(fc.nat(255), fc.constantFrom(STAND_IN, [0x80], [0xc3, 0xa9], [0xed, 0xa0, 0x80], [13, 10])))
  .map((parts) => Buffer.from(parts.flat()));

test('any bytes become well-formed text that gives them back', () => {
  const property = fc.property(bytes, (word) => {
    const text = textOf(word.toString('latin1'));
    expect(text.isWellFormed()).toBe(true);
    expect(bytesOf(text)).toBe(word.toString('latin1'));
  });
  fc.assert(property, { seed: 4, numRuns: 1000 });
  expect(textOf('\xc3\xa9\xff')).toBe('é\u{10ffff}');
});

test('commands are read the same however their bytes are cut', () => {
  const commands = fc.array(fc.array(bytes, { minLength: 1, maxLength: 4 }), { maxLength: 4 });
  const property = fc.property(commands, fc.integer({ min: 1, max: 40 }), (sent, size) => {
    const stream = Buffer.concat(
      sent.flatMap((words) => [encodeCommand(words), Buffer.from('\r\n*0\r\n*-1\r\nPING é\n')]),
    );
    const parser = new RequestParser();
    const read = [];
    for (let at = 0; at < stream.length; at += size) {
      parser.feed(stream.subarray(at, at + size));
      for (let words; (words = parser.next(1e6));) read.push(words);
    }
    expect(read).toEqual(
      sent.flatMap((words) => [words.map((word) => textOf(word.toString('latin1'))), ['PING', 'é']]),
    );
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});

test.each([
  ['a\\*b', ['a*b'], ['aXb']],
  ['*a*a*a*a*a*a*a*b', ['aaaaaaab'], ['a'.repeat(5000)]],
  ['[c-a][^x][\\]]', ['b]]'], ['bx]', 'd]]']],
  ['??', ['é', 'ab'], ['a', 'éa']],
  ['*', ['', '\n'], []],
])('the pattern %s', (pattern, matching, others) => {
  expect([...matching, ...others].filter(parseGlob(pattern))).toEqual(matching);
});

test('keys that are not UTF-8 stay apart, and come back as sent', async () => {
  const client = await connect(server, 'latin1');
  const keys = [[0xff], [0xfe], [0xef, 0xbf, 0xbd], [0x80], STAND_IN].map((key) => Buffer.from(key));
  await client.pipeline(...keys.map((key, i) => ['TS.ADD', key, 1, i, 'LABELS', 'odd', 'yes', 'own', key]));
  const rows = await client.send('TS.MGET SELECTED_LABELS own FILTER odd=yes');
  const expected = keys.map((key, i) => [key.toString('latin1'), [['own', key.toString('latin1')]], [1, String(i)]]);
  expect(rows.sort()).toEqual(expected.sort());
});

test('inline commands, from a client that has finished sending', async () => {
  const lines = `ping\n\r\n  TS.ADD "in line" 1 2\r\nts.get 'in line'\nECHO "\\x41\\n\\""\nECHO 'it\\'s'\nECHO ""\n`;
  expect(await answerTo(lines, { end: true })).toEqual(['PONG', 1, [1, '2'], 'A\n"', "it's", '']);
  expect(await answerTo('QUIT\r\nPING\r\n')).toEqual(['OK']);
});

test.each([
  ['*x\r\n', 'invalid multibulk length'],
  ['*2000001\r\n', 'the limit is 2000000 arguments'],
  ['*1\r\n:1\r\n', "expected '$', got ':'"],
  ['*1\r\n$-1\r\n', 'invalid bulk length'],
  ['*1\r\n$2000000\r\n', 'limit is 1048576 bytes'],
  ['*1\r\n$2\r\nPING\r\n', 'longer than its stated length'],
  ['ECHO "open\r\n', 'unbalanced quotes'],
  ['x'.repeat(66_000), 'too big inline request'],
])('broken framing %# is named, after the replies before it', async (input, problem) => {
  expect(await answerTo(`PING\r\n${input}`)).toEqual(['PONG', expect.stringContaining(problem)]);
});

test.each(['POST', 'PUT', 'GET', 'DEL'])('an HTTP %s is dropped before any line of it runs', async (method) => {
  const client = await connect(server);
  await client.send('TS.ADD / * 1 ON_DUPLICATE LAST');
  expect(await answerTo(`${method} / HTTP/1.1\r\nFLUSHALL\r\nHost: a\r\n\r\nTS.CREATE posted\r\n`)).toEqual([]);
  expect(await client.pipeline('EXISTS /', 'EXISTS posted')).toEqual([1, 0]);
});

test('bad commands are refused, and the connection goes on', async () => {
  const client = await connect(server);
  const large = ['ECHO', 'x'.repeat(600_000)];
  const exchanges = [
    ['TS.ADD edge 9007199254740992 1', '-ERR TSDB: invalid timestamp, must be at most 9007199254740991'],
    ['EXISTS edge', 0],
    ['TS.MADD edge 9007199254740993 1', [expect.stringContaining('must be at most')]],
    ['TS.ADD edge 9007199254740991 1', 9007199254740991],
    ['TS.RANGE edge 9007199254740992 9223372036854775807', []],
    ['TS.RANGE edge 0 9223372036854775807 AGGREGATION twa 1', [[9007199254740991, '1']]],
    ['TS.ADD edge 0 1', 0],
    ['TS.RANGE edge - + AGGREGATION sum 1 EMPTY', expect.stringContaining('--max-query-points')],
    [
      'TS.RANGE edge - + AGGREGATION sum 1 EMPTY COUNT 2',
      [
        [0, '1'],
        [1, '0'],
      ],
    ],
    [['TS.CREATE', 'k'.repeat(20_000)], expect.stringContaining('--max-label-bytes')],
    [['NO\r\n+OK', 'a\nb'], "-ERR unknown command 'NO  +OK', with args beginning with: 'a b' "],
    ['HELLO 4', '-NOPROTO unsupported protocol version'],
    [['CLIENT', 'SETNAME', 'a b'], expect.stringContaining('cannot contain spaces')],
    ['SCAN x', '-ERR invalid cursor'],
    ['FLUSHALL NOW', '-ERR syntax error'],
    ['MULTI', 'OK'],
    [large, 'QUEUED'],
    [large, expect.stringContaining('--max-request-bytes')],
    ['EXEC', expect.stringMatching(/^-EXECABORT/)],
    ['COMMAND GETKEYS TS.MADD a 1 1 b 2 2', ['a', 'b']],
  ];
  expect(await client.pipeline(...exchanges.map(([command]) => command))).toEqual(exchanges.map(([, reply]) => reply));
});

test('a client that reads no reply is dropped, while others are served', async () => {
  const strict = await serveResp(['--max-unread-bytes', '1MiB', '--query-timeout', '500ms']);
  const [greedy, other] = [await connect(strict), await connect(strict)];
  await greedy.pipeline('CLIENT SETNAME greedy', `TS.CREATE wide LABELS text ${'x'.repeat(16_000)}`);
  greedy.socket.pause().write(`${'TS.INFO wide\r\n'.repeat(5000)}TS.CREATE reached\r\n`);
  await eventually(async () => expect(await other.send('CLIENT LIST')).not.toContain('greedy'));
  expect(await other.send('DEL reached')).toBe(0);
});

test('with a token, nothing runs before it is given', async () => {
  const guarded = await serveResp(['--token', 'sésame']);
  const client = await connect(guarded);
  const wrong = expect.stringMatching(/^-WRONGPASS/);
  const none = expect.stringMatching(/^-NOAUTH/);
  const attempts = ['TS.CREATE a', 'MULTI', 'HELLO 3', 'AUTH guess', 'HELLO 3 AUTH default guess', 'INFO'];
  expect(await client.pipeline(...attempts, 'AUTH anyone sésame', 'DBSIZE')).toEqual([
    none,
    none,
    none,
    wrong,
    wrong,
    none,
    'OK',
    0,
  ]);
  const stranger = await connect(guarded);
  stranger.socket.write('*1\r\n$100000\r\n');
  expect(await stranger.rest).toEqual([expect.stringContaining('limit is 65536 bytes')]);
});

test('the manual lists every command', () => {
  const [table] = /^\| For \| Commands \|.*?\n\n/ms.exec(readPage('redis.md'));
  const listed = [...table.matchAll(/`(.+?)`/g)].map(([, name]) => name.toLowerCase());
  expect(listed.sort()).toEqual(COMMANDS.map(({ name }) => name).sort());
});
