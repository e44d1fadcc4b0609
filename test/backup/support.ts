import { readFileSync, writeFileSync } from 'node:fs';
import { ask, startCommand } from '../support/server.js';

/** Runs `gaugehouse` to its end. */
export async function run(args, options) {
  const program = startCommand(args, options);
  return { code: await program.exited, stdout: program.stdout, stderr: program.stderr };
}

export async function call(server, method, path, body = undefined) {
  const { status, text } = await ask(server, path, { method, body: body && JSON.stringify(body) });
  if (status >= 300) throw new Error(`${method} ${path}: ${status} ${text}`);
  return text && JSON.parse(text);
}

export async function valuesOf(server, timeline, query = '') {
  const { records } = await call(server, 'GET', `/api/v1/timelines/${timeline}?limit=10000${query}`);
  return records.map(({ value }) => value);
}

/** Flips a bit. Gives what puts it back. */
export function damage(path, share = 0.5) {
  const sound = readFileSync(path);
  const bytes = Buffer.from(sound);
  bytes[Math.floor((bytes.length - 1) * share)] ^= 4;
  writeFileSync(path, bytes);
  return () => writeFileSync(path, sound);
}
