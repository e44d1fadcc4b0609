import { SerialQueue } from '../../../model/serial-queue.js';

/** Keeps a Redis client's read from seeing part of another's `EXEC`. Reads overlap freely, and other writes too. */
export class Isolation {
  private readonly entries = new SerialQueue();
  private readonly reads = new Set<Promise<unknown>>();

  async shared<Result>(read: () => Promise<Result>): Promise<Result> {
    // Wrapped, so that the queue waits for the read to start and not for it to end.
    const { reading } = await this.entries.run(() => {
      const reading = read();
      this.reads.add(reading);
      // Its failure is taken up below, a moment later.
      reading.catch(() => {});
      return { reading };
    });
    return reading.finally(() => this.reads.delete(reading));
  }

  exclusive<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.entries.run(async () => {
      if (this.reads.size > 0) await Promise.allSettled(this.reads);
      return work();
    });
  }
}
