import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { DamageError } from '../../../model/errors.js';
import type { Job, Output, RunJob } from './job.js';

export interface Assignment {
  readonly job: Job;
  readonly number: number;
  readonly path: string;
}

export type Outcome = { readonly output: Output } | { readonly damagedFile: string; readonly problem: string };

/** `worker.ts`, as bundle-server.js has joined it. The path holds from `src` as from `dist`. */
const SCRIPT = new URL('../../../../dist/bundled/worker.js', import.meta.url);

/** A job's garbage is short-lived, so the default of 48 MiB would only add to the peak. */
const resourceLimits = { maxYoungGenerationSizeMb: 12 };

/** Gives each job a thread of its own: the event loop stays free, and all of the job's memory comes back at its end. */
export function runInWorker(path: string): RunJob {
  return async (job, number, signal) => {
    const workerData: Assignment = { job, number, path };
    // The flags of a program that embeds the server, such as `--input-type`, may not suit a worker.
    const worker = new Worker(SCRIPT, { workerData, execArgv: [], resourceLimits });
    try {
      const [outcome] = (await once(worker, 'message', { signal })) as [Outcome];
      if ('output' in outcome) return outcome.output;
      throw new DamageError(outcome.damagedFile, outcome.problem);
    } finally {
      await worker.on('error', () => {}).terminate();
    }
  };
}
