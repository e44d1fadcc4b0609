import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, openSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { codeOf } from '../../../model/errors.js';

export type Unlock = () => void;

export class DirectoryInUseError extends Error {}

const LOCK_FILE = 'lock';
const OPEN_FLAGS = constants.O_RDWR | constants.O_CREAT;
const BSD_EXCLUSIVE_LOCK = 0x20 | constants.O_NONBLOCK;
const WINDOWS_EXCLUSIVE_LOCK = 0x10000000;
const FLOCK_CONFLICT = 1;

/**
 * Keeps other processes out of a directory. The kernel holds the lock and drops it when the process ends, however it
 * ends, so there is no stale lock to judge, and no process id that could mean something else in another container.
 */
export async function lockDirectory(path: string): Promise<Unlock> {
  const unlock = process.platform === 'linux' ? await lockOnLinux(path) : lockWhileOpening(path);
  if (!unlock) throw new DirectoryInUseError(`the data directory ${path} is in use by another process`);
  return unlock;
}

/** Node has no `flock`, but the program of that name can lock a descriptor that it inherits, which then stays locked. */
async function lockOnLinux(path: string): Promise<Unlock | undefined> {
  const descriptor = openSync(join(path, LOCK_FILE), OPEN_FLAGS);
  const { status } = spawnSync('flock', ['-n', '3'], { stdio: ['ignore', 'ignore', 'ignore', descriptor] });
  if (status === 0) return () => closeSync(descriptor);
  closeSync(descriptor);
  return status === FLOCK_CONFLICT ? undefined : lockBySocketName(path);
}

/** For an image without `flock`. Abstract socket names are exclusive within one network namespace. */
async function lockBySocketName(path: string): Promise<Unlock | undefined> {
  const { dev, ino } = statSync(path, { bigint: true });
  const server = createServer((socket) => socket.destroy()).unref();
  try {
    await once(server.listen(`\0gaugehouse-${dev}-${ino}`), 'listening');
    return () => server.close();
  } catch (error) {
    if (codeOf(error) === 'EADDRINUSE') return undefined;
    throw error;
  }
}

function lockWhileOpening(path: string): Unlock | undefined {
  const exclusive = process.platform === 'win32' ? WINDOWS_EXCLUSIVE_LOCK : BSD_EXCLUSIVE_LOCK;
  try {
    const descriptor = openSync(join(path, LOCK_FILE), OPEN_FLAGS | exclusive);
    return () => closeSync(descriptor);
  } catch (error) {
    if (codeOf(error) === 'EAGAIN' || codeOf(error) === 'EBUSY') return undefined;
    throw error;
  }
}
