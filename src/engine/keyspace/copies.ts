import { isDeepStrictEqual } from 'node:util';
import { findSampleAggregator } from '../../aggregate/sample-aggregators.js';
import { excerpt, InputError, quote } from '../../model/errors.js';
import { NAME_LABEL } from '../../model/labels.js';
import { pace } from '../../model/pace.js';
import { Refusals } from '../../model/refusals.js';
import { SampleBatch } from '../../model/sample-batch.js';
import type { CompactionRule, SeriesSettings } from '../../model/series.js';
import type { SeriesBlock } from '../../model/series-block.js';
import { hasExpired } from './deadlines.js';
import { changeMetric, checkLimits, checkMetrics } from './definitions.js';
import { findLive } from './lookup.js';
import { CATALOG_DATABASE, withoutMarks } from '../series/marks.js';
import { KeyError, SeriesLimitError } from './problems.js';
import { oldestChangeable, oldestRetained, trimSeries } from './retention.js';
import { createRule, deleteRule } from './rules.js';
import type { SeriesState } from './series-states.js';
import type { Transaction } from './transaction.js';

export type KeyedBlock = SeriesBlock & { readonly key: string };

interface Copied {
  readonly taken: number;
  readonly refusals: Refusals;
}

/**
 * Stores copies of series as they were elsewhere. Their samples replace whatever is at their times and set off no rule:
 * a destination brings its own, which may reach further back than its source does.
 */
export async function storeCopies(transaction: Transaction, blocks: readonly KeyedBlock[]): Promise<Copied> {
  const batch = new SampleBatch();
  const refusals = new Refusals();
  const written = new Set<SeriesState>();
  for (const block of blocks) {
    await pace();
    const { key, timestamps } = block;
    const state = await define(transaction, block).catch((error: unknown) => {
      if (!(error instanceof SeriesLimitError)) throw error;
      refusals.add(error.reason, () => error.message, timestamps.length);
    });
    if (!state) continue;
    const oldest = Math.max(oldestRetained(state), oldestChangeable(transaction.store, state));
    for (let i = 0; i < timestamps.length; i++) {
      if (timestamps[i] >= oldest) batch.pushFrom(state.id, block, i);
      else
        refusals.add(
          'beyond_retention',
          () => `${excerpt(key)}: the sample at ${timestamps[i]} is older than its retention`,
        );
    }
    written.add(state);
  }
  await transaction.flush(batch);
  for (const state of written) await transaction.findNewest(state);
  return { taken: batch.length, refusals };
}

/** Makes the series, or gives the one under its key these labels, and these settings if the block has any. */
async function define(transaction: Transaction, { key, labels, settings }: KeyedBlock): Promise<SeriesState> {
  const { store } = transaction;
  if (settings && hasExpired(settings))
    throw new SeriesLimitError('beyond_retention', `${excerpt(key)}: it has expired`);
  const databases = [settings?.database, (await transaction.load(key))?.settings.database];
  if (databases.includes(CATALOG_DATABASE)) {
    throw new SeriesLimitError('invalid_labels', `${excerpt(key)}: it belongs to the catalog, which alone writes it`);
  }
  const state = await findLive(transaction, key);
  if (!state) {
    const definition = { key, labels, settings: settings ?? { database: 0 } };
    checkLimits(transaction, definition, store.status().series - transaction.limits.own.total);
    await checkMetrics(transaction, [definition]);
    return transaction.create(definition);
  }
  const held = withoutMarks((await store.describe([state.id]))[0]).labels;
  const shown = (own: typeof labels): typeof labels => new Map([[NAME_LABEL, key], ...own]);
  const relabels = !isDeepStrictEqual(shown(held), shown(labels));
  if (relabels && state.settings.database === undefined) {
    throw new SeriesLimitError('invalid_labels', `${excerpt(key)}: a receiver's series with other labels has this key`);
  }
  const revised = reviseSettings(state.settings, settings, relabels);
  if (!relabels && isDeepStrictEqual(defined(revised), defined(state.settings))) return state;
  if (relabels) {
    checkLimits(transaction, { key, labels });
    await changeMetric(transaction, state, { key, labels, settings: revised });
  }
  // What has expired stays expired under a longer retention.
  await trimSeries(store, [state], 'exactly');
  await transaction.save(state, { labels: relabels ? labels : held, settings: revised });
  return state;
}

/** A series stays in its rules, and a receiver's stays a receiver's. */
function reviseSettings(held: SeriesSettings, given: SeriesSettings | undefined, relabels: boolean): SeriesSettings {
  if (!given) return relabels ? { ...held, labelOrder: undefined } : held;
  const cleared = Object.fromEntries(Object.keys(held).map((name) => [name, undefined]));
  const { rules, sourceKey } = held;
  const database = held.database === undefined ? undefined : (given.database ?? held.database);
  return { ...cleared, ...given, rules, sourceKey, database };
}

function defined(object: object): object {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined));
}

/**
 * Makes a rule between two copies, unless it is there. Unlike a new rule it counts the samples that its open bucket
 * already has. Says why if it cannot be made.
 */
export async function copyRule(
  transaction: Transaction,
  key: string,
  given: CompactionRule,
): Promise<string | undefined> {
  const { destinationKey } = given;
  try {
    const aggregator = findSampleAggregator(given.aggregator)?.name;
    if (!aggregator) throw new InputError(`${quote(given.aggregator)} is not an aggregator`);
    const rule = { ...given, aggregator };
    const source = await findLive(transaction, key);
    const held = source?.settings.rules?.find((one) => one.destinationKey === destinationKey);
    if (held && isDeepStrictEqual({ ...held, startsAfter: 0 }, { ...rule, startsAfter: 0 })) return undefined;
    if (held) await deleteRule(transaction, key, destinationKey);
    await createRule(transaction, key, rule);
    await transaction.save(source!, { settings: { rules: source!.settings.rules!.with(-1, rule) } });
    return undefined;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const isMissing = error instanceof KeyError && error.problem === 'key is missing';
    const why = isMissing ? 'one of the two has not been imported' : error.message;
    return `${excerpt(key)}: the rule into ${excerpt(destinationKey)} is not made: ${why}`;
  }
}
