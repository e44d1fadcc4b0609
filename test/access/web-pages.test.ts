import { once } from 'node:events';
import { createServer } from 'node:http';
import { chromium } from 'playwright-core';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { BrowserScreen } from '../../src/receivers/lines/browser-traffic.js';
import { executablePath, hasBrowser } from '../support/browser.js';
import { ask, ownMetric } from '../support/server.js';
import { sendTcp, sendUdp, serveWith, stored, untilStored } from '../support/sockets.js';
import { statusOf } from './support.js';

let server;
beforeAll(async () => {
  server = await serveWith(['graphite', 'graphite-pickle', 'influx', 'statsd', 'resp'], ['--statsd-flush', '50ms']);
});

test.each([
  [{ origin: 'null' }, 403],
  [{ origin: 'http://127.0.0.1:3000', host: '127.0.0.1:9201' }, 403],
  [{ origin: 'https://localhost:9201', host: 'localhost:9201' }, 403],
  [{ origin: 'http://rebound.test:9201', host: 'rebound.test:9201', 'sec-fetch-site': 'same-origin' }, 403],
  [{ origin: 'http://127.0.0.1.rebound.test', host: '127.0.0.1.rebound.test' }, 403],
  [{ 'sec-fetch-site': 'cross-site' }, 403],
  [{ 'sec-fetch-site': 'same-site' }, 403],
  ...['127.0.0.1:9201', '[::1]:9201', 'localhost'].map((host) => [{ origin: `http://${host}`, host }, 204]),
  [{ host: 'behind-a-proxy.test' }, 204],
])('a write with %j gets %i', async (headers, status) => {
  expect(await statusOf(server, 'POST', '/write', headers)).toBe(status);
});

test.each([
  ['POST / HTTP/1.1\r\nHost: a\r\n\r\nforged 1 1\n', false],
  ['GET /a?b=1 HTTP/1.0\nforged 1 1\n', false],
  [`POST /${'a'.repeat(70_000)}`, false],
  ['\x16\x03\x01\nforged 1 1\n', false],
  ['GET /path=1 5\nPOST / HTTP/1.1\n', true],
  ['GET /path=1', true],
  ['POSTS 1 1\n', true],
  ['PO', true],
])('stream %# is judged alike wherever its reads end', (text, passes) => {
  const bytes = Buffer.from(text, 'latin1');
  for (const size of text.length < 100 ? [1, 2, 7, 100] : [4096]) {
    let [passed, refusals] = ['', 0];
    const splitter = { push: (chunk) => Boolean((passed += chunk.toString('latin1'))), end() {} };
    const screen = new BrowserScreen(splitter, () => refusals++);
    for (let at = 0; at < bytes.length && screen.push(bytes.subarray(at, at + size));) at += size;
    screen.end();
    expect([passed, refusals]).toEqual(passes ? [text, 0] : ['', 1]);
  }
});

test('lines within STUN are not stored', async () => {
  const header = Buffer.from(`000100142112a442${'00'.repeat(12)}`, 'hex');
  await sendUdp(server.ports.graphite, Buffer.concat([header, Buffer.from('\nudp_forged 1 1\n')]), 'udp_real 1 1');
  await untilStored(server, 'udp_.*', { udp_real: [[1000, 1]] });
});

test.runIf(hasBrowser)('a page in a browser changes nothing, on any port', async () => {
  await sendTcp(server.ports.graphite, 'kept 1 1\n');
  await untilStored(server, 'kept', { kept: [[1000, 1]] });
  const site = createServer((_, response) => response.setHeader('Content-Type', 'text/html').end('<body>'));
  await once(site.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => site.close().closeAllConnections());
  const browser = await chromium.launch({
    executablePath,
    args: ['--no-proxy-server', '--host-resolver-rules=MAP rebound.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const post = (url, body) =>
    page.evaluate(
      ([url, body]) => fetch(url, { method: 'POST', mode: 'no-cors', body }).then(({ status }) => status, String),
      [url, body],
    );
  const DELETE = '/api/v1/admin/delete?selector=kept';

  await page.goto(`http://127.0.0.1:${site.address().port}/`);
  await post(`${server.url}/write`, 'forged v=1');
  await post(server.url + DELETE);
  const everyProtocol = '\nforged 1 1\nforged v=1\nforged:1|g\nTS.ADD forged 1 1\r\nDEL kept\r\n';
  for (const port of Object.values(server.ports)) await post(`http://127.0.0.1:${port}/`, everyProtocol);
  await page.setContent(`<form method="post" action="${server.url}${DELETE}"><button></button></form>`);
  const [submitted] = await Promise.all([page.waitForResponse(server.url + DELETE), page.click('button')]);
  expect(submitted.status()).toBe(403);
  expect((await page.goto(server.url + DELETE)).status()).toBe(405);

  await page.goto(`${server.url.replace('127.0.0.1', 'rebound.test')}/-/healthy`);
  expect([await post('/write', 'forged v=1'), await post(DELETE)]).toEqual([403, 403]);

  const { refusals } = JSON.parse((await ask(server, '/api/v1/admin/refusals')).text);
  const closed = refusals.filter(({ message }) => message.includes('speaks HTTP')).map(({ protocol }) => protocol);
  expect(new Set(closed)).toEqual(new Set(['graphite', 'graphite_pickle', 'influx', 'statsd']));
  expect(await ownMetric(server, 'gaugehouse_statsd_lines_total{protocol="statsd"}')).toBe(0);
  expect(await stored(server, 'kept|forged.*')).toEqual({ kept: [[1000, 1]] });
});
