import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../src/cli/client/connection.js';
import { Progress } from '../../src/cli/terminal/progress.js';
import { scratchDirectory } from '../support/programs.js';
import { hasProgram } from '../support/requirements.js';

async function listen(server, scheme = 'http') {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `${scheme}://127.0.0.1:${server.address().port}`;
}

async function echo(request, response) {
  const secret = Buffer.from(request.headers.authorization ?? '', 'latin1').toString();
  response.end(JSON.stringify([request.method, request.url, secret, await text(request)]));
}

test('sends the token and a streamed body below the path of the URL, and a flag beats its variable', async () => {
  const url = await listen(http.createServer(echo));
  const client = connect({ token: 'clé' }, { GAUGEHOUSE_URL: `${url}/behind/`, GAUGEHOUSE_TOKEN: 'other' });
  async function* pieces() {
    yield* ['a', 'é'];
  }
  for (const body of [pieces(), 'aé']) {
    const seen = await client.json('/x', { query: { q: '1 2' }, body });
    expect(seen).toEqual(['POST', '/behind/x?q=1+2', 'Bearer clé', 'aé']);
  }
});

test('names the cause of a refusal, and of a server that is away, without the password', async () => {
  const server = http.createServer((_, response) => response.writeHead(401).end('{"error":"no\\u001b[2J"}'));
  const url = await listen(server);
  const client = connect({ url: url.replace('//', '//me:hidden@') }, {});
  await expect(client.bytes('/')).rejects.toThrow(`${url} answered 401: no\\u001b[2J (give the token with --token)`);
  server.close().closeAllConnections();
  await expect(client.bytes('/')).rejects.toThrow(/^http:\S+ (does not answer|closed the connection)/);
  expect(() => connect({ url: 'ftp://127.0.0.1' }, {})).toThrow('--url takes an address');
});

test('repeats work after a 503 or a broken answer, and not after a 400', async () => {
  const answers = [
    (response) => response.writeHead(503).end(),
    (response) => response.write('part', () => response.destroy()),
    (response) => response.end('whole'),
    (response) => response.writeHead(400).end('wrong'),
  ];
  const client = connect({ url: await listen(http.createServer((_, response) => answers.shift()(response))) }, {});
  expect(String(await client.patiently(() => client.bytes('/')))).toBe('whole');
  await expect(client.patiently(() => client.bytes('/'))).rejects.toThrow('answered 400: wrong');
});

test.runIf(hasProgram('openssl', 'openssl'))('trusts a private CA only when told to', async () => {
  const [key, caFile] = ['key.pem', 'ca.pem'].map((name) => join(scratchDirectory(), name));
  const request = 'req -x509 -newkey ed25519 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1'.split(' ');
  execFileSync('openssl', [...request, '-keyout', key, '-out', caFile], { stdio: 'ignore' });
  const url = await listen(https.createServer({ key: readFileSync(key), cert: readFileSync(caFile) }, echo), 'https');
  await expect(connect({ url }, {}).json('/')).rejects.toThrow('name its CA with --ca-file');
  expect(await connect({ url, caFile }, {}).json('/')).toEqual(['GET', '/', '', '']);
});

test.each([
  [false, 'b (25%, about 30 s left)\nnote\ndone in 10 s\n'],
  [true, '\r\x1b[Ka\r\x1b[Kb (25%, about 30 s left)\r\x1b[Knote\ndone in 10 s\n'],
])('shows progress when standard error is a terminal: %s', (isTTY, expected) => {
  let [time, written] = [0, ''];
  const progress = new Progress({ now: () => time, stream: { isTTY, write: (more) => (written += more) } });
  time = 1000;
  progress.update('a');
  time = 10_000;
  progress.update('b', 0.25);
  progress.update('too soon');
  progress.note('note');
  progress.finish('done');
  expect(written).toBe(expected);
});
