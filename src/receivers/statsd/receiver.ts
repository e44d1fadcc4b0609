import { setTimeout } from 'node:timers/promises';
import type { Intake } from '../../engine/intake.js';
import { messageOf } from '../../model/errors.js';
import { pace } from '../../model/pace.js';
import { HEAP_BYTES } from '../../model/room.js';
import type { Sink } from '../lines/sink.js';
import type { Mapping } from '../mapping/mapping.js';
import { Aggregator, type AggregatorOptions } from './aggregator.js';
import { EventOutbox, type EventSink } from './event-outbox.js';
import { Outbox } from './outbox.js';

interface StatsdOptions extends AggregatorOptions {
  /** Milliseconds. */
  readonly statsdFlush: number;
}

const MAX_IN_FLIGHT = 1 << 14;
/** Each timer and set is bounded, but there can be a million. Beyond this for all, senders wait for the next flush. */
const MAX_OBSERVED_BYTES = HEAP_BYTES / 4;
/** Lines with a time of their own are not aggregated, and pile up while the store is slow. */
const MAX_TIMED_SAMPLES = 1 << 18;
const KEYS_BETWEEN_PAUSES = 32;

/**
 * Aggregates what a listener receives, and stores it at each flush and at the end. While one flush cannot be stored no
 * other is begun: the interval grows longer, so memory stays bounded and nothing is lost.
 */
export class StatsdReceiver implements Sink {
  crowded: Promise<void> | undefined;
  private makeRoom: (() => void) | undefined;
  private readonly flushed: Outbox;
  private readonly timed: Outbox;
  private readonly events: EventOutbox;
  private readonly aggregator: Aggregator;
  private readonly ticker: NodeJS.Timeout;
  private flushing: Promise<void> | undefined;
  private failing = false;

  constructor(
    intake: Intake,
    mapping: Mapping,
    options: StatsdOptions,
    private readonly report: (problem: string) => void,
    eventSink?: EventSink,
  ) {
    this.flushed = new Outbox(intake);
    this.timed = new Outbox(intake);
    this.events = new EventOutbox(eventSink, intake, report);
    this.aggregator = new Aggregator(mapping, options, intake, this.timed, this.events);
    this.ticker = setInterval(() => void this.flush(), options.statsdFlush);
  }

  take(bytes: Buffer): void {
    this.aggregator.take(bytes);
    if (!this.isFull || this.crowded) return;
    this.crowded = new Promise((resolve) => (this.makeRoom = resolve));
    void this.timed.settle().then(() => this.checkRoom());
  }

  /** Joins the flush that is under way, if there is one. */
  flush(): Promise<void> {
    return (this.flushing ??= this.storeInterval().finally(() => (this.flushing = undefined)));
  }

  async close(): Promise<void> {
    clearInterval(this.ticker);
    await this.flushing;
    await this.flush();
    await this.events.close();
    const failure = this.flushed.failure ?? this.timed.failure;
    if (failure) this.report(`the StatsD input since the last stored flush is lost: ${messageOf(failure)}`);
  }

  private async storeInterval(): Promise<void> {
    const { flushed, timed } = this;
    // Not awaited: the events' database may be away while that of the samples is not.
    void this.events.drain();
    if (await flushed.drain()) {
      await this.emptyKeys(await this.freshTime());
      await flushed.drain();
    }
    await timed.drain();
    this.checkRoom();
    const failure = flushed.failure ?? timed.failure;
    if (failure && !this.failing)
      this.report(`StatsD input is held back until it can be stored: ${messageOf(failure)}`);
    this.failing = failure !== undefined;
  }

  /** Now, unless the last flush's samples, or those of a key displaced since, may have that time already. */
  private async freshTime(): Promise<number> {
    while (Math.abs(Date.now() - this.aggregator.flushedAt) <= 1) await setTimeout(1);
    return Date.now();
  }

  private async emptyKeys(time: number): Promise<void> {
    const { flushed } = this;
    const steps = this.aggregator.flush(time, flushed);
    for (let keys = 1; !steps.next().done; keys++) {
      if (flushed.inFlight >= MAX_IN_FLIGHT) await flushed.settle();
      if (keys % KEYS_BETWEEN_PAUSES === 0) await pace();
    }
  }

  private get isFull(): boolean {
    return this.timed.size >= MAX_TIMED_SAMPLES || this.aggregator.observedBytes >= MAX_OBSERVED_BYTES;
  }

  private checkRoom(): void {
    if (this.isFull) return;
    this.makeRoom?.();
    this.crowded = this.makeRoom = undefined;
  }
}
