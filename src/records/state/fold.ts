import { decodeJson, type Json } from '../input/json.js';
import { applyEvent, type Items } from './ops.js';
import type { StateEvent } from './state.js';

/** A read of the past replays about this many events, */
const LEAST_SNAPSHOT_DISTANCE = 250;
/** or more for a large state, so that snapshots add no more than this to the size of an event. */
const SNAPSHOT_BYTES_PER_EVENT = 100;
/** Snapshots only save time, so one change may leave out those beyond this. */
const MAX_SNAPSHOT_BYTES = 16 * 2 ** 20;

/** A state's items as JSON, after all events up to and at a time. */
export interface StoredSnapshot {
  readonly timestamp: number;
  readonly json: Buffer;
}

/** A state in the making, to which events are applied in their order. */
export class Fold {
  /** Of the last event. */
  timestamp: number;
  private readonly items: Items;

  constructor(start?: StoredSnapshot) {
    this.timestamp = start?.timestamp ?? -Infinity;
    this.items = new Map(start && Object.entries(decodeJson<Record<string, Json>>(start.json)));
  }

  apply(event: StateEvent): void {
    applyEvent(this.items, event);
    this.timestamp = event.timestamp;
  }

  snapshot(): StoredSnapshot {
    // Unlike an assignment, `fromEntries` makes an ordinary property of `__proto__`.
    return { timestamp: this.timestamp, json: Buffer.from(JSON.stringify(Object.fromEntries(this.items))) };
  }
}

/** Decides which of the states that a write passes through are kept as snapshots. */
export class SnapshotPlan {
  readonly snapshots: StoredSnapshot[] = [];
  private bytes = 0;

  /** `due` is the number of events until the next one. */
  constructor(public due = LEAST_SNAPSHOT_DISTANCE) {}

  copy(): SnapshotPlan {
    return Object.assign(new SnapshotPlan(), this, { snapshots: [...this.snapshots] });
  }

  /** A snapshot stands for every event of its timestamp that is stored with or before it, so none is taken among them. */
  apply(fold: Fold, event: StateEvent): void {
    if (event.timestamp > fold.timestamp) this.keepIfDue(() => fold.snapshot());
    fold.apply(event);
    this.due--;
  }

  keepIfDue(take: () => StoredSnapshot): void {
    if (this.due > 0 || this.bytes > MAX_SNAPSHOT_BYTES) return;
    const snapshot = take();
    this.snapshots.push(snapshot);
    this.bytes += snapshot.json.length;
    this.due = Math.max(LEAST_SNAPSHOT_DISTANCE, Math.ceil(snapshot.json.length / SNAPSHOT_BYTES_PER_EVENT));
  }
}
