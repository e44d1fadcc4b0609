import { UnavailableError } from '../model/errors.js';
import { SerialQueue } from '../model/serial-queue.js';
import type { News } from '../storage/store.js';

/** All that has to be believed when nothing is known. */
export const UNKNOWN_NEWS: News = { created: [], changed: [], written: [], hasGap: true };

/** What a node remembers of series. Reads need news at once, and a change must not have it arrive midway. */
export interface Memory {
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
  private unapplied: News[] = [];
  private isLost = true;

  constructor(
    private readonly readNews: () => Promise<News>,
    private readonly memory: Memory,
  ) {}

  /** Resolves after a reading that began after the call. Callers that overlap share one. */
  catchUp(): Promise<void> {
    if (this.nextReading) return this.nextReading;
    return (this.nextReading = this.readings.run(() => {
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
