import { setTimeout as sleep } from 'node:timers/promises';
import { UnavailableError } from '../../model/errors.js';
import type { Change, Entry, Receipt } from './entries.js';
import type { Key } from './keys.js';
import type { Log } from './log.js';

/** How long a writer may be at the front of the line before the others take it for dead. */
const LEAST_PATIENCE_MS = 1000;
const MAX_PATIENCE_MS = 60_000;
const MAX_PAUSE_MS = 20;

export interface Attempt<Result> {
  /** Left out if there is nothing to write. */
  readonly change?: Change;
  readonly result: Result;
}

/**
 * Reads the latest entry of `key`, lets `attempt` work out a change from it, and commits that if the entry is still the
 * latest; otherwise it starts again. The change should replace that entry, so that other writers notice.
 *
 * The expectation alone keeps updates from being lost. But a slow writer could lose to a quick one for ever, so whoever
 * loses draws a ticket, and everyone lets older tickets go first.
 */
export async function takeTurn<Result>(
  log: Log,
  key: Key,
  attempt: (latest: Entry | undefined) => Promise<Attempt<Result>>,
): Promise<{ result: Result; receipt?: Receipt }> {
  const line = new Line(log, ['turn', ...key]);
  try {
    for (;;) {
      await line.reachFront();
      const started = performance.now();
      const [latest] = await log.latest([key]);
      const { change, result } = await attempt(latest);
      if (!change) {
        await line.leave();
        return { result };
      }
      const receipt = await log.commit({
        expectations: [{ key, sequence: latest?.sequence }, ...(change.expectations ?? [])],
        deletions: [...(change.deletions ?? []), ...line.departure()],
        appends: change.appends,
      });
      if (receipt) return { result, receipt };
      line.lost(performance.now() - started);
    }
  } catch (error) {
    if (!(error instanceof UnavailableError)) await line.leave();
    throw error;
  }
}

/** One writer's view of the line. A ticket is an entry, whose bytes say how much patience its holder asks for. */
class Line {
  private ticket: number | undefined;
  private needsTicket = false;
  private patience = LEAST_PATIENCE_MS;

  constructor(
    private readonly log: Log,
    private readonly key: Key,
  ) {}

  async reachFront(): Promise<void> {
    let watched = { ticket: 0, since: 0 };
    for (;;) {
      const front = await this.log.entry(this.key);
      if (front?.sequence === this.ticket && (front || !this.needsTicket)) return;
      if (!front || this.ticket === undefined || front.sequence > this.ticket) {
        await this.draw();
        continue;
      }
      if (front.sequence !== watched.ticket) watched = { ticket: front.sequence, since: performance.now() };
      const waited = performance.now() - watched.since;
      if (waited < Number(front.bytes.toString())) await sleep(Math.min(1 + waited / 4, MAX_PAUSE_MS));
      else await this.log.commit({ deletions: [{ key: this.key, through: front.sequence }] });
    }
  }

  lost(attemptMs: number): void {
    this.needsTicket = true;
    this.patience = Math.max(this.patience, Math.ceil(3 * attemptMs));
  }

  departure(): NonNullable<Change['deletions']> {
    return this.ticket === undefined ? [] : [{ key: this.key, through: this.ticket }];
  }

  async leave(): Promise<void> {
    if (this.ticket !== undefined) await this.log.commit({ deletions: this.departure() });
  }

  private async draw(): Promise<void> {
    // Its last ticket was taken away, so it needs more time than it asked for.
    if (this.ticket !== undefined) this.patience *= 2;
    const bytes = Buffer.from(String(Math.min(this.patience, MAX_PATIENCE_MS)));
    this.ticket = (await this.log.commit({ appends: [{ key: this.key, timestamp: 0, bytes }] }))!.sequence;
  }
}
