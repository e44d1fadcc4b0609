import { UnavailableError } from '../../model/errors.js';

const MAX_WAITING = 1000;
const MAX_LOOKUPS = 8;

class BusyError extends UnavailableError {
  override name = 'BusyError';
}

/** Lets only so many queries run at once, which bounds their memory. The others wait in order of arrival. */
export class QueryQueue {
  private running = 0;
  private readonly waiting = new Set<() => void>();

  constructor(
    private readonly maxRunning: number,
    private readonly maxWaiting = MAX_WAITING,
    private readonly setBy = '--max-concurrent-queries',
  ) {}

  /** Look-ups of names and records have queues of their own, so that heavy queries do not hold them up. */
  static forLookups(): QueryQueue {
    return new QueryQueue(MAX_LOOKUPS, MAX_WAITING, 'the limit on look-ups at once');
  }

  /** A query whose signal aborts while it waits never runs. */
  async run<Result>(query: () => Promise<Result>, signal: AbortSignal): Promise<Result> {
    signal.throwIfAborted();
    if (this.running < this.maxRunning) this.running++;
    else await this.awaitTurn(signal);
    try {
      return await query();
    } finally {
      const [next] = this.waiting;
      if (next) next();
      else this.running--;
    }
  }

  private awaitTurn(signal: AbortSignal): Promise<void> {
    if (this.waiting.size >= this.maxWaiting) {
      const limit = `${this.setBy}, which is ${this.maxRunning}`;
      throw new BusyError(
        `${this.maxWaiting} queries are already waiting for their turn under ${limit}: try again later`,
      );
    }
    return new Promise((resolve, reject) => {
      const start = (): void => {
        this.waiting.delete(start);
        resolve();
      };
      this.waiting.add(start);
      signal.addEventListener('abort', () => this.waiting.delete(start) && reject(signal.reason as Error));
    });
  }
}
