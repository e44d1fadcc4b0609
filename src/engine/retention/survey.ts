import type { Level } from '../../model/levels.js';
import { matchesAll, type Matcher } from '../../model/matchers.js';
import { pace } from '../../model/pace.js';
import type { Series, SeriesId } from '../../model/series.js';
import type { Store } from '../../storage/store.js';
import { KeysAsNames } from '../series/keys-as-names.js';
import { blindToMarks, HAS_RULE, IN_ANY_DATABASE, IN_NO_DATABASE, WITHOUT_RETENTION } from '../series/marks.js';
import { ruleReach } from '../keyspace/retention.js';
import type { Plan } from './plans.js';

const SERIES_BETWEEN_PAUSES = 4096;

/** Series that follow one plan and have the same levels. */
export interface Group {
  readonly plan: Plan;
  readonly levels: readonly Level[];
  readonly ids: readonly SeriesId[];
  /** How much later than planned they expire, for the sake of their compaction rules. */
  readonly delayMs: number;
}

/** The plan that a series follows, by the name that queries see. One with a retention of its own follows none. */
export function planOf({ labels, settings }: Series, plans: readonly Plan[]): Plan | undefined {
  if (settings.retentionMs !== undefined) return undefined;
  const isKey = settings.database !== undefined;
  return plans.find(({ matchers, isForKeys }) =>
    matchers ? (isKey || !isForKeys) && matchesAll(labels, matchers) : !isKey,
  );
}

/** As `planOf` for every series, but from the index. */
export async function survey(plans: readonly Plan[], store: Store, signal: AbortSignal): Promise<Group[]> {
  // Not the queries' reader, to which marks are hidden: every key would pass for a receiver's series.
  const reader = new KeysAsNames(store);
  const matchersOf = ({ matchers, isForKeys }: Plan): Matcher[] => [
    ...(matchers ? blindToMarks(matchers) : [IN_NO_DATABASE]),
    ...(isForKeys ? [IN_ANY_DATABASE] : []),
    WITHOUT_RETENTION,
  ];
  // The later plans first: a series that is made meanwhile must not be missed by its own plan and found by a later one.
  const selections: SeriesId[][] = [];
  for (const plan of plans.toReversed()) selections.unshift(await reader.select(matchersOf(plan), { signal }));

  const ruled = await reader.describe(await reader.select([HAS_RULE, WITHOUT_RETENTION], { signal }), { signal });
  const delays = new Map(ruled.map(({ id, settings }) => [id, ruleReach(settings)]));

  const groups: Group[] = [];
  let taken = new Float64Array(0);
  for (const [i, plan] of plans.entries()) {
    const byLevels = new Map<readonly Level[], Map<number, SeriesId[]>>();
    let next = 0;
    for (const [place, id] of selections[i].entries()) {
      if (place % SERIES_BETWEEN_PAUSES === 0) await pace(signal);
      while (next < taken.length && taken[next] < id) next++;
      if (taken[next] === id) continue;
      const levels = store.levelsOf(id);
      const byDelay = byLevels.get(levels) ?? byLevels.set(levels, new Map()).get(levels)!;
      const delayMs = delays.get(id) ?? 0;
      if (byDelay.get(delayMs)?.push(id)) continue;
      const ids = [id];
      byDelay.set(delayMs, ids);
      groups.push({ plan, levels, ids, delayMs });
    }
    if (i < plans.length - 1) taken = united(taken, selections[i]);
  }
  return groups;
}

/** Of two ascending lists. */
function united(a: Float64Array, b: readonly SeriesId[]): Float64Array<ArrayBuffer> {
  const both = new Float64Array(a.length + b.length);
  for (let i = 0, j = 0; i + j < both.length;)
    both[i + j] = j === b.length || (i < a.length && a[i] < b[j]) ? a[i++] : b[j++];
  return both;
}
