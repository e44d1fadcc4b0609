import { deflateSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { BadLines } from '../../src/api/influx/bad-lines.js';
import { ask, ownMetric, serve } from '../support/server.js';
import { sendTcp, sendUdp, serveWith, stored, untilStored } from '../support/sockets.js';

const WRITE_PATHS = ['/write', '/api/v2/write', '/api/v3/write_lp'];

async function post(server, path, body, headers = {}) {
  const { status, text } = await ask(server, path, { method: 'POST', body, headers });
  return { status, ...(text && JSON.parse(text)) };
}

let server;
beforeAll(async () => {
  server = await serveWith(['influx'], ['--max-request-bytes', '4MiB', '--max-decompressed-bytes', '8MiB']);
});

test.each([
  ['/write?db=a&rp=r&consistency=one', '1735689600456999999', 'v{db="a"}'],
  ['/write?db=b&precision=ms', '1735689600456', 'v{db="b"}'],
  ['/write?db=c&precision=%C2%B5', '1735689600456999', 'v{db="c"}'],
  ['/api/v2/write?org=o&bucket=d%2Fautogen&precision=us', '1735689600456999', 'v{db="d/autogen"}'],
  ['/api/v2/write?org=&bucket=&precision=', '1735689600456999999', 'v'],
  ['/api/v3/write_lp?db=e', '1735689600456', 'v{db="e"}'],
  ['/api/v3/write_lp?db=f&precision=nanosecond&no_sync=true', '1735689600456999999', 'v{db="f"}'],
])('%s stores before it answers', async (path, timestamp, key) => {
  expect(await post(server, path, `v value=2 ${timestamp}`)).toEqual({ status: 204 });
  expect((await stored(server, 'v'))[key]).toEqual([[1735689600456, 2]]);
});

test.each([
  ['gzip', gzipSync, 'GZIP'],
  ['unmarked_gzip', gzipSync],
  ['deflate', deflateSync, 'deflate'],
  ['utf16le', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['utf16be', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
])('reads a body in %s', async (name, encode, encoding = 'identity') => {
  const body = encode(`${name},at=süd value=1 1000000\r\n`);
  expect(await post(server, '/write', body, { 'Content-Encoding': encoding })).toEqual({ status: 204 });
  expect(await stored(server, name)).toEqual({ [`${name}{at="süd"}`]: [[1, 1]] });
});

test('a body of many slices is stored whole, and its bad lines keep their numbers', async () => {
  const lines = Array.from({ length: 50_000 }, (_, i) => `large note="two\nlines",value=${i} ${i}`);
  const body = gzipSync(['bad', ...lines, 'worse'].join('\n'));
  const { status, error, data } = await post(server, '/api/v3/write_lp?precision=ms', body);
  expect([status, error]).toEqual([400, expect.stringMatching(/^partial write: .* dropped=2$/)]);
  expect(data).toEqual([
    { original_line: 'bad', line_number: 1, error_message: 'it has no fields' },
    { original_line: 'worse', line_number: 100_002, error_message: 'it has no fields' },
  ]);
  expect(await stored(server, 'large')).toEqual({ large: lines.map((_, i) => [i, i]) });
});

test('a bad line is named in the form of each version, and its neighbours are stored', async () => {
  const why = "partial write: malformed: unable to parse 'part x=': a field is not of the form name=value dropped=1";
  const body = (value) => `part a=${value} ${value}000000\npart x=\r\n`;
  expect(await post(server, '/write', body(1))).toEqual({ status: 400, error: why });
  expect(await post(server, '/api/v2/write', body(2))).toEqual({ status: 400, code: 'invalid', message: why });
  expect(await stored(server, 'part.*')).toEqual({ part_a: [1, 2].map((value) => [value, value]) });
});

test('accept_partial=false stores all or nothing', async () => {
  const path = '/api/v3/write_lp?accept_partial=false';
  expect(await post(server, path, 'whole a=1 1\nwhole b=')).toMatchObject({ status: 400, data: [{ line_number: 2 }] });
  expect(await stored(server, 'whole.*')).toEqual({});
  expect(await post(server, path, 'whole a=2 2')).toEqual({ status: 204 });
  expect(await stored(server, 'whole.*')).toEqual({ whole_a: [[2000, 2]] });
});

describe.each(WRITE_PATHS)('%s', (path) => {
  const line = 'never value=1\n';
  test.each([
    [400, /precision "years"/, '?precision=years', line],
    [400, /cannot be decompressed/, '', gzipSync(line).subarray(0, -4), { 'Content-Encoding': 'gzip' }],
    [403, /web page/, '', line, { Origin: 'https://example.com' }],
    [413, /--max-request-bytes/, '', line.repeat(400_000)],
    [413, /--max-decompressed-bytes/, '', gzipSync(line.repeat(800_000))],
    [415, /"br"/, '', line, { 'Content-Encoding': 'br' }],
  ])('answers %d in JSON and stores nothing: %s', async (expected, cause, query, body, headers = {}) => {
    const { status, error, message } = await post(server, path + query, body, headers);
    expect([status, error ?? message]).toEqual([expected, expect.stringMatching(cause)]);
    expect(await stored(server, 'never')).toEqual({});
  });

  test('takes an empty body', async () => expect(await post(server, path, '')).toEqual({ status: 204 }));
});

test('counts strings and rounded integers', async () => {
  const count = (name) => ownMetric(server, `gaugehouse_${name}_total{protocol="influx"}`);
  const [strings, integers] = [await count('string_fields_skipped'), await count('integers_rounded')];
  await post(server, '/write', 'counted a="x",b="y",c=9007199254740993i');
  expect([await count('string_fields_skipped'), await count('integers_rounded')]).toEqual([strings + 2, integers + 1]);
});

test('TCP and UDP feed the same series, and an open quote ends with its datagram', async () => {
  await post(server, '/write', 'same,a=1,b=2 value=1 1000000');
  await sendTcp(server.ports.influx, 'same,b=2,a=1 s="x\nsame_not n=1",value=2 2000000');
  await sendUdp(server.ports.influx, 'same s="open', 'same,a=1,b=2 value=3,s="" 3000000');
  await untilStored(server, 'same.*', { 'same{a="1",b="2"}': [1, 2, 3].map((value) => [value, value]) });
});

test('/query prepares writes and nothing else', async () => {
  await post(server, '/write?db=listed', 'q value=1');
  const query = (q) => post(server, '/query', new URLSearchParams({ q }));
  expect(await query('create database "a;b" WITH DURATION 1d; SHOW  DATABASES;')).toMatchObject({
    status: 200,
    results: [{ statement_id: 0 }, { statement_id: 1, series: [{ values: expect.arrayContaining([['listed']]) }] }],
  });
  expect((await ask(server, '/query?q=SHOW+DATABASES')).text).toContain('["listed"]');
  expect(await query('DROP DATABASE listed')).toEqual({ status: 400, error: expect.stringContaining('not supported') });
  expect(await query('')).toEqual({ status: 400, error: 'the parameter q is missing' });
});

describe('with a token', () => {
  let guarded;
  beforeAll(async () => void (guarded = await serve(['--token', 'my:secret'])));

  test.each([
    ['', 'Token my:secret', 204],
    ['', 'Token user:my:secret', 204],
    ['', 'Bearer my:secret', 204],
    ['', `Basic ${btoa('user:my:secret')}`, 204],
    ['?u=user&p=my%3Asecret', '', 204],
    ['', 'Token secret', 401],
    ['', 'Token', 401],
    ['?u=my%3Asecret&p=wrong', '', 401],
  ])('%j with the authorization %j gets %d', async (query, Authorization, status) => {
    for (const path of WRITE_PATHS) {
      expect(await post(guarded, path + query, 'm value=1', { Authorization })).toMatchObject({ status });
    }
  });

  test('/query needs it, and the probes do not', async () => {
    expect((await ask(guarded, '/query?q=SHOW+DATABASES')).status).toBe(401);
    const { status, headers } = await fetch(`${guarded.url}/ping`, { method: 'HEAD' });
    expect([status, headers.get('X-Influxdb-Version')]).toEqual([204, '1.8.0']);
    expect(await ask(guarded, '/ping?verbose=true')).toEqual({ status: 200, text: '{"version":"1.8.0"}' });
    expect(JSON.parse((await ask(guarded, '/health')).text)).toMatchObject({ name: 'influxdb', status: 'pass' });
    expect(JSON.parse((await ask(guarded, '/ready')).text)).toEqual({
      status: 'ready',
      started: expect.stringMatching(/^\d{4}-.*T.*Z$/),
      up: expect.stringMatching(/^[\d.]+s$/),
    });
  });
});

test('lines that end in CR alone are read, also behind a comment', async () => {
  const body = '# note\rmac s="a\rb",value=1 1\rbad\rmac value=2 2\r';
  expect(await post(server, '/api/v3/write_lp', body)).toMatchObject({ status: 400, data: [{ original_line: 'bad' }] });
  expect((await stored(server, 'mac')).mac).toEqual([
    [1000, 1],
    [2000, 2],
  ]);
});

describe('a declared charset', () => {
  const send = (name, charset, encoding, place) =>
    post(server, '/write', Buffer.from(`${name},at=${place} value=1 0\n${name} value=2 0`, encoding), {
      'Content-Type': `text/plain${charset && `; charset=${charset}`}`,
    });

  test.each([
    ['western', 'windows-1252', 'latin1', 's\xfcd\x80', 'süd€'],
    ['cyrillic', '"Windows-1251"', 'latin1', '\xfe\xe3', 'юг'],
    ['unmarked', 'utf-16le', 'utf16le', 'east', 'east'],
    ['mislabelled', 'ISO-8859-1', 'utf8', 'süd', 'süd'],
  ])('is read: %s', async (name, charset, encoding, place, expected) => {
    expect(await send(name, charset, encoding, place)).toEqual({ status: 204 });
    expect(await stored(server, name)).toEqual({ [`${name}{at="${expected}"}`]: [[0, 1]], [name]: [[0, 2]] });
  });

  test.each(['', 'utf-8', 'unheard'])('of %j leaves a code page unguessed', async (charset) => {
    const name = `unguessed${charset.length}`;
    const reply = await send(name, charset, 'latin1', 's\xfcd');
    expect(reply).toEqual({ status: 400, error: expect.stringContaining('is not UTF-8') });
    expect(await stored(server, name)).toEqual({ [name]: [[0, 2]] });
  });
});

test('a bad line is listed once, though its write is read again', () => {
  const badLines = new BadLines(Buffer.from('bad\nm n=1\nworse'));
  for (let reading = 0; reading < 2; reading++) {
    badLines.add(0, 3, { why: 'it has no fields' });
    badLines.add(10, 15, { why: 'it has no fields' });
  }
  expect(badLines.listed.map(({ line_number }) => line_number)).toEqual([1, 3]);
});
