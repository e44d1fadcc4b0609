import { SerialQueue } from '../../model/serial-queue.js';
import type { OtherNodes } from './other-nodes.js';

/** Changes take turns, since one may read before it writes. Each knows all that other nodes did before it was asked for. */
export class Turns {
  private readonly queue = new SerialQueue();

  constructor(readonly others?: OtherNodes) {}

  run<Result>(change: () => Promise<Result>): Promise<Result> {
    const { others, queue } = this;
    if (!others) return queue.run(change);
    const caughtUp = others.catchUp();
    // Its failure is met in the turn, which may be a while off.
    caughtUp.catch(() => {});
    return queue.run(async () => {
      await caughtUp;
      others.apply();
      return change();
    });
  }

  /** Resolves once the changes that have been asked for are over. */
  settled(): Promise<void> {
    return this.queue.run(() => {});
  }
}
