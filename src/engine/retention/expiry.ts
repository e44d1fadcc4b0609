import { InputError } from '../../model/errors.js';
import { stepsNest, type Level } from '../../model/levels.js';
import type { SeriesReader } from '../../model/series-reader.js';
import { ALL_TIME, formatDuration } from '../../model/time.js';
import type { Store } from '../../storage/store.js';
import type { Exemplars } from '../writes/exemplars.js';
import type { Turns } from '../turns/turns.js';
import type { DeadSeries } from './dead-series.js';
import { nameOf, type Plan } from './plans.js';
import { survey, type Group } from './survey.js';
import { rawHorizonOf, targetsOf, type Effort } from './targets.js';

export interface ExpiryContext {
  readonly plans: readonly Plan[];
  readonly store: Store;
  /** Sees series as queries do. */
  readonly reader: SeriesReader;
  /** The turns that writes take. */
  readonly turns: Turns;
  readonly exemplars: Exemplars;
  readonly deadSeries: DeadSeries;
  readonly signal: AbortSignal;
}

/** Holds the plans against what is stored. It throws if one cannot be followed, and gives warnings. */
export async function checkPlans({ plans, store, turns, signal }: ExpiryContext, now: number): Promise<string[]> {
  await turns.others?.catchUp();
  const warnings = new Set<string>();
  for (const { plan, levels } of await survey(plans, store, signal)) {
    for (const step of targetsOf(plan, levels, now, 'routine').orphans) {
      const stored = `${nameOf({ step })} holds data that is nowhere else`;
      const remedy = `add it to the tiers, with a keep, or as {step: ${formatDuration(step)}, keep: nothing} to delete it`;
      const misfit = plan.levels.find((level) => !stepsNest(level.step, step));
      if (misfit) throw new InputError(`${plan.place}: ${stored}, and ${nameOf(misfit)} does not fit it; ${remedy}`);
      warnings.add(`${plan.place}: ${stored}, and is kept for good though it is not configured; ${remedy}`);
    }
  }
  return [...warnings];
}

/** Rolls up, then expires, then removes dead series. A failure for some series is thrown once the others are done. */
export async function runExpiry(context: ExpiryContext, now: number, effort: Effort): Promise<void> {
  const { plans, store, turns, signal } = context;
  const failures: unknown[] = [];
  const findGroups = async (): Promise<Group[]> => {
    await turns.others?.catchUp();
    return survey(plans, store, signal);
  };

  let groups = await findGroups();
  let hasRolled = false;
  for (const { plan, levels, ids } of groups) {
    for (const [step, range] of targetsOf(plan, levels, now, effort).rollUps) {
      // A tier that does not fit one that is being removed waits for the next run.
      if (!levels.every((level) => stepsNest(level.step, step))) continue;
      await store.rollUp(ids, step, range, signal).catch((error: unknown) => failures.push(error));
      signal.throwIfAborted();
      hasRolled = true;
    }
  }

  // That may have taken long, and a series may have been given other labels.
  if (hasRolled) groups = await findGroups();
  const shrinking: Group[] = [];
  for (const group of groups) {
    const horizons = dueHorizons(group, now - group.delayMs, effort);
    const expire = (): Promise<void> => store.expire(group.ids, horizons, signal);
    // A turn would hold up this node's writes for long, and keep out none of the others'.
    if (horizons.size > 0) await (turns.others ? expire() : turns.run(expire));
    const before = rawHorizonOf(targetsOf(group.plan, group.levels, now, effort));
    if (before === ALL_TIME.from) continue;
    context.exemplars.delete(group.ids, { ...ALL_TIME, to: before - 1 });
    shrinking.push(group);
  }
  if (shrinking.length > 0)
    await context.deadSeries.remove(
      shrinking.map(({ ids }) => ids),
      signal,
    );
  if (failures.length > 0) throw failures[0];
}

/** Nothing expires while a tier is missing, but for a tier that is to be removed and is in its way. */
function dueHorizons({ plan, levels }: Group, now: number, effort: Effort): Map<number, number> {
  const { horizons, rollUps } = targetsOf(plan, levels, now, effort);
  const missing = [...rollUps.keys()].filter((step) => !levels.some((level) => level.step === step));
  const isDue = ({ step, from }: Level): boolean => {
    const horizon = horizons.get(step) ?? from;
    if (missing.length === 0) return horizon > from;
    return horizon === Infinity && missing.every((other) => !stepsNest(step, other));
  };
  return new Map(levels.filter(isDue).map(({ step }) => [step, horizons.get(step)!]));
}
