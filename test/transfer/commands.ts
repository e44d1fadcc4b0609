import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { vi } from 'vitest';
import { scratchDirectory } from '../support/programs.js';
import { ask, MAIN } from '../support/server.js';

/** Runs a shell script in which `gaugehouse` is the built command, and calls this server. */
export async function shell(server, script, { input = '', cwd = scratchDirectory(), env = {} } = {}) {
  const command = `set -e -o pipefail; gaugehouse() { "$NODE" "$MAIN" "$@"; }\n${script}`;
  const environment = { PATH: process.env.PATH, NODE: process.execPath, MAIN, GAUGEHOUSE_URL: server.url, ...env };
  const child = spawn('bash', ['--norc', '-c', command], { cwd, env: environment });
  child.stdin.on('error', () => {}).end(input);
  const [bytes, stderr, [code]] = await Promise.all([buffer(child.stdout), text(child.stderr), once(child, 'close')]);
  return { code, stdout: bytes.toString(), stderr, bytes };
}

/** Runs one command in this process, which spares it the start of another. One at a time, since they share the streams. */
export async function run(server, args, { input = '', cwd, env = {} } = {}) {
  const { exportCommand, importCommand } = await import('../../src/cli/transfer/commands/commands.js');
  const { queryCommand } = await import('../../src/cli/query/command.js');
  const command = { import: importCommand, export: exportCommand, query: queryCommand }[args[0]]().exitOverride();
  const result = { code: 0, stdout: '', stderr: '' };
  const spies = ['stdout', 'stderr'].map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((piece, done) => {
      result[name] += piece;
      done?.();
      return true;
    }),
  );
  spies.push(vi.spyOn(process, 'stdin', 'get').mockReturnValue(Readable.from([Buffer.from(input)])));
  for (const [name, value] of Object.entries({ GAUGEHOUSE_URL: server.url, ...env })) vi.stubEnv(name, value);
  const home = process.cwd();
  process.chdir(cwd ?? home);
  try {
    await command.parseAsync(args.slice(1), { from: 'user' });
  } catch (error) {
    result.code = 1;
    result.stderr += `error: ${error.message}\n`;
  } finally {
    process.chdir(home);
    vi.unstubAllEnvs();
    for (const spy of spies) spy.mockRestore();
  }
  return result;
}

export function fileOf(name, content) {
  const path = join(scratchDirectory(), name);
  writeFileSync(path, content);
  return path;
}

/** The lines of an export, sorted. */
export async function exported(server, selector) {
  const { text } = await ask(server, `/api/v1/export${selector ? `?match[]=${encodeURIComponent(selector)}` : ''}`);
  return text.split('\n').filter(Boolean).sort();
}

export async function post(server, ...lines) {
  const body = lines.map((line) => (typeof line === 'string' ? line : JSON.stringify(line))).join('\n');
  const { status, text } = await ask(server, '/api/v1/import', { method: 'POST', body });
  return { status, ...JSON.parse(text) };
}
