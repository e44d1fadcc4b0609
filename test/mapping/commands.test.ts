import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { blockOf } from '../support/docs.js';
import { eventually, scratchDirectory } from '../support/programs.js';
import { ask, MAIN, serve } from '../support/server.js';
import { sendTcp, serveWith, stored } from '../support/sockets.js';

const EXAMPLE = blockOf('mapping.md', 'api_hits_total');

function check(contents, args, input) {
  const cwd = scratchDirectory();
  writeFileSync(join(cwd, 'mapping.yml'), contents);
  return spawnSync(process.execPath, [MAIN, 'check', ...args], { cwd, input, env: {}, encoding: 'utf8' });
}

test.each([
  ['UTF-8', EXAMPLE],
  ['UTF-16 with CRLF', Buffer.from(`\ufeff${EXAMPLE.replaceAll('\n', '\r\n')}`, 'utf16le')],
])('check prints what the page shows, for a file in %s', (_, contents) => {
  const [command, ...output] = blockOf('mapping.md', '$ gaugehouse check').split('\n');
  const args = command.match(/'[^']*'|\S+/g).map((word) => word.replaceAll("'", ''));
  expect(check(contents, args.slice(3))).toMatchObject({ status: 0, stdout: output.join('\n'), stderr: '' });
});

test('check reads standard input without a file, and fails if a line is refused', () => {
  const { status, stdout } = check('', ['-'], 'a:x|c\r\n\r\nfan;room=east wing 3 -1\n_sc|up|0|m:for 3\n');
  expect(status).toBe(1);
  expect(stdout).toContain('  refused as invalid_value: "a:x|c": a value is not a finite number\n');
  expect(stdout).toContain('  Graphite, under no rule\n  fan{room="east wing"} 3\n');
  expect(stdout).toContain('  StatsD, under no rule\n  up 0\n');
});

test.each([
  ['mappings:\n- match: a', ['--mapping', 'mapping.yml'], 1, 'mapping.yml: line 2: the rule has no name'],
  ['mapings: []', ['--mapping', 'mapping.yml'], 0, 'warning: mapping.yml: line 1: the key "mapings" is unknown'],
  ['', ['--mapping', 'missing.yml'], 1, 'cannot read the mapping file missing.yml'],
  ['', ['mapping.yml'], 1, 'name the file with --mapping'],
])('check of %j with %j', (contents, args, status, message) => {
  expect(check(contents, args)).toMatchObject({ status, stderr: expect.stringContaining(message) });
});

test('SIGHUP brings in new rules for names already seen, and a broken file keeps the old ones', async () => {
  const path = join(scratchDirectory(), 'mapping.yml');
  const write = (name) => writeFileSync(path, `mappings: [{match: "*.hits", name: "${name}", labels: {by: $1}}]`);
  write('old');
  const server = await serveWith(['statsd', 'graphite'], ['--mapping', path, '--statsd-flush', '50ms']);
  async function expectUnder(name, value) {
    await sendTcp(server.ports.statsd, `statsd.hits:${value}|g`);
    await sendTcp(server.ports.graphite, `graphite.hits ${value}`);
    await eventually(async () => {
      const series = await stored(server, name);
      expect(['statsd', 'graphite'].map((by) => series[`${name}{by="${by}"}`].at(-1)[1])).toEqual([value, value]);
    });
  }
  await expectUnder('old', 1);

  write('');
  server.signal('SIGHUP');
  await eventually(() => expect(server.stderr).toContain('line 1: the rule has no name; the old rules stay'));
  await expectUnder('old', 2);

  write('new');
  server.signal('SIGHUP');
  await eventually(() => expect(server.stderr.match(/loaded the mapping file/g)).toHaveLength(2));
  await expectUnder('new', 3);
});

test('a broken file stops the start, and without a file SIGHUP does nothing', async () => {
  await expect(serve(['--mapping', 'package.json/none'])).rejects.toThrow('cannot read the mapping file');
  const server = await serve();
  server.signal('SIGHUP');
  expect((await ask(server, '/-/ready')).status).toBe(200);
  expect(await server.stop()).toBe(0);
});
