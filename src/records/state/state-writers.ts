import { InputError } from '../../model/errors.js';
import type { Entry } from '../log/entries.js';
import { encodeKey, type StoredKey } from '../log/keys.js';
import { takeTurn, type Attempt } from '../log/turns.js';
import { Draft, type Batch } from './draft.js';
import type { StoredSnapshot } from './fold.js';
import { undisturbed, type StoredState } from './stored-state.js';

/** The states that the batches of one commit give back, which are all held until it ends. */
const MAX_RESULT_BYTES = 16 * 2 ** 20;

interface Waiting extends Batch {
  readonly resolve: (result: StoredSnapshot) => void;
  readonly reject: (error: unknown) => void;
}

type Outcome = StoredSnapshot | InputError;

/** Gives each state one writer in this process, so that only processes contend. Batches that wait share a commit. */
export class StateWriters {
  private readonly queues = new Map<StoredKey, Waiting[]>();
  private readonly running = new Set<Promise<void>>();

  apply(stored: StoredState, batch: Batch): Promise<StoredSnapshot> {
    const id = encodeKey([stored.log.namespace, ...stored.currentKey]);
    return new Promise((resolve, reject) => {
      const waiting = { ...batch, resolve, reject };
      if (this.queues.get(id)?.push(waiting)) return;
      this.queues.set(id, [waiting]);
      const run = this.drain(id, stored).then(() => void this.running.delete(run));
      this.running.add(run);
    });
  }

  async drained(): Promise<void> {
    await Promise.all(this.running);
  }

  private async drain(id: StoredKey, stored: StoredState): Promise<void> {
    const queue = this.queues.get(id)!;
    try {
      while (queue.length > 0) {
        const { result: outcomes } = await undisturbed(() =>
          takeTurn(stored.log, stored.currentKey, (latest) => draftCommit(stored, latest, queue)),
        );
        queue.splice(0, outcomes.length).forEach(({ resolve, reject }, i) => {
          const outcome = outcomes[i];
          if (outcome instanceof InputError) reject(outcome);
          else resolve(outcome);
        });
      }
    } catch (error) {
      for (const { reject } of queue) reject(error);
    }
    this.queues.delete(id);
  }
}

/** Takes batches from the front of the queue, and has an outcome for each that it took. */
async function draftCommit(
  stored: StoredState,
  latest: Entry | undefined,
  queue: readonly Batch[],
): Promise<Attempt<Outcome[]>> {
  const draft = new Draft(stored, latest && stored.openCurrent(latest));
  const outcomes: Outcome[] = [];
  let bytes = 0;
  for (const batch of [...queue]) {
    if (bytes > MAX_RESULT_BYTES || !draft.hasRoomFor(batch)) break;
    try {
      const result = await draft.add(batch);
      bytes += result.json.length;
      outcomes.push(result);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      outcomes.push(error);
    }
  }
  return { change: draft.change(), result: outcomes };
}
