import { copyFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../../model/errors.js';
import { findDamage } from './damage.js';
import { SqliteFile } from './file.js';
import { Tables } from './tables.js';
import type { Reply, Request, ThreadData } from './thread.js';
import { findLogDamage } from './write-ahead-log.js';

const { path, timeout, isReadOnly } = workerData as ThreadData;
const MAX_LOCK_PAUSE_MS = 4;
/** How SQLite tells of damage to its own structure. */
const CORRUPTION = /malformed|not a database/;
let file: SqliteFile | undefined;

function openToWrite(): SqliteFile {
  const log = `${path}-wal`;
  const problem = findLogDamage(log);
  if (problem !== undefined) {
    parentPort!.postMessage({ id: 0, damage: { file: log, problem } } satisfies Reply);
    // SQLite is about to write over what is left.
    copyFileSync(log, `${log}.damaged`);
  }
  return SqliteFile.open(path);
}

function perform({ operation, parameters }: Request): unknown {
  file ??= isReadOnly ? SqliteFile.openToRead(path) : openToWrite();
  if (operation === 'check') return findDamage(file);
  if (!isReadOnly) file.migrate();
  if (operation === 'copy') return void file.run('VACUUM INTO ?', parameters[0] as string);
  const tables = new Tables(file);
  const method = tables[operation].bind(tables) as (...parameters: unknown[]) => unknown;
  return file.transaction(operation === 'commit' ? 'IMMEDIATE' : 'DEFERRED', () => method(...parameters));
}

/** Waits for another process's lock here and not inside SQLite, so that reads are answered meanwhile. */
async function answer(request: Request): Promise<Reply> {
  const { id } = request;
  const deadline = performance.now() + timeout;
  for (;;) {
    try {
      return { id, result: perform(request) };
    } catch (error) {
      const problem = messageOf(error);
      if (!problem.includes('database is locked')) {
        // Another file may be put in the place of one that could not be used.
        if (file?.migrated === false) file = undefined;
        return { id, problem, damage: CORRUPTION.test(problem) ? { file: path, problem } : undefined };
      }
      await sleep(1 + Math.random() * MAX_LOCK_PAUSE_MS);
      if (performance.now() >= deadline) return { id, problem };
    }
  }
}

parentPort!.on('message', (request: Request) => void answer(request).then((reply) => parentPort!.postMessage(reply)));
