import { excerpt, InputError } from '../../model/errors.js';
import { hasExpired } from './deadlines.js';
import { CATALOG_DATABASE } from '../series/marks.js';
import { KeyError } from './problems.js';
import type { SeriesState } from './series-states.js';
import type { Transaction } from './transaction.js';

/** The series under a key, for a client to change. One whose time is up is deleted now, if its timer has not come round yet. */
export async function findLive(transaction: Transaction, key: string): Promise<SeriesState | undefined> {
  const state = await transaction.load(key);
  if (state?.settings.database === CATALOG_DATABASE) {
    throw new InputError(`${excerpt(key)} belongs to the catalog, and is changed only through /api/v1/catalog`);
  }
  if (!state || !hasExpired(state.settings)) return state;
  await removeSeries(transaction, [state]);
  return undefined;
}

export async function requireLive(transaction: Transaction, key: string): Promise<SeriesState> {
  const state = await findLive(transaction, key);
  if (!state) throw new KeyError('key is missing');
  return state;
}

/** Deletes series, and the rules that lead from or to them. */
export async function removeSeries(transaction: Transaction, states: readonly SeriesState[]): Promise<void> {
  for (const state of states) await relink(transaction, state, undefined);
  await transaction.remove(states.map(({ id }) => id));
}

/** Points the other ends of a series' rules at its new key, or without one ends those rules. */
export async function relink(transaction: Transaction, state: SeriesState, key: string | undefined): Promise<void> {
  if (state.settings.rules === undefined && state.settings.sourceKey === undefined) return;
  await transaction.settle();
  const { rules = [], sourceKey } = state.settings;
  for (const { destinationKey } of rules) {
    const destination = await transaction.load(destinationKey);
    if (destination) await transaction.save(destination, { settings: { sourceKey: key } });
  }
  const source = sourceKey === undefined ? undefined : await transaction.load(sourceKey);
  if (!source?.settings.rules) return;
  const kept = source.settings.rules.flatMap((rule) => {
    if (rule.destinationKey !== state.key) return [rule];
    return key === undefined ? [] : [{ ...rule, destinationKey: key }];
  });
  await transaction.save(source, { settings: { rules: kept.length > 0 ? kept : undefined } });
}
