import { excerpt, LimitError } from '../../model/errors.js';
import type { CompactionRule } from '../../model/series.js';
import { findLive, relink, requireLive } from './lookup.js';
import { KeyError } from './problems.js';
import type { Transaction } from './transaction.js';

export const MAX_RULES = 256;

export async function createRule(transaction: Transaction, sourceKey: string, rule: CompactionRule): Promise<void> {
  if (sourceKey === rule.destinationKey) throw new KeyError('rule into itself');
  await transaction.settle();
  const source = await requireLive(transaction, sourceKey);
  if (source.settings.sourceKey !== undefined) throw new KeyError('source has a source');
  const destination = await requireLive(transaction, rule.destinationKey);
  if (destination.settings.rules) throw new KeyError('destination has rules');
  if (destination.settings.sourceKey !== undefined) throw new KeyError('destination has a source');
  const { rules = [] } = source.settings;
  if (rules.length >= MAX_RULES)
    throw new LimitError(`${excerpt(sourceKey)} has ${MAX_RULES} rules, which is the most`);

  const startsAfter = source.newestTime === -Infinity ? undefined : source.newestTime;
  await transaction.save(source, { settings: { rules: [...rules, { ...rule, startsAfter }] } });
  await transaction.save(destination, { settings: { sourceKey } });
}

/** The open bucket is never written. */
export async function deleteRule(transaction: Transaction, sourceKey: string, destinationKey: string): Promise<void> {
  await requireLive(transaction, sourceKey);
  const destination = await findLive(transaction, destinationKey);
  if (destination?.settings.sourceKey !== sourceKey) throw new KeyError('rule is missing');
  await relink(transaction, destination, undefined);
  await transaction.save(destination, { settings: { sourceKey: undefined } });
}
