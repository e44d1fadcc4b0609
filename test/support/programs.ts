import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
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

/*
 * A port that the system has picked may be picked again, for any listener or connection, before a program has bound it
 * or while that restarts. So each of Vitest's workers has ports of its own, below those that systems pick from.
 */
const PORTS_PER_WORKER = 1000;
const FIRST_PORT = 12_000 + (Number(process.env.VITEST_POOL_ID ?? 0) % 20) * PORTS_PER_WORKER;
/** Another run on this machine starts elsewhere. */
let portsTried = randomInt(PORTS_PER_WORKER);

/** For programs that cannot pick a port themselves and say which. */
export async function freePort() {
  for (let left = PORTS_PER_WORKER; left > 0; left--) {
    const port = FIRST_PORT + (portsTried++ % PORTS_PER_WORKER);
    const server = createServer().listen(port, '127.0.0.1');
    const isFree = await once(server, 'listening').then(Boolean, () => false);
    await new Promise((resolve) => server.close(resolve));
    if (isFree) return port;
  }
  throw new Error(`no port from ${FIRST_PORT} on is free`);
}
