import { pace } from '../../model/pace.js';
import type { SeriesId } from '../../model/series.js';
import type { TimeRange } from '../../model/time.js';
import { followDeletion } from './compaction.js';
import { findLive, relink, removeSeries, requireLive } from './lookup.js';
import { HAS_RULE, IN_ANY_DATABASE, inDatabase, OUTSIDE_CATALOG } from '../series/marks.js';
import { KeyError } from './problems.js';
import { oldestRetained } from './retention.js';
import { RuleBuckets } from './rule-buckets.js';
import { readRuns } from './runs.js';
import type { SeriesState } from './series-states.js';
import type { Transaction } from './transaction.js';

/** Deletes the samples of one series in a range, and gives how many there were. */
export async function deleteRange(transaction: Transaction, key: string, range: TimeRange): Promise<number> {
  const { store } = transaction;
  await transaction.settle();
  const state = await requireLive(transaction, key);
  const retained = oldestRetained(state);
  const expiredBefore = store.levelsOf(state.id)[0].from;
  const whole = Math.max(retained, expiredBefore);
  for (const rule of state.settings.rules ?? []) {
    const buckets = new RuleBuckets(store, state.id, rule);
    const start = buckets.startOf(buckets.indexOf(range.from));
    if (whole > 0 && start < whole) throw new KeyError('deletion beyond retention');
  }

  let count = 0;
  const visible = { from: Math.max(range.from, retained), to: range.to };
  for await (const run of readRuns(store, state.id, visible, { histograms: true })) count += run.values.length;
  // A bucket of a tier shows only its last sample, and may hold others in the range.
  const mayHoldAny = count > 0 || range.from < expiredBefore;
  await eraseAndFollow(transaction, mayHoldAny ? [state.id] : [], [state], range);
  return count;
}

/** Deletes the series under these keys, and gives how many there were. */
export async function deleteKeys(transaction: Transaction, keys: readonly string[]): Promise<number> {
  const states = new Set<SeriesState>();
  for (const key of keys) {
    const state = await findLive(transaction, key);
    if (state) states.add(state);
    await pace();
  }
  if (states.size > 0) await removeSeries(transaction, [...states]);
  return states.size;
}

/** Deletes the series that Redis clients have made in one database or in all, and no others. */
export async function deleteDatabases(transaction: Transaction, database?: number): Promise<void> {
  const ids = await transaction.store.select(
    database === undefined ? [IN_ANY_DATABASE, OUTSIDE_CATALOG] : [inDatabase(database)],
  );
  if (ids.length > 0) await deleteSeries(transaction, ids);
}

/** Deletes these series' samples in a range, or without one the series themselves. */
export async function deleteSeries(
  transaction: Transaction,
  ids: readonly SeriesId[],
  range?: TimeRange,
): Promise<void> {
  await transaction.settle();
  const ruled = new Set(await transaction.store.select([HAS_RULE]));
  const linked: SeriesState[] = [];
  for (const id of ids.filter((one) => ruled.has(one))) {
    const state = await transaction.loadById(id);
    if (state) linked.push(state);
    await pace();
  }
  if (range) return eraseAndFollow(transaction, ids, linked, range);
  const doomed = new Set(linked.map(({ key }) => key));
  for (const state of linked) {
    const { rules = [], sourceKey = state.key } = state.settings;
    const partners = [sourceKey, ...rules.map(({ destinationKey }) => destinationKey)];
    if (!partners.every((key) => doomed.has(key))) await relink(transaction, state, undefined);
    await pace();
  }
  await transaction.remove(ids);
}

async function eraseAndFollow(
  transaction: Transaction,
  ids: readonly SeriesId[],
  sources: readonly SeriesState[],
  range: TimeRange,
): Promise<void> {
  const before = sources.map((state) => ({ ...state }));
  if (ids.length > 0) await transaction.erase(ids, range);
  for (const [i, source] of sources.entries()) {
    await followDeletion(transaction, source, range, before[i]);
    await pace();
  }
}
