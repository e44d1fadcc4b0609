import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer, text } from 'node:stream/consumers';
import { scratchDirectory } from '../support/programs.js';
import { ask, MAIN } from '../support/server.js';

/** Runs a shell script in which `gaugehouse` is the built command, and calls this server. */
export async function shell(server, script, { input = '', cwd = scratchDirectory(), env = {}, args = [] } = {}) {
  const command = `set -e -o pipefail; gaugehouse() { "$NODE" "$MAIN" "$@"; }\n${script}`;
  const environment = { PATH: process.env.PATH, NODE: process.execPath, MAIN, GAUGEHOUSE_URL: server.url, ...env };
  const child = spawn('bash', ['--norc', '-c', command, 'bash', ...args], { cwd, env: environment });
  child.stdin.on('error', () => {}).end(input);
  const [bytes, stderr, [code]] = await Promise.all([buffer(child.stdout), text(child.stderr), once(child, 'close')]);
  return { code, stdout: bytes.toString(), stderr, bytes };
}

export function run(server, args, options) {
  return shell(server, 'gaugehouse "$@"', { ...options, args });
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
