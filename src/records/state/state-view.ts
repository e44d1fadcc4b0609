import { randomUUID } from 'node:crypto';
import { InputError } from '../../model/errors.js';
import { ALL_TIME } from '../../model/time.js';
import {
  batchMeter,
  checkBatch,
  checkKeys,
  checkListOptions,
  checkName,
  checkOptions,
  checkPeriod,
  checkTimestamp,
} from '../input/arguments.js';
import type { Envelope } from '../log/envelope.js';
import { decodeJson } from '../input/json.js';
import type { Entry } from '../log/entries.js';
import type { Log } from '../log/log.js';
import { takeTurn, type Attempt } from '../log/turns.js';
import type { ListOptions, Period, WriteOptions } from '../input/options.js';
import type { StoredSnapshot } from './fold.js';
import { encodeEvent } from './ops.js';
import type { Snapshot, State, StateChange, StateEvent } from './state.js';
import type { StateWriters } from './state-writers.js';
import { EventsDeleted, STATE, StoredState, undisturbed } from './stored-state.js';

export class StateView implements State {
  constructor(
    private readonly log: Log,
    private readonly envelope: Envelope,
    private readonly writers: StateWriters,
  ) {}

  async apply<Value>(
    name: string,
    changes: readonly StateChange[],
    options?: WriteOptions & { at?: number },
  ): Promise<Snapshot<Value>> {
    const { at, encrypt } = checkOptions(options, ['at', 'encrypt']);
    const stored = this.stored(name);
    if (checkBatch(changes, 'changes').length === 0) throw new InputError('there are no changes to apply');
    const metered = batchMeter('changes');
    const events = changes.map((change) => {
      if (change.timestamp === undefined) checkKeys(change, ['item', 'op', 'value', 'timestamp']);
      const { timestamp = at } = change;
      const bytes = metered(encodeEvent(change));
      return { timestamp: timestamp === undefined ? undefined : checkTimestamp(timestamp), bytes };
    });
    return decoded(await this.writers.apply(stored, { events, encrypt }));
  }

  async get<Value>(name: string, options?: { at?: number }): Promise<Snapshot<Value> | undefined> {
    const { at = ALL_TIME.to } = checkOptions(options, ['at']);
    const stored = this.stored(name);
    checkTimestamp(at, 'at');
    return undisturbed(async () => {
      const current = await stored.current();
      if (!current || at < (current.books.pruned ?? at)) return undefined;
      const { timestamp } = current.books;
      if (at >= timestamp) return decoded({ timestamp, json: current.json });
      const fold = await stored.asOf(current, at);
      return fold.timestamp === -Infinity ? undefined : decoded(fold.snapshot());
    });
  }

  async *events(name: string, options: Period & { reverse?: boolean } = {}): AsyncGenerator<StateEvent> {
    const stored = this.stored(name);
    for await (const entries of this.log.pages(stored.eventKey, {
      ...checkPeriod(options, 'reverse'),
      reverse: options.reverse,
    }))
      for (const entry of entries) yield stored.openEvent(entry);
  }

  async *history<Value>(name: string, period?: Period): AsyncGenerator<Snapshot<Value>> {
    const stored = this.stored(name);
    const range = { ...checkPeriod(period) };
    for (;;) {
      try {
        for await (const snapshot of statesIn(stored, range.from, range.to)) {
          range.from = snapshot.timestamp + 1;
          yield decoded(snapshot);
        }
        return;
      } catch (error) {
        if (!(error instanceof EventsDeleted)) throw error;
      }
    }
  }

  async sources(options?: ListOptions): Promise<string[]> {
    return this.log.children([STATE], checkListOptions(options));
  }

  async prune(name: string, options?: { to?: number }): Promise<number> {
    const { to = ALL_TIME.to } = checkOptions(options, ['to']);
    const stored = this.stored(name);
    checkTimestamp(to, 'to');
    const { result: pruned, receipt } = await undisturbed(() =>
      takeTurn(this.log, stored.currentKey, (latest) => draftPruning(stored, latest, to)),
    );
    // Replays now begin behind these events, so there may be any number of them, and a crash may leave some.
    return receipt ? this.log.erase({ key: stored.eventKey, to: pruned, through: receipt.sequence }) : 0;
  }

  async remove(name: string): Promise<boolean> {
    const { currentKey, eventKey, snapshotKey } = this.stored(name);
    if (!(await this.log.entry(currentKey))) return false;
    const receipt = await this.log.commit({ deletions: [currentKey, eventKey, snapshotKey].map((key) => ({ key })) });
    return receipt!.deleted > 0;
  }

  private stored(name: string): StoredState {
    return new StoredState(this.log, this.envelope, checkName(name));
  }
}

function decoded<Value>({ timestamp, json }: StoredSnapshot): Snapshot<Value> {
  return { timestamp, value: decodeJson<Value>(json) };
}

async function* statesIn(stored: StoredState, from: number, to: number): AsyncGenerator<StoredSnapshot> {
  const current = await stored.current();
  const start = Math.max(from, current?.books.pruned ?? from);
  if (!current || start > to) return;
  const { fold, events } = await stored.replay(current, start, to);
  for await (const event of events) {
    if (event.timestamp > fold.timestamp && fold.timestamp >= start) yield fold.snapshot();
    fold.apply(event);
  }
  if (fold.timestamp >= start) yield fold.snapshot();
}

/** Puts a snapshot in the place of the last event up to `to`, and gives its timestamp. */
async function draftPruning(
  stored: StoredState,
  latest: Entry | undefined,
  to: number,
): Promise<Attempt<number | undefined>> {
  const last = latest && (await stored.log.entry(stored.eventKey, { to, reverse: true }));
  if (!last) return { result: undefined };
  const current = stored.openCurrent(latest);
  const pruned = Math.max(last.timestamp, current.books.pruned ?? -Infinity);
  const { json } = (await stored.asOf(current, pruned)).snapshot();
  const books = { ...current.books, pruned, epoch: randomUUID() };
  const deletions = [{ key: stored.snapshotKey, to: pruned }];
  return { change: stored.change({ ...current, books }, [{ timestamp: pruned, json }], { deletions }), result: pruned };
}
