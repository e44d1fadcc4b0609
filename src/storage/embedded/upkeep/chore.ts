import { messageOf } from '../../../model/errors.js';
import { SerialQueue } from '../../../model/serial-queue.js';
import type { Log } from '../../report.js';

const FIRST_RETRY_MS = 1000;

interface ChoreOptions {
  /** Completes "cannot ...". */
  readonly purpose: string;
  readonly work: () => Promise<void>;
  readonly longestRetryMs: number;
  readonly log: Log;
}

/** Background work that never overlaps itself, and after a failure is tried again at growing intervals. */
export class Chore {
  /** Why the last attempt failed, until one succeeds. */
  fault: string | undefined;
  private readonly queue = new SerialQueue();
  private retryMs = FIRST_RETRY_MS;
  private retry: NodeJS.Timeout | undefined;
  private stopped = false;

  constructor(private readonly options: ChoreOptions) {}

  /** Has the work done soon, unless it is waiting to be tried again. */
  request(): void {
    if (!this.retry && !this.stopped) this.run().catch(() => {});
  }

  /** Does the work, or other work in its place, as soon as its turn comes. */
  run(work = this.options.work): Promise<void> {
    return this.queue.run(async () => {
      try {
        await work();
      } catch (error) {
        this.noteFailure(error);
        throw error;
      }
      this.cancelRetry();
      this.fault = undefined;
      this.retryMs = FIRST_RETRY_MS;
    });
  }

  /** Does something else between two runs. How it ends says nothing of the chore. */
  between<Result>(task: () => Promise<Result>): Promise<Result> {
    return this.queue.run(task);
  }

  /** Takes no more requests, and waits for the work in hand. */
  stop(): Promise<void> {
    this.stopped = true;
    this.cancelRetry();
    return this.queue.run(() => {});
  }

  private noteFailure(error: unknown): void {
    const { purpose, log, longestRetryMs } = this.options;
    this.fault = `cannot ${purpose}: ${messageOf(error)}`;
    if (this.stopped || this.retry) return;
    log.error(`${this.fault}; trying again in ${this.retryMs / 1000} s`);
    this.retry = setTimeout(() => {
      this.cancelRetry();
      this.request();
    }, this.retryMs).unref();
    this.retryMs = Math.min(2 * this.retryMs, longestRetryMs);
  }

  private cancelRetry(): void {
    clearTimeout(this.retry);
    this.retry = undefined;
  }
}
