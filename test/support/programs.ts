import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, vi } from 'vitest';

const running = new Set();
const directories = [];

// Whatever a test file started or made is gone when it ends, however its tests fared.
afterAll(async () => {
  await Promise.all([...running].map((program) => program.stop('SIGKILL')));
  for (const directory of directories) rmSync(directory, { recursive: true, force: true });
});

export function scratchDirectory() {
  directories.push(mkdtempSync(join(tmpdir(), 'gaugehouse-')));
  return directories.at(-1);
}

/** Starts a program. `exited` gives its exit code, or the signal that ended it. */
export function startProgram(command, args, options = {}) {
  const child = spawn(command, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  const program = {
    pid: child.pid,
    stdout: '',
    stderr: '',
    exited: once(child, 'close').then(([code, signal]) => {
      running.delete(program);
      return code ?? signal;
    }),
    get running() {
      return running.has(program);
    },
    signal: (signal) => child.kill(signal),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return program.exited;
    },
  };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (program[name] += text));
  running.add(program);
  return program;
}

/** Repeats `check` until it no longer throws, with patience enough for a loaded machine. */
export function eventually(check) {
  return vi.waitFor(check, { timeout: 90_000, interval: 50 });
}

/** For programs that cannot pick a port themselves and say which. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}
