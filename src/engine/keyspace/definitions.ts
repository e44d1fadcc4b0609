import { excerpt, InputError, quote } from '../../model/errors.js';
import { makeLabels, NAME_LABEL, type LabelPair, type Labels } from '../../model/labels.js';
import type { SeriesDefinition, SeriesSettings } from '../../model/series.js';
import { fullMetric, objectToSeries } from '../series/series-limits.js';
import { destinationKeyOf, type KeyDefaults, type PolicyRule } from './defaults.js';
import { findLive, relink, removeSeries, requireLive } from './lookup.js';
import { KeyError, SeriesLimitError } from './problems.js';
import { trimSeries } from './retention.js';
import { createRule } from './rules.js';
import type { SeriesState } from './series-states.js';
import type { Transaction } from './transaction.js';

/** What a client asks of a series. A retention of 0 is none. */
export interface SeriesOptions {
  readonly settings: SeriesSettings;
  /** In the client's order. Of two with one name, the last counts. */
  readonly labels?: readonly LabelPair[];
}

export async function createSeries(
  transaction: Transaction,
  key: string,
  options: SeriesOptions,
  defaults: KeyDefaults,
  policy: readonly PolicyRule[] = [],
): Promise<SeriesState> {
  if (await findLive(transaction, key)) throw new KeyError('key exists');
  const source = define(key, { ...options, settings: { ...defaults.settings, ...options.settings } });
  const destinations = new Map<PolicyRule, SeriesDefinition>();
  for (const rule of policy) {
    const destination = defineDestination(key, options, rule, defaults);
    // As in RedisTimeSeries, a key that is in use is left alone, and its rule is not made.
    if (!(await findLive(transaction, destination.key))) destinations.set(rule, destination);
  }
  const existing = transaction.store.status().series - transaction.limits.own.total;
  [source, ...destinations.values()].forEach((definition, i) => checkLimits(transaction, definition, existing + i));
  await checkMetrics(transaction, [source, ...destinations.values()]);

  const state = await transaction.create(source);
  for (const [{ aggregator, bucketMs, alignment }, destination] of destinations) {
    await transaction.create(destination);
    await createRule(transaction, key, { destinationKey: destination.key, aggregator, bucketMs, alignment });
  }
  return state;
}

/** Changes what the options name, and nothing else. */
export async function alterSeries(transaction: Transaction, key: string, options: SeriesOptions): Promise<void> {
  const state = await requireLive(transaction, key);
  const revised = define(key, { ...options, settings: { ...state.settings, ...options.settings } });
  if (options.labels) {
    checkIsKeyed(state, 'its labels');
    checkLimits(transaction, revised);
    await changeMetric(transaction, state, revised);
  }
  const retentionChanges = revised.settings.retentionMs !== state.settings.retentionMs;
  await transaction.settle();
  // What has expired stays expired under a longer retention, and a shorter one gives back space without a write.
  if (retentionChanges) await trimSeries(transaction.store, [state], 'exactly');
  // Settling may have changed the rules, and a series keeps the encoding that it was made with.
  const settings = { ...revised.settings, rules: state.settings.rules, encoding: state.settings.encoding };
  await transaction.save(state, { settings, labels: options.labels && revised.labels });
  if (retentionChanges) await trimSeries(transaction.store, [state], 'exactly');
}

/** Gives false if the new key is in use and may not be replaced. */
export async function renameSeries(
  transaction: Transaction,
  key: string,
  newKey: string,
  mayReplace: boolean,
): Promise<boolean> {
  const state = await requireLive(transaction, key);
  if (newKey === key) return mayReplace;
  checkIsKeyed(state, 'its key');
  checkLimits(transaction, { key: newKey, labels: new Map() });
  const holder = await findLive(transaction, newKey);
  if (holder && !mayReplace) return false;
  if (holder) await removeSeries(transaction, [holder]);
  await relink(transaction, state, newKey);
  await transaction.save(state, { key: newKey });
  return true;
}

/** Sets or clears the time at which a series is deleted. One that has passed deletes it now. */
export async function setExpiry(transaction: Transaction, state: SeriesState, expiresAt?: number): Promise<void> {
  if (expiresAt !== undefined && expiresAt <= Date.now()) await removeSeries(transaction, [state]);
  else await transaction.save(state, { settings: { expiresAt } });
}

function define(key: string, options: SeriesOptions): SeriesDefinition {
  const given = new Map(options.labels);
  const labels = makeLabels([...given]);
  const order = [...given.keys()];
  const isSorted = [...labels.keys()].every((name, i) => name === order[i]);
  const settings = {
    ...options.settings,
    ...(options.labels && { labelOrder: isSorted ? undefined : order }),
    retentionMs: options.settings.retentionMs || undefined,
  };
  return { key, labels, settings };
}

function defineDestination(
  sourceKey: string,
  { labels = [], settings: { database } }: SeriesOptions,
  rule: PolicyRule,
  defaults: KeyDefaults,
): SeriesDefinition {
  return define(destinationKeyOf(sourceKey, rule), {
    labels: [...labels, ['aggregation', rule.aggregator.toUpperCase()], ['time_bucket', String(rule.bucketMs)]],
    settings: { database, encoding: defaults.settings.encoding, retentionMs: rule.retentionMs },
  });
}

function checkIsKeyed({ key, settings }: SeriesState, part: string): void {
  if (settings.database !== undefined) return;
  throw new InputError(`${excerpt(key)} comes from a receiver, which knows it by its labels, so ${part} cannot change`);
}

/** Other readers see the key as the name of a series that has none, so it is held to the same limits. */
export function checkLimits(
  { limits }: Transaction,
  { key, labels }: { key: string; labels: Labels },
  existing = 0,
): void {
  if (!labels.has(NAME_LABEL) && Buffer.byteLength(key) > limits.maxLabelBytes) {
    const why = `the key ${quote(key)} is longer than --max-label-bytes, which is ${limits.maxLabelBytes}`;
    throw new SeriesLimitError('label_too_long', why);
  }
  const objection = objectToSeries(new Map([[NAME_LABEL, key], ...labels]), existing, limits);
  if (objection) throw new SeriesLimitError(objection.reason, `${excerpt(key)}: ${objection.why}`);
}

export async function checkMetrics({ limits }: Transaction, definitions: readonly SeriesDefinition[]): Promise<void> {
  const room = await limits.census.haveRoom(definitions.map(({ labels }) => labels));
  const refused = definitions.find((_definition, i) => !room[i]);
  if (!refused) return;
  const { reason, why } = fullMetric(refused.labels, limits);
  throw new SeriesLimitError(reason, `${excerpt(refused.key)}: ${why}`);
}

/** A series that gets another name needs room in that metric, as a new one does. */
export async function changeMetric(
  transaction: Transaction,
  { id }: SeriesState,
  next: SeriesDefinition,
): Promise<void> {
  const { store, limits } = transaction;
  if (limits.maxSeriesPerMetric === undefined) return;
  const [{ labels }] = await store.describe([id]);
  if (labels.get(NAME_LABEL) === next.labels.get(NAME_LABEL)) return;
  await checkMetrics(transaction, [next]);
  limits.census.noteAdded(next.labels);
  limits.census.noteRemoval();
}
