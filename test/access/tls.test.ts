import { execFile } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, createServer } from 'node:tls';
import { promisify } from 'node:util';
import { pino } from 'pino';
import { createClient } from 'redis';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Certificate } from '../../src/server/listeners/certificate.js';
import { closerOf, GRACE_MS } from '../../src/server/listeners/listener.js';
import { serveResp } from '../resp/client.js';
import { eventually, scratchDirectory } from '../support/programs.js';
import { hasProgram } from '../support/requirements.js';
import { openTcp } from '../support/sockets.js';
import { makeCertificate } from './support.js';

const run = promisify(execFile);

describe.runIf(hasProgram('openssl', 'openssl'))('TLS', () => {
  let first, second, server, httpPort;
  beforeAll(async () => {
    [first, second] = [makeCertificate('first'), makeCertificate('second')];
    server = await serveResp(['--tls-cert', first.cert, '--tls-key', first.key, '--token', 'secret']);
    httpPort = Number(new URL(server.url).port);
  });

  const fileOf = (contents) => {
    const path = join(scratchDirectory(), 'file');
    writeFileSync(path, contents);
    return path;
  };
  const load = (tlsCert, tlsKey) => Certificate.load({ tlsCert, tlsKey }, pino({ level: 'silent' }));

  test('bad files are named, with their fault', async () => {
    const locked = makeCertificate('locked', ['-passout', 'pass:phrase']);
    const brokenChain = `${first.ca}-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n`;
    for (const [cert, key, why] of [
      [first.cert, undefined, 'TLS needs both'],
      [undefined, first.key, 'TLS needs both'],
      [`${first.cert}.none`, first.key, `cannot read --tls-cert ${first.cert}.none: ENOENT`],
      [first.cert, scratchDirectory(), 'cannot read --tls-key'],
      [first.key, first.cert, `--tls-cert ${first.key} holds no certificate`],
      [first.cert, fileOf(''), 'holds no private key'],
      [fileOf(new X509Certificate(first.ca).raw), first.key, 'is not in PEM form'],
      [first.cert, second.key, `--tls-key ${second.key} is not the key of the first certificate`],
      [locked.cert, locked.key, 'has a passphrase'],
      [fileOf(brokenChain), first.key, 'cannot be used'],
      [first.cert, readFileSync(first.key, 'utf8'), /^--tls-key takes the path of a file, not its contents$/],
    ]) {
      await expect(load(cert, key)).rejects.toThrow(why);
    }
  });

  test('one file may hold both, as Windows saves it', async () => {
    const both = fileOf(`\ufeff${readFileSync(first.key)}${first.ca}`.replaceAll('\n', '\r\n'));
    expect(await load(both, both)).toBeInstanceOf(Certificate);
  });

  test.runIf(hasProgram('curl', 'curl') && hasProgram('redis-cli', 'redis-tools'))(
    'redis-cli reads what curl has written',
    async () => {
      const url = `https://127.0.0.1:${httpPort}/write?precision=ms`;
      await run('curl', ['-f', '--noproxy', '*', '--cacert', first.cert, '-u', ':secret', '-d', 'tls v=7 5', url]);
      const flags = ['--tls', '--cacert', first.cert, '-h', '127.0.0.1', '-p', server.port, '-a', 'secret'];
      expect((await run('redis-cli', [...flags, 'TS.GET', 'tls_v'])).stdout).toBe('5\n7\n');
    },
  );

  test('a client without TLS gets no answer', async () => {
    await expect(fetch(`${server.url}/-/healthy`)).rejects.toThrow();
    const socket = (await openTcp(server.port)).on('error', () => {});
    let answer = '';
    socket.on('data', (chunk) => (answer += chunk)).write('AUTH secret\r\n');
    await new Promise((resolve) => socket.on('close', resolve));
    expect(answer).not.toContain('OK');
  });

  test('a renewal reaches both ports once it is complete, and open connections stay', async () => {
    const shown = async (port) => {
      const socket = connect({ host: '127.0.0.1', port, ca: [first.ca, second.ca] });
      await once(socket, 'secureConnect');
      const name = socket.getPeerCertificate().subject.CN;
      socket.end();
      return name;
    };
    const names = () => Promise.all([httpPort, server.port].map(shown));
    const socket = { ca: first.ca, reconnectStrategy: false };
    const client = await createClient({ url: `rediss://:secret@127.0.0.1:${server.port}`, socket }).connect();
    onTestFinished(() => client.destroy());

    copyFileSync(second.cert, first.cert);
    await eventually(() => expect(server.stderr).toMatch(/is not the key .* the old certificate stays/));
    expect(await names()).toEqual(['first', 'first']);
    copyFileSync(second.key, first.key);
    await eventually(async () => expect(await names()).toEqual(['second', 'second']));
    expect(await client.ping()).toBe('PONG');
  });

  test('a client that never shakes hands does not keep a listener from closing', async () => {
    const listener = (await load(second.cert, second.key)).secure(createServer());
    const close = closerOf(listener);
    await once(listener.listen(0, '127.0.0.1'), 'listening');
    const [client] = await Promise.all([openTcp(listener.address().port), once(listener, 'connection')]);
    vi.useFakeTimers({ toFake: ['setTimeout'] });
    const closing = close();
    vi.advanceTimersByTime(GRACE_MS).useRealTimers();
    await Promise.all([closing, once(client.resume(), 'close')]);
    expect(await server.stop()).toBe(0);
  });
});
