import { randomUUID } from 'node:crypto';
import { InputError } from '../../model/errors.js';
import { pace } from '../../model/pace.js';
import { ALL_TIME } from '../../model/time.js';
import { isEncrypted } from '../log/envelope.js';
import { checkSize } from '../input/json.js';
import { bytesIn, type Append, type Change, type Deletion } from '../log/entries.js';
import { Fold, SnapshotPlan, type StoredSnapshot } from './fold.js';
import { decodeEvent } from './ops.js';
import type { CommittedCurrent, Current, StoredState } from './stored-state.js';

const MAX_SHARED_EVENTS = 5000;
const MAX_SHARED_BYTES = 4 * 2 ** 20;

/** The events of one call. Those without a timestamp happen when they are applied. */
export interface Batch {
  readonly events: readonly { readonly timestamp: number | undefined; readonly bytes: Buffer }[];
  readonly encrypt: boolean | undefined;
}

type DatedEvent = Pick<Append, 'timestamp' | 'bytes'>;

/** The next commit of a state, made of as many batches as can share it. A batch that is refused leaves no trace. */
export class Draft {
  private current: Current | undefined;
  private plan: SnapshotPlan;
  private readonly events: Append[] = [];
  private readonly deletions: Deletion[] = [];
  private bytes = 0;
  private readonly now: number;

  constructor(
    private readonly stored: StoredState,
    private readonly committed: CommittedCurrent | undefined,
  ) {
    this.current = committed;
    this.plan = new SnapshotPlan(committed?.books.due);
    // Writers' clocks differ, and what is applied later must not count earlier.
    this.now = Math.max(Date.now(), committed?.books.clock ?? -Infinity, committed?.books.pruned ?? -Infinity);
  }

  /** A batch that reaches into the past replays stored events, so nothing unstored may come before it. */
  hasRoomFor(batch: Batch): boolean {
    if (this.events.length === 0) return true;
    const fits =
      this.events.length + batch.events.length <= MAX_SHARED_EVENTS &&
      this.bytes + bytesIn(batch.events) <= MAX_SHARED_BYTES;
    return fits && batch.events.every(({ timestamp = this.now }) => timestamp >= this.current!.books.timestamp);
  }

  /** Gives the state after the batch. */
  async add(batch: Batch): Promise<StoredSnapshot> {
    const events = batch.events.map(({ timestamp = this.now, bytes }) => ({ timestamp, bytes }));
    events.sort((a, b) => a.timestamp - b.timestamp);
    const earliest = events[0].timestamp;
    const books = this.current?.books;
    if (books?.pruned !== undefined && earliest < books.pruned)
      throw new InputError(`an event at ${earliest} comes too late: the state is pruned up to ${books.pruned}`);

    const backdated = books !== undefined && earliest < books.timestamp;
    const plan = backdated ? new SnapshotPlan() : this.plan.copy();
    const fold = await (backdated ? this.foldAmongStored(events, plan) : this.foldOnTop(events, plan));
    const result = fold.snapshot();
    checkSize(result.json, 'the state');
    const sealed: Append[] = [];
    for (const { timestamp, bytes } of events) {
      sealed.push(this.stored.sealEvent(timestamp, bytes, batch.encrypt));
      await pace();
    }

    const clock = batch.events.some(({ timestamp }) => timestamp === undefined) ? this.now : books?.clock;
    this.current = {
      books: { epoch: randomUUID(), ...books, timestamp: result.timestamp, clock, due: plan.due },
      json: result.json,
      // What one encrypted event went into stays encrypted.
      encrypted: this.current?.encrypted || isEncrypted(sealed[0].bytes),
    };
    this.plan = plan;
    this.events.push(...sealed);
    this.bytes += bytesIn(sealed);
    if (backdated) this.deletions.push({ key: this.stored.snapshotKey, from: earliest + 1 });
    return result;
  }

  /** Undefined if no batch was added. */
  change(): Change | undefined {
    const { current, plan, deletions, events } = this;
    if (!current || events.length === 0) return undefined;
    plan.keepIfDue(() => ({ timestamp: current.books.timestamp, json: current.json }));
    const books = { ...current.books, due: plan.due };
    return this.stored.change({ ...current, books }, plan.snapshots, { deletions, appends: events });
  }

  private async foldOnTop(events: readonly DatedEvent[], plan: SnapshotPlan): Promise<Fold> {
    const fold = new Fold(this.current && { timestamp: this.current.books.timestamp, json: this.current.json });
    for (const { timestamp, bytes } of events) {
      plan.apply(fold, decodeEvent(timestamp, bytes));
      await pace();
    }
    return fold;
  }

  /** Every later event is applied again, and has to fit again. */
  private async foldAmongStored(events: readonly DatedEvent[], plan: SnapshotPlan): Promise<Fold> {
    const { fold, events: stored } = await this.stored.replay(this.committed!, events[0].timestamp, ALL_TIME.to);
    let next = 0;
    const applyBefore = (time: number): void => {
      for (; next < events.length && events[next].timestamp < time; next++)
        plan.apply(fold, decodeEvent(events[next].timestamp, events[next].bytes));
    };
    for await (const event of stored) {
      applyBefore(event.timestamp);
      plan.apply(fold, event);
    }
    applyBefore(Infinity);
    return fold;
  }
}
