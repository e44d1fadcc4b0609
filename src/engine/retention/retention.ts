import { UnavailableError } from '../../model/errors.js';
import { RAW_ONLY } from '../../model/levels.js';
import { SerialQueue } from '../../model/serial-queue.js';
import type { Series } from '../../model/series.js';
import { ALL_TIME, formatDuration } from '../../model/time.js';
import type { Delivery } from '../writes/delivery.js';
import { checkPlans, runExpiry, type ExpiryContext } from './expiry.js';
import { GuardedClock, type Clock } from './guarded-clock.js';
import { refuseExpired, seriesBefore } from './late-samples.js';
import { shortestKeep, type Plan } from './plans.js';
import { planOf } from './survey.js';
import { rawHorizonOf, targetsOf, type Effort } from './targets.js';

const MINUTE = 60_000;
const SAVE_CLOCK_MS = 10 * MINUTE;
/** A step of the clock is followed at once up to this share of the shortest keep, within these bounds. */
const TOLERANCE = { share: 0.05, least: MINUTE, most: 60 * MINUTE };

/** Decides what is rolled up and what expires, and when. The store is only told the results. */
export class Retention {
  private readonly context: ExpiryContext;
  private readonly stopping = new AbortController();
  private readonly runs = new SerialQueue();
  private clock: GuardedClock | undefined;
  private warn: (message: string) => void = () => {};
  /** By plan, the time before which samples are refused. */
  private horizons = new Map<Plan, number>();
  private latestHorizon = ALL_TIME.from;
  /** The targets of the last run. Until they move, there is nothing to do. */
  private lastTargets = '';
  private savedAt = -Infinity;
  private isInDoubt = false;
  /** The store was away at the start. */
  private isPostponed = false;

  constructor(
    context: Omit<ExpiryContext, 'signal'>,
    private readonly source: Clock,
  ) {
    this.context = { ...context, signal: this.stopping.signal };
  }

  get isConfigured(): boolean {
    return this.context.plans.length > 0;
  }

  /** How far expiry is behind the wall clock, because it doubts it. */
  get lagMs(): number {
    return Math.max(0, this.clock?.leap ?? 0);
  }

  /** Deletes nothing. It throws if the plans do not go with what is stored. If the store is away, a later run does so. */
  async start(warn: (message: string) => void): Promise<void> {
    if (!this.isConfigured) return;
    this.warn = warn;
    await this.takeUp().catch((error: unknown) => {
      if (!(error instanceof UnavailableError)) throw error;
      this.isPostponed = true;
    });
  }

  /** Cheap unless something is due. `trustsClock` ends a doubt about the wall clock. */
  run(effort: Effort, trustsClock = false): Promise<void> {
    const { context } = this;
    return this.runs.run(async () => {
      if (this.isPostponed && !context.signal.aborted) await this.takeUp();
      const { clock } = this;
      if (!clock || context.signal.aborted) return;
      if (trustsClock) clock.believe();
      clock.now();
      await clock.reconsider(context.reader, context.signal);
      this.reportDoubt(clock.leap);
      const now = clock.now();
      const targets = this.moveHorizons(now, effort);
      const isDue = effort === 'thorough' || targets !== this.lastTargets;
      this.lastTargets = targets;
      try {
        if (isDue || this.source.monotonic() >= this.savedAt + SAVE_CLOCK_MS) await this.saveClock(clock);
        if (isDue) await runExpiry(context, now, effort);
      } catch (error) {
        if (error instanceof UnavailableError) this.lastTargets = '';
        throw error;
      }
    });
  }

  /** Refuses, during a delivery's turn, the samples that are too old. Gives no promise if there can be none. */
  refuseExpired(delivery: Delivery): Promise<void> | undefined {
    const { store, reader, plans } = this.context;
    const latest = Math.max(this.latestHorizon, store.expiredBefore());
    const ids = latest === ALL_TIME.from ? [] : seriesBefore(delivery, latest);
    if (ids.length === 0) return undefined;
    const horizonOf = (series: Series): number =>
      Math.max(store.levelsOf(series.id)[0].from, this.horizons.get(planOf(series, plans)!) ?? ALL_TIME.from);
    return refuseExpired(delivery, ids, reader, horizonOf);
  }

  /** Abandons a run, which can be done again. */
  stop(): Promise<void> {
    const { clock } = this;
    this.clock = undefined;
    this.stopping.abort();
    return this.runs.run(async () => {
      clock?.now();
      // Without it, the next start only doubts the clock sooner.
      if (clock) await this.saveClock(clock).catch(() => {});
    });
  }

  private async takeUp(): Promise<void> {
    const { plans, store } = this.context;
    const share = Math.min(...plans.map(shortestKeep)) * TOLERANCE.share;
    const tolerance = Math.min(TOLERANCE.most, Math.max(TOLERANCE.least, share));
    const clock = new GuardedClock(this.source, await store.readClock(), tolerance);
    for (const warning of await checkPlans(this.context, clock.now())) this.warn(warning);
    this.clock = clock;
    this.isPostponed = false;
    this.moveHorizons(clock.now(), 'routine');
  }

  /** Gives the plans' targets as text. */
  private moveHorizons(now: number, effort: Effort): string {
    const { plans } = this.context;
    const targets = plans.map((plan) => targetsOf(plan, RAW_ONLY, now, effort));
    this.horizons = new Map(plans.map((plan, i) => [plan, rawHorizonOf(targets[i])]));
    this.latestHorizon = Math.max(...this.horizons.values());
    return JSON.stringify(targets.map(({ horizons, rollUps }) => [...horizons, ...rollUps]));
  }

  private saveClock({ record }: GuardedClock): Promise<void> {
    this.savedAt = this.source.monotonic();
    return this.context.store.saveClock(record);
  }

  private reportDoubt(leap: number): void {
    if (leap > 0 && !this.isInDoubt) {
      this.warn(
        `the clock is ${formatDuration(Math.round(leap / 1000) * 1000)} ahead of the time that has been seen to pass, ` +
          'so expiry stays that far behind it for at least a day; if the clock is right, ' +
          'POST /api/v1/admin/expire?clock=trusted ends the wait',
      );
    }
    this.isInDoubt = leap > 0;
  }
}
