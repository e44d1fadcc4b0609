import type { Intake } from '../../engine/intake.js';
import { InputError, messageOf } from '../../model/errors.js';
import type { Problem } from '../lines/problem.js';
import { readEvent, type StatsdEvent } from './event.js';

/** Stores all of the events, or none. */
export type EventSink = (events: readonly StatsdEvent[]) => Promise<void>;

const MAX_WAITING_EVENTS = 50_000;
const MAX_WAITING_BYTES = 16 << 20;
const EVENTS_PER_WRITE = 200;

/**
 * Holds events until their sink has them. Senders are never held up for it, since their metrics share the socket: what
 * finds no room is dropped and counted.
 */
export class EventOutbox {
  private readonly waiting: { readonly event: StatsdEvent; readonly bytes: number }[] = [];
  private waitingBytes = 0;
  private writing: Promise<void> | undefined;
  private failure: unknown;

  constructor(
    private readonly sink: EventSink | undefined,
    private readonly counts: Pick<Intake, 'tally'>,
    private readonly report: (problem: string) => void,
  ) {}

  take(line: Buffer): Problem | undefined {
    const hasRoom = this.waiting.length < MAX_WAITING_EVENTS && this.waitingBytes < MAX_WAITING_BYTES;
    if (!this.sink || !hasRoom) return void this.counts.tally('events_skipped');
    const event = readEvent(line, Date.now());
    if ('reason' in event) return event;
    this.waiting.push({ event, bytes: line.length });
    this.waitingBytes += line.length;
    if (this.failure === undefined) void this.drain();
    return undefined;
  }

  /** Writes what is waiting, or joins the writing that is under way. After a failure, only this tries again. */
  async drain(): Promise<void> {
    if (this.sink && this.waiting.length > 0) await (this.writing ??= this.write(this.sink));
  }

  async close(): Promise<void> {
    await this.drain();
    const { length } = this.waiting;
    if (length > 0) this.report(`${length} DogStatsD events are lost: ${messageOf(this.failure)}`);
  }

  private async write(sink: EventSink): Promise<void> {
    // The other events of this run of lines go into the same write.
    await Promise.resolve();
    try {
      while (this.waiting.length > 0) await this.writeOldest(sink);
      this.failure = undefined;
    } catch (error) {
      if (this.failure === undefined) this.report(`DogStatsD events are held back: ${messageOf(error)}`);
      this.failure = error;
    }
    this.writing = undefined;
  }

  private async writeOldest(sink: EventSink): Promise<void> {
    const events = this.waiting.slice(0, EVENTS_PER_WRITE).map(({ event }) => event);
    try {
      await sink(events);
      this.counts.tally('events_stored', events.length);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.counts.tally('events_skipped', events.length);
      this.report(`${events.length} DogStatsD events are refused: ${error.message}`);
    }
    for (const { bytes } of this.waiting.splice(0, events.length)) this.waitingBytes -= bytes;
  }
}
