import { bucketStart, RAW, type Level } from '../../model/levels.js';
import { ALL_TIME, type TimeRange } from '../../model/time.js';
import type { Horizons } from '../../storage/store.js';
import { shortestKeep, type Plan } from './plans.js';

const HOUR = 3_600_000;
/** Horizons move in strides of at most this share of the shortest keep, so that there is seldom anything to do. */
const STRIDE_SHARE = 0.01;
/** Buckets are written in batches of about this long: one at a time, their index would outweigh them. */
const ROLL_UP_MS = 6 * HOUR;

/** `routine` leaves work until there is enough of it. `thorough` does all that is due. */
export type Effort = 'routine' | 'thorough';

/** Where a plan wants the levels of some series to be. */
interface Targets {
  /** By step, the buckets that each tier is to hold. Finest first. */
  readonly rollUps: ReadonlyMap<number, TimeRange>;
  readonly horizons: Horizons;
  /** The steps of tiers that the plan does not name, but that are kept since nothing else holds their data. */
  readonly orphans: readonly number[];
}

export function targetsOf(plan: Plan, held: readonly Level[], now: number, effort: Effort): Targets {
  const isPlanned = ({ step }: Level): boolean => plan.levels.some((level) => level.step === step);
  const strangers = held.filter((level) => !isPlanned(level));
  const isSpare = ({ step, from }: Level): boolean =>
    plan.removed.includes(step) || held.some((other) => isPlanned(other) && other.step < step && other.from <= from);
  const orphans = strangers.filter((level) => !isSpare(level)).map(({ step }) => step);
  const steps = [...plan.levels.slice(1).map(({ step }) => step), ...orphans].sort((a, b) => a - b);

  // On edges of the coarsest buckets, so that no bucket is ever left with only some of its samples to be mended from.
  const wanted = effort === 'thorough' ? 1 : Math.min(HOUR, shortestKeep(plan) * STRIDE_SHARE);
  const stride = multipleNear(wanted, steps.at(-1) ?? 1);
  const horizons = new Map<number, number>();
  for (const { step, keep } of plan.levels) {
    if (now - keep > ALL_TIME.from) horizons.set(step, bucketStart(now - keep, stride));
  }
  const needed = Math.max(...horizons.values());
  const rollUps = new Map<number, TimeRange>();
  for (const step of steps) {
    const until = Math.max(needed, bucketStart(now, multipleNear(effort === 'thorough' ? step : ROLL_UP_MS, step)));
    rollUps.set(step, { from: horizons.get(step) ?? ALL_TIME.from, to: until - 1 });
  }
  for (const { step } of strangers.filter(isSpare)) horizons.set(step, Infinity);
  return { rollUps, horizons, orphans };
}

export function rawHorizonOf({ horizons }: Targets): number {
  return horizons.get(RAW) ?? ALL_TIME.from;
}

function multipleNear(length: number, unit: number): number {
  return unit * Math.max(1, Math.floor(length / unit));
}
