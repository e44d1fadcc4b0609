import { parentPort, workerData } from 'node:worker_threads';
import { DamageError } from '../../../model/errors.js';
import { diskDirectory } from '../disk/directory.js';
import type { Assignment, Outcome } from './in-worker.js';
import { performJob } from './perform.js';

const { job, number, path } = workerData as Assignment;
let outcome: Outcome;
try {
  outcome = { output: await performJob(job, number, diskDirectory(path)) };
} catch (error) {
  // An error loses its class on the way to the main thread.
  if (!(error instanceof DamageError)) throw error;
  outcome = { damagedFile: error.file, problem: error.problem };
}
parentPort!.postMessage(outcome);
