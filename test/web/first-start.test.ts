import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { cellsOf, hasBrowser, openPage } from '../support/browser.js';
import { eventually, freePort, scratchDirectory, startProgram } from '../support/programs.js';
import { hasProgram } from '../support/requirements.js';
import { ask, serve, serveEverything } from '../support/server.js';

const TOKEN = 'sésame 1';
const canSend = Object.entries({
  curl: 'curl',
  python3: 'python3',
  'redis-cli': 'redis-tools',
  prometheus: 'prometheus',
})
  .map(([program, debianPackage]) => hasProgram(program, debianPackage))
  .every(Boolean);

async function signIn(page, token) {
  await page.getByLabel('Token').fill(token);
  await page.keyboard.press('Enter');
}

/** A proxy that has the server under `/metrics/`, and nothing else. */
async function behindPrefix(server) {
  const proxy = createServer((incoming, outgoing) => {
    if (!incoming.url.startsWith('/metrics/')) return outgoing.writeHead(404).end();
    const { method, headers } = incoming;
    const onward = request(server.url + incoming.url.slice('/metrics'.length), { method, headers }, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(onward.on('error', () => outgoing.writeHead(502).end('<h1>Bad Gateway</h1>')));
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  onTestFinished(() => proxy.close().closeAllConnections());
  return `http://127.0.0.1:${proxy.address().port}/metrics/`;
}

test('the files need no token, come compressed, and are not sent twice', async () => {
  const server = await serve(['--token', TOKEN]);
  const home = await fetch(server.url);
  const policy = home.headers.get('content-security-policy').split('; ');
  expect(policy.slice(0, 2)).toEqual(["default-src 'none'", "script-src 'self'"]);
  expect(policy.filter((directive) => directive.includes('unsafe'))).toEqual(["style-src-attr 'unsafe-inline'"]);
  const script = await fetch(`${server.url}/assets/app.js`);
  expect(script.headers.get('content-encoding')).toBe('gzip');
  const headers = { 'if-none-match': script.headers.get('etag'), 'cache-control': 'max-age=0' };
  expect((await ask(server, '/assets/app.js', { headers })).status).toBe(304);
  expect((await ask(server, '/assets/licenses.txt')).text).toMatch(/codemirror-promql.*Apache License.*uplot.*MIT/s);
  expect((await ask(server, '/api/v1/status/server')).status).toBe(401);
});

describe.runIf(hasBrowser)('the page', () => {
  test.runIf(canSend)('shows how to send a first sample in each protocol, and those very commands work', async () => {
    const server = await serveEverything(['--token', 'secret', '--self-metrics', '200ms']);
    const page = await openPage(`${server.url}/`);
    await signIn(page, 'secret');
    await page.getByRole('link', { name: 'Memory' }).click();
    await eventually(async () => {
      await page.getByRole('button', { name: 'Run' }).click();
      expect(await page.getByRole('table').textContent({ timeout: 500 })).toContain('process_resident_memory_bytes');
    });
    await page.goBack();
    await page.getByRole('heading', { name: 'Send your first sample' }).waitFor();

    const recipes = {};
    for (const name of await page.getByRole('group', { name: 'Protocol' }).getByRole('button').allTextContents()) {
      await page.getByRole('button', { name, exact: true }).click();
      await page.getByRole('button', { name, exact: true, pressed: true }).waitFor();
      const plot = await page.getByRole('link', { name: /^plot / }).getAttribute('href');
      recipes[name] = { text: await page.locator('code').first().textContent(), plot };
    }
    const { Prometheus, ...commands } = recipes;
    expect(Object.keys(commands)).toEqual(['Influx', 'Graphite', 'Pickle', 'StatsD', 'Redis']);
    const [folder, address] = [scratchDirectory(), `127.0.0.1:${await freePort()}`];
    const scraping = `scrape_configs: [{job_name: a, scrape_interval: 200ms, static_configs: [{targets: ['${address}']}]}]`;
    // Only so that the test need not wait for a batch to fill.
    const hurry = '    queue_config: {batch_send_deadline: 100ms}';
    writeFileSync(
      `${folder}/prometheus.yml`,
      `${scraping}\n${Prometheus.text.replace('YOUR_TOKEN', 'secret')}\n${hurry}`,
    );
    startProgram('prometheus', [
      `--config.file=${folder}/prometheus.yml`,
      `--storage.tsdb.path=${folder}`,
      `--web.listen-address=${address}`,
    ]);
    for (const { text } of Object.values(commands)) {
      expect(
        await startProgram('sh', ['-c', text], { env: { ...process.env, GAUGEHOUSE_TOKEN: 'secret' } }).exited,
      ).toBe(0);
    }
    await page.getByRole('heading', { name: 'Start with a metric' }).waitFor();

    const expected = { Influx: '21.5', Graphite: '64', Pickle: '99', StatsD: '3', Redis: '120', Prometheus: '1' };
    for (const [name, value] of Object.entries(expected)) {
      const query = new URLSearchParams({ query: new URL(recipes[name].plot).searchParams.get('q') });
      await eventually(async () => {
        const { text } = await ask(server, `/api/v1/query?${query}`, { headers: { authorization: 'Bearer secret' } });
        expect(JSON.parse(text).data.result.map((series) => series.value[1])).toEqual([value]);
      });
    }
    for (const name of ['kitchen_temperature', 'garden.humidity']) await page.getByRole('link', { name }).waitFor();
    await page.goto(recipes.Graphite.plot);
    await page.getByText('garden.humidity{bed="roses"}').waitFor();
  });

  test('asks for the token, works behind a prefix, shows the status, and says when the server has gone', async () => {
    const server = await serve(['--token', TOKEN]);
    const page = await openPage(`${await behindPrefix(server)}?view=status`);
    await signIn(page, 'wrong');
    await page.getByText('That token is wrong.').waitFor();
    const authorization = `Basic ${Buffer.from(`:${TOKEN}`).toString('base64')}`;
    const write = (body) => ask(server, '/write', { method: 'POST', headers: { authorization }, body });
    await write('cpu,host=a,dc=eu value=1\ncpu,host=b,dc=eu value=2\nram,host=c value=3\ncpu value=oops');
    await signIn(page, TOKEN);

    const rowsIn = (name) => cellsOf(page.getByRole('region', { name }));
    await eventually(async () =>
      expect(await rowsIn('Metrics with the most series')).toEqual([
        ['cpu', '2'],
        ['ram', '1'],
      ]),
    );
    expect((await rowsIn('Labels with the most series'))[0]).toEqual(['dc=eu', '2']);
    expect(await rowsIn('Labels with the most values')).toEqual([
      ['host', '3'],
      ['dc', '1'],
    ]);
    expect(await page.getByRole('listitem').textContent()).toMatch(/^invalid_valueInflux.*cpu value=oops/);
    expect(await page.locator('.tile', { hasText: 'Disk use' }).textContent()).toMatch(/Disk use[1-9][\d.]* (Ki)?B/);
    await eventually(async () => {
      await write('cpu,host=a,dc=eu value=1');
      const [[protocol, rate, , refused]] = await rowsIn('Samples by protocol');
      expect([protocol, Number(rate) > 0, refused]).toEqual(['Influx', true, '1']);
    });
    await page.getByRole('link', { name: 'host' }).click();
    await page.reload();
    await page.getByRole('cell', { name: 'ram' }).waitFor();
    expect(page.url()).not.toContain('same');

    await page.getByRole('button', { name: 'Sign out' }).click();
    await signIn(page, TOKEN);
    await page.getByRole('cell', { name: 'ram' }).waitFor();
    await server.stop('SIGKILL');
    await page.getByRole('button', { name: 'Run' }).click();
    expect(await page.getByRole('alert').textContent()).toContain('status 502');
  });
});
