import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { client } from '../grafana/datasource.js';
import { blockOf, readPage } from '../support/docs.js';
import { scratchDirectory, startProgram } from '../support/programs.js';
import { ask, ROOT, serve } from '../support/server.js';

async function linesOf(program) {
  expect({ status: await program.exited, stderr: program.stderr }).toEqual({ status: 0, stderr: '' });
  return program.stdout.trimEnd().split('\n');
}

test('the JavaScript of the manual prints what its comments say', async () => {
  const code = [...readPage('records.md').matchAll(/^```js\n(.*?)^```/gms)].map((match) => match[1]).join('\n');
  const cwd = scratchDirectory();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/gaugehouse'));
  writeFileSync(join(cwd, 'example.mjs'), code);
  const expected = [...code.matchAll(/; \/\/ (.*)/g)].map((match) => match[1]);
  const env = { ...process.env, FORCE_COLOR: undefined };
  expect(await linesOf(startProgram(process.execPath, ['example.mjs'], { cwd, env }))).toEqual(expected);
});

test('its requests get the answers that it shows', async () => {
  const server = await serve();
  const script = blockOf('records.md', 'curl').replace('http://127.0.0.1:9201', server.url);
  const quietCurl = 'curl() { command curl --silent --noproxy "*" "$@"; echo; }';
  const expected = [...script.matchAll(/^# (.*)/gm)].map((match) => match[1]);
  expect(await linesOf(startProgram('sh', ['-c', `${quietCurl}\n${script}`]))).toEqual(expected);

  const orders = [3, 4].map((net) => ({ timestamp: net, value: { region: 'eu', cost: { net } } }));
  await ask(server, '/api/v1/timelines/orders', { method: 'POST', body: JSON.stringify(orders) });
  const payload = JSON.parse(blockOf('records.md', '"source"'));
  const frames = await client(`${server.url}/grafana`).query('orders', payload, { range: { from: 0, to: 10 } });
  expect(frames).toMatchObject([{ tags: { field: 'cost.net', region: 'eu' }, datapoints: [[7, 0]] }]);
});
