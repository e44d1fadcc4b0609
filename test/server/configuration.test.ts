import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fromEnvironment, fromOptions, resolveSettings } from '../../src/server/settings/configuration.js';
import { keyOfSetting, SETTING_NAMES, SETTINGS } from '../../src/server/settings/settings.js';
import { blockOf, readPage } from '../support/docs.js';
import { scratchDirectory } from '../support/programs.js';
import { remoteWrite } from '../support/remote-write.js';
import { serve, startCommand } from '../support/server.js';

function fileOf(content) {
  const path = join(scratchDirectory(), 'gaugehouse.yaml');
  writeFileSync(path, content);
  return path;
}

const settingsOf = (options, environment = {}) => resolveSettings(fromOptions(options), fromEnvironment(environment));
const settingsIn = (content) => ({ ...settingsOf({ config: fileOf(content) }), config: undefined });

test('a flag beats the environment, which beats the file, which beats the default', async () => {
  const config = fileOf('max-labels: 1\nmax-label-bytes: 11\nmax-series: 1\n');
  const env = { GAUGEHOUSE_CONFIG: config, GAUGEHOUSE_MAX_LABELS: '2', GAUGEHOUSE_MAX_LABEL_BYTES: '12' };
  const server = await serve(['--max-labels', '3'], { env: { ...env, GAUGEHOUSE_MAX_LABLES: '9' } });
  const labelSets = [{ a: '1' }, { a: '1', b: '1', c: '1', d: '1' }, { a: 'x'.repeat(13) }, { a: '2' }];
  const { text } = await remoteWrite(
    server,
    labelSets.map((labels) => ({ labels, samples: [[1, 1]] })),
  );
  expect(text).toContain('--max-labels is 3');
  expect(text).toContain('--max-label-bytes, which is 12');
  expect(text).toContain('--max-series, which is 1,');
  expect(server.stderr).toContain('warning: GAUGEHOUSE_MAX_LABLES is ignored');
  expect(server.stderr).toContain('did you mean GAUGEHOUSE_MAX_LABELS?');
});

test.each([
  ['http', 8080, { host: undefined, port: 8080 }],
  ['http', ':80', { host: undefined, port: 80 }],
  ['http', 'localhost:0', { host: 'localhost', port: 0 }],
  ['http', '[::1]:80', { host: '::1', port: 80 }],
  ['http', 'OFF', 'off'],
  ['cacheMemory', '1.5 gib', 1.5 * 2 ** 30],
  ['headMemory', '10MB', 10e6],
  ['cacheMemory', 4096, 4096],
  ['maxSeries', '1e6', 1e6],
  ['queryTimeout', '1m30s', 90_000],
  ['duplicatePolicy', ' SUM ', 'sum'],
  [
    'allowOrigin',
    ['https://A.example/', 'http://b:3000, http://c:80'],
    ['https://a.example', 'http://b:3000', 'http://c'],
  ],
])('%s reads %j', (name, written, value) => {
  expect(settingsOf({ [name]: written })[name]).toEqual(value);
});

test.each([
  [{ http: 65536 }, 'http: "65536" is not a port from 0 to 65535, host:port'],
  [{ host: 'a:80' }, 'is not a host name or an IP address'],
  [{ only: 'http,ftp' }, '"ftp" is not one of http'],
  [{ headMemory: '64M' }, 'the units are B, KB, MB, GB, KiB, MiB, GiB'],
  [{ headMemory: '2GiB' }, 'is not between 64KiB and 1GiB'],
  [{ maxSeries: '1.5' }, 'is not a whole number above 0'],
  [{ maxSeries: 0 }, 'is not a whole number above 0'],
  [{ queryTimeout: 30 }, 'is not a duration'],
  [{ queryTimeout: '1y' }, 'is not between 1ms and 24d'],
  [{ allowOrigin: '*' }, 'is not an origin'],
  [{ allowOrigin: 'https://a.example/grafana' }, 'is not an origin'],
  [{ dataDir: ['a', 'b'] }, 'it takes one value, not a list'],
  [{ dataDirectory: 'a' }, '"dataDirectory" is not an option; did you mean dataDir? The options are config, host'],
  [{ config: 'nowhere.yaml' }, 'cannot read the configuration file nowhere.yaml: ENOENT'],
])('refuses %j', (options, why) => {
  expect(() => settingsOf(options)).toThrow(why);
});

test('a blank variable counts as unset, but a blank token does not open the server', () => {
  expect(settingsOf({}, { GAUGEHOUSE_DATA_DIR: '' }).dataDir).toBe('./data');
  expect(() => settingsOf({}, { GAUGEHOUSE_TOKEN: '' })).toThrow('GAUGEHOUSE_TOKEN: it is empty');
});

describe('the file', () => {
  const text = 'data-dir: /srv/größe\ntoken: 007\nonly:\n  - http\nhttp: off\n';
  const utf16 = (content) => Buffer.from(content, 'utf16le');

  test.each([
    ['as it is', text],
    ['with a byte-order mark', `\ufeff${text}`],
    ['with CRLF', text.replaceAll('\n', '\r\n')],
    ['with CR', text.replaceAll('\n', '\r')],
    ['in UTF-16LE', utf16(`\ufeff${text}`)],
    ['in UTF-16BE', utf16(`\ufeff${text}`).swap16()],
    ['in UTF-16 without a mark', utf16(text)],
    ['with keys spelled otherwise', text.replace('data-dir', 'Data_Dir')],
    ['with a blank key', `${text}host:\n`],
    ['as JSON', '{"dataDir": "/srv/größe", "token": "007", "only": ["http"], "http": "off"}'],
  ])('is read %s', (_, content) => {
    expect(settingsIn(content)).toEqual({
      ...settingsOf({}),
      dataDir: '/srv/größe',
      token: '007',
      only: ['http'],
      http: 'off',
    });
  });

  test.each(['', '\ufeff', '# nothing yet\n', '---\n'])('may be empty: %j', (content) => {
    expect(settingsIn(content)).toEqual(settingsOf({}));
  });

  test.each([
    ['data-directory: x', '"data-directory" is not a key; did you mean data-dir? The keys are host, http, '],
    ['log-level: loud', 'gaugehouse.yaml: log-level: "loud" is not one of debug, info, warn, error, silent'],
    ['token:', 'token: it is empty'],
    ['data-dir: a\ndata_dir: b', 'data-dir is given twice'],
    ['http: {port: 1}', 'nothing nested'],
    ['- http', 'it should consist of lines such as'],
    ['host: a\ntoken: "secret', /at line 2, column \d+$/],
    [Buffer.from('data-dir: größe', 'latin1'), 'save it as UTF-8'],
  ])('is refused for %s', (content, why) => {
    expect(() => settingsIn(content)).toThrow(why);
  });

  test('in the manual is valid', () => {
    expect(settingsIn(blockOf('configuration.md', 'data-dir:'))).toMatchObject({ headMemory: 512 * 2 ** 20 });
  });
});

test('the manual gives every flag with its default', () => {
  const rows = [...readPage('configuration.md').matchAll(/^\| `--([a-z-]+)` \| (?:`(.+?)`)?/gm)];
  expect(rows.map(([, key, fallback]) => [key, fallback])).toEqual(
    SETTING_NAMES.map((name) => [keyOfSetting(name), SETTINGS[name].default]),
  );
});

test.each([
  [['--help'], 0, 'stdout', /--head-memory <size> +memory for recent.*\(default:\s+256MiB\)/s],
  [['serve', '--help'], 0, 'stdout', /GAUGEHOUSE_DATA_DIR/],
  [['serve', '--data-dri', 'x'], 1, 'stderr', /unknown option '--data-dri'.*The flags are --config, --host/s],
  [['serve', '--max-series', 'many'], 1, 'stderr', /^error: --max-series: "many" is not a whole number.*\n$/],
  [['serve', '--only', 'http', '--http', 'off'], 1, 'stderr', /^error: every listener is off.*\n$/],
])('gaugehouse %j exits with %i', async (args, code, stream, output) => {
  const command = startCommand(args, { cwd: scratchDirectory() });
  expect(await command.exited).toBe(code);
  expect(command[stream]).toMatch(output);
});
