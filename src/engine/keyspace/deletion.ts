import type { Matcher } from '../../model/matchers.js';
import { pace } from '../../model/pace.js';
import type { SeriesId } from '../../model/series.js';
import type { TimeRange } from '../../model/time.js';
import { followDeletion } from './compaction.js';
import { findLive, relink, removeSeries, requireLive } from './lookup.js';
import { blindToMarks, HAS_RULE, IN_ANY_DATABASE, inDatabase } from './marks.js';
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

/** Deletes the series that Redis clients have made in one database or in all, and never a receiver's. */
export async function deleteDatabases(transaction: Transaction, database?: number): Promise<void> {
  await deleteSelected(transaction, [database === undefined ? IN_ANY_DATABASE : inDatabase(database)]);
}

/** Deletes the matching series' samples in a range, or without one the series themselves. Gives those that matched. */
export function deleteMatching(
  transaction: Transaction,
  matchers: readonly Matcher[],
  range?: TimeRange,
  among?: ReadonlySet<SeriesId>,
): Promise<SeriesId[]> {
  return deleteSelected(transaction, blindToMarks(matchers), range, among);
}

async function deleteSelected(
  transaction: Transaction,
  matchers: readonly Matcher[],
  range?: TimeRange,
  among?: ReadonlySet<SeriesId>,
): Promise<SeriesId[]> {
  await transaction.settle();
  const select = async (...more: Matcher[]): Promise<SeriesId[]> =>
    (await transaction.store.select([...matchers, ...more])).filter((id) => among?.has(id) ?? true);
  const ids = await select();
  if (ids.length === 0) return ids;
  const linked: SeriesState[] = [];
  for (const id of await select(HAS_RULE)) {
    linked.push((await transaction.loadById(id))!);
    await pace();
  }
  if (range) {
    await eraseAndFollow(transaction, ids, linked, range);
    return ids;
  }
  const doomed = new Set(linked.map(({ key }) => key));
  for (const state of linked) {
    const { rules = [], sourceKey = state.key } = state.settings;
    const partners = [sourceKey, ...rules.map(({ destinationKey }) => destinationKey)];
    if (!partners.every((key) => doomed.has(key))) await relink(transaction, state, undefined);
    await pace();
  }
  await transaction.remove(ids);
  return ids;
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
