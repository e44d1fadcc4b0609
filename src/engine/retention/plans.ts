import { InputError } from '../../model/errors.js';
import { RAW, stepsNest } from '../../model/levels.js';
import type { Matcher } from '../../model/matchers.js';
import { formatDuration } from '../../model/time.js';

/** A level as it is wished for. */
export interface Keeping {
  readonly step: number;
  /** Infinity keeps it for good. 0 removes a tier that was kept before. */
  readonly keep: number;
}

/** What is left out is as the server has it, except that the server's retention never reaches a client's key. */
interface RetentionOverride {
  readonly selector: readonly Matcher[];
  readonly retention?: number;
  readonly tiers?: readonly Keeping[];
}

interface RetentionSettings {
  readonly retention?: number;
  readonly tiers?: readonly Keeping[];
  readonly retentionOverrides?: readonly RetentionOverride[];
}

/** How some series are kept. A series follows the first plan that takes it in. */
export interface Plan {
  /** Where the configuration gives it. */
  readonly place: string;
  /** Without them, it is for every receiver's series. */
  readonly matchers?: readonly Matcher[];
  /** Of the series that match, it takes in only those that clients have made. */
  readonly isForKeys?: boolean;
  /** Raw samples, and then each tier, finest first. */
  readonly levels: readonly Keeping[];
  /** The steps of the tiers that are to be removed. */
  readonly removed: readonly number[];
}

const MAX_TIERS = 8;
const MAX_OVERRIDES = 1000;

/** Gives no plan if there is nothing to do, and throws if the settings would lose what they seem meant to keep. */
export function makePlans({ retention = Infinity, tiers = [], retentionOverrides = [] }: RetentionSettings): Plan[] {
  if (retentionOverrides.length > MAX_OVERRIDES) {
    throw new InputError(`retention-overrides: there are more than ${MAX_OVERRIDES}`);
  }
  // A template that left its value blank must not hand the series to a shorter retention.
  const blank = retentionOverrides.findIndex((override) => (override.retention ?? override.tiers) === undefined);
  if (blank >= 0) throw new InputError(`retention-overrides: item ${blank + 1}: it gives neither retention nor tiers`);
  const general = makePlan('tiers', retention, tiers);
  const plans = retentionOverrides.flatMap((override, i) => {
    const keeping = (raw: number): Plan => ({
      ...makePlan(`retention-overrides: item ${i + 1}`, raw, override.tiers ?? tiers),
      matchers: override.selector,
    });
    const plan = keeping(override.retention ?? retention);
    const inheritsRetention = override.retention === undefined && retention < Infinity;
    return inheritsRetention ? [{ ...keeping(Infinity), isForKeys: true }, plan] : [plan];
  });
  return retention < Infinity || tiers.length > 0 ? [...plans, general] : plans;
}

function makePlan(place: string, retention: number, tiers: readonly Keeping[]): Plan {
  const sorted = tiers.toSorted((a, b) => a.step - b.step);
  const levels = [{ step: RAW, keep: retention }, ...sorted.filter(({ keep }) => keep > 0)];
  const twice = sorted.find(({ step }, i) => step === sorted[i + 1]?.step);
  const objection =
    (twice && `${nameOf(twice)} is given twice`) ??
    (levels.length > MAX_TIERS + 1 ? `there are more than ${MAX_TIERS} tiers` : undefined) ??
    levels.slice(1).flatMap((tier, i) => objectToTier(tier, levels[i]) ?? [])[0];
  if (objection) throw new InputError(`${place}: ${objection}`);
  return { place, levels, removed: sorted.filter(({ keep }) => keep === 0).map(({ step }) => step) };
}

function objectToTier(tier: Keeping, finer: Keeping): string | undefined {
  const kept = `${nameOf(tier)} is kept for ${formatDuration(tier.keep)}`;
  if (!stepsNest(tier.step, finer.step)) return `${nameOf(tier)} cannot be made of whole buckets of ${nameOf(finer)}`;
  if (tier.keep < tier.step) return `${kept}, which is less than one of its buckets`;
  if (finer.keep === Infinity || tier.keep > finer.keep) return undefined;
  const other = `${nameOf(finer)} (${formatDuration(finer.keep)})`;
  return `${kept}, no longer than ${other}, so it would save nothing from expiry; m is minutes, and six months are 180d`;
}

export function nameOf({ step }: Pick<Keeping, 'step'>): string {
  return step === RAW ? 'raw data' : `the tier of ${formatDuration(step)}`;
}

export function shortestKeep({ levels }: Plan): number {
  return Math.min(...levels.map(({ keep }) => keep));
}
