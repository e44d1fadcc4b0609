import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { scratchDirectory } from '../support/programs.js';
import { ask, ROOT, serve, startCommand } from '../support/server.js';

// The package is built from the files that the Dockerfile copies, packed, and unpacked outside the checkout beside the
// dependencies that it declares. Those are linked rather than fetched, since tests talk only to loopback.

const run = promisify(execFile);
const manifest = JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8'));
const [BUILD_STAGE, FINAL_STAGE] = readFileSync(`${ROOT}Dockerfile`, 'utf8')
  .split(/^FROM .*$/m)
  .slice(1);
const ALLOWED = readFileSync(`${ROOT}.dockerignore`, 'utf8').match(/(?<=^!).+/gm);

function copyAs(stage, from, into) {
  for (const [, words] of stage.matchAll(/^COPY (?:--from=\w+ )?(.+)$/gm)) {
    const sources = words.replaceAll('/app/', '').split(' ');
    const target = sources.pop();
    for (const source of sources.filter((name) => name !== 'node_modules')) {
      if (from === ROOT) expect(ALLOWED).toContain(source);
      cpSync(join(from, source), join(into, target, target.endsWith('/') ? basename(source) : ''), { recursive: true });
    }
  }
}

function linkDependencies(project) {
  for (const name of Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies })) {
    mkdirSync(dirname(join(project, 'node_modules', name)), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules', name), join(project, 'node_modules', name));
  }
}

const [build, image, project] = [scratchDirectory(), scratchDirectory(), scratchDirectory()];
const installed = join(project, 'node_modules', manifest.name);

beforeAll(async () => {
  copyAs(BUILD_STAGE, ROOT, build);
  symlinkSync(`${ROOT}node_modules`, join(build, 'node_modules'));
  await run('npm', ['pack', '--offline', '--no-update-notifier'], { cwd: build });
  mkdirSync(installed, { recursive: true });
  await run('tar', ['xf', join(build, `${manifest.name}-${manifest.version}.tgz`), '--strip-components=1'], {
    cwd: installed,
  });
  linkDependencies(project);
  copyAs(FINAL_STAGE, build, image);
  linkDependencies(image);
}, 300_000);

test.each([
  ['the package', installed],
  ["the image's files", image],
])('%s: serves the page, stores and answers', async (_, folder) => {
  const place = { launcher: [join(folder, manifest.bin.gaugehouse)], cwd: scratchDirectory() };
  const server = await serve([], place);
  const page = await ask(server, '/');
  const assets = [...page.text.matchAll(/(?:src|href)="(?:\.\/)?(assets\/[^"]+)"/g)].map(([, path]) => path);
  expect(assets).toContain('assets/app.js');
  for (const path of assets) expect((await ask(server, `/${path}`)).status).toBe(200);

  expect((await ask(server, '/write', { method: 'POST', body: 'room,name=hall degrees=21.5' })).status).toBe(204);
  await ask(server, '/api/v1/values/site/owner', { method: 'PUT', body: '"facilities"' });
  expect((await ask(server, '/api/v1/admin/compact', { method: 'POST' })).status).toBeLessThan(300);
  expect(JSON.parse((await ask(server, '/api/v1/values/site/owner')).text).value).toBe('facilities');
  const query = startCommand(['query', '--url', server.url, 'room_degrees'], place);
  expect(await query.exited, query.stderr).toBe(0);
  expect(query.stdout).toContain('21.5');
  expect(await server.stop()).toBe(0);
});

test('each entry of the library loads, and has types that need no development package', async () => {
  const entries = Object.keys(manifest.exports).filter((entry) => !entry.endsWith('.json'));
  const imports = entries.map((entry, i) => `export * as entry${i} from '${join(manifest.name, entry)}';\n`).join('');
  writeFileSync(join(project, 'user.mts'), imports);
  mkdirSync(join(project, 'node_modules/@types'));
  symlinkSync(`${ROOT}node_modules/@types/node`, join(project, 'node_modules/@types/node'));
  const flags = ['--strict', '--skipDefaultLibCheck', '--module', 'nodenext', '--target', 'es2023', 'user.mts'];
  await run(`${ROOT}node_modules/.bin/tsc`, flags, { cwd: project }).catch(({ stdout }) => expect.fail(stdout));
  const script = `const all = await import('./user.mjs'); console.log(Object.values(all).map((one) => Object.keys(one).length > 0).join())`;
  const { stdout } = await run(process.execPath, ['--input-type=module', '-e', script], { cwd: project });
  expect(stdout.trim()).toBe(entries.map(() => true).join());
});

test('the image does not run as root', () => {
  expect([...FINAL_STAGE.matchAll(/^USER (\d+)/gm)].map(([, id]) => Number(id)).at(-1)).toBeGreaterThan(0);
});
