import { pace } from '../../model/pace.js';
import { isEncrypted, type Envelope } from '../log/envelope.js';
import { decodeJson } from '../input/json.js';
import type { Append, Change, Cursor, Entry } from '../log/entries.js';
import type { Key } from '../log/keys.js';
import type { Log } from '../log/log.js';
import { Fold, type StoredSnapshot } from './fold.js';
import { decodeEvent } from './ops.js';
import type { StateEvent } from './state.js';

export const STATE = 'state';
const NEWLINE = 10;

/** Stored with the current items. */
export interface Bookkeeping {
  /** Of the last event. */
  readonly timestamp: number;
  /** The last timestamp that was taken from a clock. */
  readonly clock?: number;
  /** The time up to which events were pruned. */
  readonly pruned?: number;
  /** Events until the next snapshot. */
  readonly due: number;
  /** Changes whenever events are deleted. */
  readonly epoch: string;
}

export interface Current {
  readonly books: Bookkeeping;
  readonly json: Buffer;
  readonly encrypted: boolean;
}

/** Every event and snapshot that went into it has a lower sequence. */
export type CommittedCurrent = Current & { readonly sequence: number };

/** The state was pruned or removed while its events were being read, so the reader has to begin again. */
export class EventsDeleted extends Error {}

/** The three keys of a state: its current items, its events, and snapshots among those. */
export class StoredState {
  readonly currentKey: Key;
  readonly eventKey: Key;
  readonly snapshotKey: Key;

  constructor(
    readonly log: Log,
    private readonly envelope: Envelope,
    name: string,
  ) {
    this.currentKey = [STATE, name];
    this.eventKey = ['state event', name];
    this.snapshotKey = ['state snapshot', name];
  }

  async current(): Promise<CommittedCurrent | undefined> {
    const [entry] = await this.log.latest([this.currentKey]);
    return entry && this.openCurrent(entry);
  }

  openCurrent({ timestamp, sequence, bytes }: Entry): CommittedCurrent {
    const plain = this.envelope.open(this.currentKey, timestamp, bytes);
    const end = plain.indexOf(NEWLINE);
    const books = decodeJson<Bookkeeping>(plain.subarray(0, end));
    return { books, json: plain.subarray(end + 1), encrypted: isEncrypted(bytes), sequence };
  }

  openEvent({ timestamp, bytes }: Entry): StateEvent {
    return decodeEvent(timestamp, this.envelope.open(this.eventKey, timestamp, bytes));
  }

  sealEvent(timestamp: number, bytes: Buffer, encrypt: boolean | undefined): Append {
    return { key: this.eventKey, timestamp, bytes: this.envelope.seal(this.eventKey, timestamp, bytes, encrypt) };
  }

  /** Stores events, then snapshots, and then the current items: sequences in that order are what replays rely on. */
  change(current: Current, snapshots: readonly StoredSnapshot[], { deletions = [], appends = [] }: Change): Change {
    const seal = (key: Key, timestamp: number, bytes: Buffer): Append => {
      return { key, timestamp, bytes: this.envelope.seal(key, timestamp, bytes, current.encrypted) };
    };
    const lines = Buffer.concat([Buffer.from(JSON.stringify(current.books)), Buffer.of(NEWLINE), current.json]);
    return {
      deletions: [...deletions, { key: this.currentKey }],
      appends: [
        ...appends,
        ...snapshots.map(({ timestamp, json }) => seal(this.snapshotKey, timestamp, json)),
        seal(this.currentKey, 0, lines),
      ],
    };
  }

  /** The last snapshot that is not after `at`, and the events from there up to `to`, as they were under `current`. */
  async replay(
    current: CommittedCurrent,
    at: number,
    to: number,
  ): Promise<{ fold: Fold; events: AsyncGenerator<StateEvent> }> {
    let start: Entry | undefined;
    do start = await this.log.entry(this.snapshotKey, { to: at, reverse: true, after: start });
    while (start && start.sequence > current.sequence);
    const json = start && this.envelope.open(this.snapshotKey, start.timestamp, start.bytes);
    const fold = new Fold(start && json && { timestamp: start.timestamp, json });
    return { fold, events: this.eventsUnder(current, start, to) };
  }

  async asOf(current: CommittedCurrent, at: number): Promise<Fold> {
    const { fold, events } = await this.replay(current, at, at);
    for await (const event of events) fold.apply(event);
    return fold;
  }

  private async *eventsUnder(
    current: CommittedCurrent,
    after: Cursor | undefined,
    to: number,
  ): AsyncGenerator<StateEvent> {
    do {
      const { entries, next } = await this.log.page(this.eventKey, { after, to });
      if ((await this.current())?.books.epoch !== current.books.epoch) throw new EventsDeleted();
      for (const entry of entries) {
        if (entry.sequence <= current.sequence) yield this.openEvent(entry);
        await pace();
      }
      after = next;
    } while (after);
  }
}

/** Runs `work` until no prune or removal gets in its way. */
export async function undisturbed<Result>(work: () => Promise<Result>): Promise<Result> {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof EventsDeleted)) throw error;
    }
  }
}
