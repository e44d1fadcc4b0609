import { setTimeout } from 'node:timers/promises';
import type { Engine } from '../../engine/engine.js';
import { messageOf, UnavailableError } from '../../model/errors.js';
import { pace } from '../../model/pace.js';
import { SerialQueue } from '../../model/serial-queue.js';
import { Head, OvertakenError } from './head.js';
import { stepKey, STEPS } from './keys.js';
import type { Shelf, Write } from './shelf.js';
import { Plan, reviseEngine, type Step } from './steps.js';

interface JournalOptions {
  readonly shelf: Shelf;
  readonly engine: Engine;
  /** No two running processes have the same. One that has it again after a crash need not wait for its old self. */
  readonly node: string;
  /** How long a holder may give no sign of life before another process takes over. */
  readonly leaseMs?: number;
}

const LEASE_MS = 10_000;
const MAX_WAIT_MS = 120_000;
const POLL_MS = 20;

/**
 * Makes changes to the records and the engine all or nothing, among any number of processes. A change is planned, and
 * committed by storing its steps. Whoever finds steps left over carries them out, before anything else is changed.
 */
export class Journal {
  private readonly turns = new SerialQueue();
  private readonly shelf: Shelf;
  private readonly leaseMs: number;
  private isClosed = false;

  constructor(private readonly options: JournalOptions) {
    this.shelf = options.shelf;
    this.leaseMs = options.leaseMs ?? LEASE_MS;
  }

  /** Gives what `work` finds between two changes. It may run more than once. */
  async read<Result>(reach: 'records' | 'engine', work: () => Promise<Result>): Promise<Result> {
    this.checkOpen();
    const head = await Head.read(this.shelf);
    const { pending } = head.state;
    if (pending === undefined || (pending === 'engine' && reach === 'records')) {
      const [outcome] = await Promise.allSettled([work()]);
      if (await this.isCurrent(head)) return unwrap(outcome);
    }
    return this.change(work);
  }

  /** Carries out the plan that `work` fills, unless it throws. It runs again if another process was quicker. */
  change<Result>(work: (plan: Plan) => Promise<Result>): Promise<Result> {
    const deadline = performance.now() + MAX_WAIT_MS;
    return this.turns.run(async () => {
      for (let attempt = 1; ; attempt++) {
        const head = await this.settled(deadline);
        try {
          // Planning under a reservation costs a write, but cannot be overtaken again and again.
          return await this.holding(head, attempt > 1, () => this.attempt(head, work));
        } catch (error) {
          if (!(error instanceof OvertakenError)) throw error;
        }
      }
    });
  }

  /** Finishes what a crash or an outage has left undone. */
  async heal(): Promise<void> {
    const { pending, holder } = (await Head.read(this.shelf)).state;
    if ((pending ?? holder) !== undefined) await this.turns.run(() => this.settled(performance.now() + MAX_WAIT_MS));
  }

  /** Makes this process's changes wait, until the function that it gives is called. */
  pause(): Promise<() => void> {
    return new Promise((paused) => void this.turns.run(() => new Promise<void>(paused)));
  }

  /** Waits for the step in hand. The rest of its change is left to the next start, or to another process. */
  close(): Promise<void> {
    this.isClosed = true;
    return this.turns.run(() => {});
  }

  private async attempt<Result>(head: Head, work: (plan: Plan) => Promise<Result>): Promise<Result> {
    const plan = new Plan();
    const [outcome] = await Promise.allSettled([work(plan)]);
    const steps = outcome.status === 'fulfilled' ? plan.steps : [];
    if (steps.length > 0) await this.commit(head, steps);
    else if (!(await this.isCurrent(head))) throw new OvertakenError();
    try {
      if (head.state.pending) await this.carryOut(head);
    } catch (error) {
      const message = `the change is recorded, and will be completed without being sent again: ${messageOf(error)}`;
      throw new UnavailableError(message, { cause: error });
    }
    return unwrap(outcome);
  }

  /** All steps but the first are stored ahead, and count only once the head says so. */
  private async commit(head: Head, steps: readonly Step[]): Promise<void> {
    const { node, engine } = this.options;
    const fault = steps.at(-1)!.store === 'engine' ? engine.status().fault : undefined;
    if (fault !== undefined) throw new UnavailableError(fault);
    const [first] = steps;
    const later = first.store === 'records' ? steps.slice(1) : steps;
    const stored = (place: number): Write => [stepKey(place), JSON.stringify(later[place])];
    for (let place = 1; place < later.length; place++) {
      this.checkOpen();
      await head.commit({ holder: node }, [stored(place)]);
      await pace();
    }
    const pending = later.at(0)?.store;
    const writes = [...(first.store === 'records' ? first.writes : []), ...(pending ? [stored(0)] : [])];
    await head.commit({ revision: head.state.revision + 1, holder: pending && node, pending }, writes);
  }

  private async carryOut(head: Head): Promise<void> {
    let next = await this.stepAfter(undefined);
    do {
      this.checkOpen();
      const [key, step] = next ?? [];
      if (step?.store === 'engine') {
        // The engine has no conditions, so a process that has been taken for dead must find that out first.
        await head.confirm();
        await reviseEngine(this.options.engine, step.revisions);
      }
      next = await this.stepAfter(key);
      const pending = next?.[1].store;
      const writes: Write[] = key ? [...(step?.store === 'records' ? step.writes : []), [key, null]] : [];
      await head.commit({ pending, holder: pending && this.options.node }, writes);
    } while (next);
  }

  private async stepAfter(key: string | undefined): Promise<[key: string, step: Step] | undefined> {
    const [item] = await this.shelf.get(await this.shelf.keys(STEPS, key, 1));
    return item && [item.key, JSON.parse(item.text) as Step];
  }

  /** Waits until no process is at work and no step is left. */
  private async settled(deadline: number): Promise<Head> {
    let seen = { version: NaN as number | undefined, at: 0 };
    for (;;) {
      this.checkOpen();
      const head = await Head.read(this.shelf);
      const { holder, pending } = head.state;
      if (holder === undefined && pending === undefined) return head;
      // Silence is timed here, so the machines' clocks need not agree.
      const now = performance.now();
      if (head.version !== seen.version) seen = { version: head.version, at: now };
      if (holder === undefined || holder === this.options.node || now - seen.at > this.leaseMs) {
        await this.takeOver(head);
      } else if (now > deadline) {
        throw new UnavailableError('another server is still at work on a change to the catalog');
      } else {
        await setTimeout(POLL_MS * Math.random());
      }
    }
  }

  private async takeOver(head: Head): Promise<void> {
    try {
      await this.holding(head, true, async () => {
        if (head.state.pending) return this.carryOut(head);
        for (const key of await this.shelf.allKeys(STEPS)) await head.commit({}, [[key, null]]);
      });
    } catch (error) {
      if (!(error instanceof OvertakenError)) throw error;
    }
  }

  /** Gives signs of life for as long as `work` holds the head, and lets go of it afterwards. */
  private async holding<Result>(head: Head, reserves: boolean, work: () => Promise<Result>): Promise<Result> {
    if (reserves) await head.commit({ holder: this.options.node });
    // Where one of these fails, the work's own next write fails too, or the lease runs out.
    const signal = (): unknown => head.state.holder === undefined || head.commit({}).catch(() => {});
    const heartbeat = setInterval(signal, this.leaseMs / 4);
    try {
      return await work();
    } finally {
      clearInterval(heartbeat);
      if (head.state.holder !== undefined) await this.release(head).catch(() => {});
    }
  }

  /** Steps that were stored ahead in vain keep the head held, so that whoever comes next clears them away. */
  private async release(head: Head): Promise<void> {
    const isTidy = head.state.pending !== undefined || (await this.shelf.keys(STEPS, undefined, 1)).length === 0;
    if (isTidy) await head.commit({ holder: undefined });
  }

  private async isCurrent({ state }: Head): Promise<boolean> {
    return (await Head.read(this.shelf)).state.revision === state.revision;
  }

  private checkOpen(): void {
    if (this.isClosed) throw new UnavailableError('the catalog is closed');
  }
}

function unwrap<Result>(outcome: PromiseSettledResult<Result>): Result {
  if (outcome.status === 'rejected') throw outcome.reason;
  return outcome.value;
}
