import { Worker } from 'node:worker_threads';
import { DamageError } from '../../../model/errors.js';
import type { Damage } from './damage.js';
import type { Tables } from './tables.js';

type Operations = Pick<Tables, keyof Tables> & { copy(target: string): void; check(): Damage | undefined };
export type Operation = keyof Operations;
type ParametersOf<Name extends Operation> = Parameters<Operations[Name]>;
type ResultOf<Name extends Operation> = ReturnType<Operations[Name]>;

export interface ThreadData {
  readonly path: string;
  readonly timeout: number;
  /** Nothing is changed: no schema is migrated, and no write-ahead log is folded in. */
  readonly isReadOnly?: boolean;
}

export interface Request {
  readonly id: number;
  readonly operation: Operation;
  readonly parameters: unknown[];
}

export interface Reply {
  readonly id: number;
  readonly result?: unknown;
  readonly problem?: string;
  /** What was found on the way, whether or not the request has failed for it. */
  readonly damage?: { readonly file: string; readonly problem: string };
}

/** A thread can run only compiled code, also when this file is run from its source. */
const SCRIPT = new URL('../../../../dist/records/databases/sqlite/worker.js', import.meta.url);
/** Rows hold memory outside the heap until they are collected, so collections should come often. */
const resourceLimits = { maxYoungGenerationSizeMb: 4 };

/** SQLite's calls block on the disk, so they run in a thread of their own. It keeps no idle process alive. */
export class SqliteThread {
  ended = false;
  private readonly worker: Worker;
  private readonly pending = new Map<number, (reply: Reply) => void>();
  private lastId = 0;

  constructor(
    workerData: ThreadData,
    private readonly onDamage?: (damage: DamageError) => void,
  ) {
    let problem = 'its thread has ended';
    this.worker = new Worker(SCRIPT, { workerData, execArgv: [], resourceLimits })
      .on('message', (reply: Reply) => this.settle(reply))
      .on('error', (error) => (problem = error.message))
      .on('exit', () => {
        this.ended = true;
        for (const id of this.pending.keys()) this.settle({ id, problem });
      });
  }

  ask<Name extends Operation>(operation: Name, ...parameters: ParametersOf<Name>): Promise<ResultOf<Name>> {
    return new Promise((resolve, reject) => {
      const id = ++this.lastId;
      this.worker.postMessage({ id, operation, parameters } satisfies Request);
      this.worker.ref();
      this.pending.set(id, ({ result, problem }) =>
        problem === undefined ? resolve(result as ResultOf<Name>) : reject(new Error(problem)),
      );
    });
  }

  /** The end of its thread is what closes the file: `libsql` keeps it open for as long as a statement exists. */
  async end(): Promise<void> {
    this.ended = true;
    this.worker.ref();
    await this.worker.terminate();
  }

  private settle(reply: Reply): void {
    if (reply.damage) this.onDamage?.(new DamageError(reply.damage.file, reply.damage.problem));
    this.pending.get(reply.id)?.(reply);
    this.pending.delete(reply.id);
    if (this.pending.size === 0 && !this.ended) this.worker.unref();
  }
}
