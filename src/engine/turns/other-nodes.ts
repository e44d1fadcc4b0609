import { setImmediate } from 'node:timers/promises';
import { UnavailableError } from '../../model/errors.js';
import { SerialQueue } from '../../model/serial-queue.js';
import type { News } from '../../storage/store.js';

/** All that has to be believed when nothing is known. */
export const UNKNOWN_NEWS: News = { created: [], changed: [], written: [], hasGap: true };

/** A reading costs as much as taking in some thousands of samples, so a busy node lets more requests share it. */
const MAX_GATHERING_MS = 20;

/** What a node remembers of series. Reads need news at once, and a change must not have it arrive midway. */
interface Memory {
  /** Learns what reads depend on. */
  learn(news: News): Promise<void>;
  /** Forgets what changes depend on. Called between two turns. */
  unlearn(news: News): void;
}

/**
 * Keeps a node's memory true to a store that others change too. Whatever they acknowledged before a request came is in
 * the store's news, so a request that waits for the next reading of it is as well informed as on a single node.
 */
export class OtherNodes {
  /** Rises whenever a series may have been removed or renamed. */
  changes = 0;
  private readonly readings = new SerialQueue();
  private nextReading: Promise<void> | undefined;
  private callers = 0;
  private unapplied: News[] = [];
  private isLost = true;

  constructor(
    private readonly readNews: () => Promise<News>,
    private readonly memory: Memory,
  ) {}

  /** Resolves after a reading that began after the call. Callers that overlap share one. */
  catchUp(): Promise<void> {
    this.callers++;
    if (this.nextReading) return this.nextReading;
    return (this.nextReading = this.readings.run(async () => {
      await this.gather();
      this.nextReading = undefined;
      return this.read();
    }));
  }

  /** Catches up as far as the store can be reached. */
  async tryCatchUp(): Promise<void> {
    await this.catchUp().catch((error: unknown) => {
      if (!(error instanceof UnavailableError)) throw error;
    });
  }

  apply(): void {
    for (const news of this.unapplied.splice(0)) this.memory.unlearn(news);
  }

  /** Waits for as long as each turn of the event loop brings another caller. */
  private async gather(): Promise<void> {
    const deadline = performance.now() + MAX_GATHERING_MS;
    // The first wait only ends the present turn.
    await setImmediate();
    while (this.callers > 0 && performance.now() < deadline) {
      this.callers = 0;
      await setImmediate();
    }
  }

  private async read(): Promise<void> {
    const told = await this.readNews();
    const news = this.isLost ? UNKNOWN_NEWS : told;
    const { created, changed, written, lapsed = [], hasGap } = news;
    if (!hasGap && [created, changed, written, lapsed].every((ids) => ids.length === 0)) return;
    if (hasGap || changed.length > 0) this.changes++;
    if (hasGap) this.unapplied = [];
    this.unapplied.push(news);
    // News is told once, so what fails to be learned now is lost.
    this.isLost = true;
    await this.memory.learn(news);
    this.isLost = false;
  }
}
