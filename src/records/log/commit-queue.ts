import { UnavailableError, messageOf } from '../../model/errors.js';
import type { Connection } from './connection.js';
import type { StoredChange } from './database.js';
import { bytesIn, type Receipt } from './entries.js';

const MAX_GROUP_APPENDS = 5000;
const MAX_GROUP_BYTES = 4 * 2 ** 20;
/** A commit gets one more timeout for each so many steps or bytes: size must not look like a database that hangs. */
const STEPS_PER_TIMEOUT = 25_000;
const BYTES_PER_TIMEOUT = 8 * 2 ** 20;
/** Leaves room to count on, whatever a clock says. */
const MAX_CLOCK_SEQUENCE = 2 ** 52;

type Steps = Omit<StoredChange, 'leastSequence'>;

interface Waiting {
  readonly steps: Steps;
  readonly resolve: (receipt: Receipt | undefined) => void;
  readonly reject: (error: unknown) => void;
}

/** Commits a process's changes in the order given. Appends that arrive during one commit share the next. */
export class CommitQueue {
  private waiting: Waiting[] = [];
  private draining: Promise<void> | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly onAnnouncement: () => void,
  ) {}

  commit(steps: Steps): Promise<Receipt | undefined> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ steps, resolve, reject });
      this.draining ??= this.drain();
    });
  }

  async drained(): Promise<void> {
    await this.draining;
  }

  private async drain(): Promise<void> {
    while (this.waiting.length > 0) {
      const group = this.waiting.splice(0, this.groupLength());
      try {
        await this.send(group);
      } catch (error) {
        const doubt = new UnavailableError(`${messageOf(error)}; the write is not confirmed, and was not tried again`);
        for (const { reject } of group) reject(doubt);
        // Otherwise each would wait out the time limits of all before it.
        for (const { reject } of this.waiting.splice(0)) reject(error);
      }
    }
    this.draining = undefined;
  }

  private groupLength(): number {
    let [length, appends, bytes] = [0, 0, 0];
    for (const { steps } of this.waiting) {
      appends += steps.appends.length;
      bytes += bytesIn(steps.appends);
      const onlyAppends = steps.expectations.length + steps.deletions.length === 0;
      if (!onlyAppends || appends > MAX_GROUP_APPENDS || bytes > MAX_GROUP_BYTES) break;
      length++;
    }
    return Math.max(length, 1);
  }

  private async send(group: readonly Waiting[]): Promise<void> {
    const appends = group.flatMap(({ steps }) => steps.appends);
    // Sequences keep up with the clock, so a database that was emptied or restored gives none out a second time.
    const leastSequence = Math.min(Date.now() * 1000, MAX_CLOCK_SEQUENCE);
    const change = { ...group[0].steps, appends, leastSequence };
    const length = change.expectations.length + change.deletions.length + appends.length;
    const extraTimeouts = Math.floor(length / STEPS_PER_TIMEOUT + bytesIn(appends) / BYTES_PER_TIMEOUT);
    const receipt = await this.connection.call((database, signal) => database.commit(change, signal), extraTimeouts);
    let before = 0;
    for (const { steps, resolve } of group) {
      resolve(receipt && { ...receipt, sequence: receipt.sequence + before });
      before += steps.appends.length;
    }
    if (receipt && appends.some(({ announced }) => announced)) this.onAnnouncement();
  }
}
