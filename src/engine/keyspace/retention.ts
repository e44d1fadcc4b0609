import type { SeriesId, SeriesSettings } from '../../model/series.js';
import { ALL_TIME } from '../../model/time.js';
import type { Store } from '../../storage/store.js';
import { RuleBuckets } from './rule-buckets.js';
import { readBefore } from './runs.js';
import type { SeriesState } from './series-states.js';

export type Recency = Pick<SeriesState, 'settings' | 'newestTime'> & { readonly histogramTime?: number };

/** The time of the newest sample of either kind. */
export function endOf({ newestTime, histogramTime = -Infinity }: Recency): number {
  return Math.max(newestTime, histogramTime);
}

/** Samples before this time have expired. They are hidden at once, and leave the store some time later. */
export function oldestRetained(series: Recency): number {
  return endOf(series) - (series.settings.retentionMs ?? Infinity);
}

/** The longest bucket of a series' rules. Raw samples are kept for so much longer, since it is worked out from them. */
export function ruleReach({ rules = [] }: SeriesSettings): number {
  return rules.reduce((longest, { bucketMs }) => Math.max(longest, bucketMs), 0);
}

/** Before this time the server's retention has expired raw samples: at that time, or in a rule's bucket that has closed. */
export function oldestChangeable(store: Store, { id, settings, newestTime }: SeriesState): number {
  const [{ from }] = store.levelsOf(id);
  if (from === ALL_TIME.from) return -Infinity;
  const reach = ruleReach(settings);
  return Math.max(from, Math.min(from + reach, newestTime - reach));
}

/** How far a series moves on between trims: a power of two, so that many series are cut at one time by one deletion. */
export function trimStep(retentionMs: number): number {
  return 2 ** Math.max(0, Math.floor(Math.log2(retentionMs / 4)));
}

/** Deletes the expired samples that no rule needs: all of them, or to be cheap only up to a round time. */
export async function trimSeries(
  store: Store,
  states: readonly SeriesState[],
  how: 'exactly' | 'roughly',
): Promise<void> {
  const byCut = new Map<number, SeriesId[]>();
  for (const state of states) {
    if (oldestRetained(state) === -Infinity) continue;
    const step = how === 'exactly' ? 1 : trimStep(state.settings.retentionMs!);
    const cut = Math.floor((await oldestNeeded(store, state)) / step) * step;
    if ((await readBefore(store, state.id, cut, { histograms: true })).values.length === 0) continue;
    if (byCut.has(cut)) byCut.get(cut)!.push(state.id);
    else byCut.set(cut, [state.id]);
  }
  for (const [cut, ids] of byCut) await store.deleteSamples(ids, { ...ALL_TIME, to: cut - 1 });
}

/** A rule needs the whole of each bucket that can still change, even where that is longer than the retention. */
async function oldestNeeded(store: Store, state: SeriesState): Promise<number> {
  const retained = oldestRetained(state);
  let needed = retained;
  // Histograms move the retention on and close no bucket, so the open one may lie before it.
  const changeable = state.newestTime === -Infinity ? retained : Math.min(retained, state.newestTime);
  for (const rule of state.settings.rules ?? []) {
    const buckets = new RuleBuckets(store, state.id, rule);
    const reached = (buckets.readsNeighbours ? await buckets.timeBefore(changeable) : undefined) ?? changeable;
    const start = buckets.startOf(buckets.indexOf(reached));
    needed = Math.min(needed, (buckets.readsNeighbours ? await buckets.timeBefore(start) : undefined) ?? start);
  }
  return needed;
}
