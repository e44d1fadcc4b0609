import { createRule, deleteRule } from '../../../engine/keyspace/rules.js';
import { TWO_KEYS, type Command } from '../session/command.js';
import { moduleError, wrongArity } from '../protocol/errors.js';
import { parseAggregators, parseBucketDuration } from '../options/aggregation.js';
import { readAlignment } from '../options/numbers.js';
import { OK } from '../protocol/reply.js';

export const TS_CREATERULE: Command = {
  name: 'ts.createrule',
  kind: 'write',
  arity: -6,
  keys: TWO_KEYS,
  async run(words, { transaction }) {
    const [name, sourceKey, destinationKey, keyword, list, duration, align = '0'] = words;
    if (words.length > 7 || keyword.toUpperCase() !== 'AGGREGATION') throw wrongArity(name);
    const bucketMs = parseBucketDuration(duration);
    const aggregators = parseAggregators(list);
    if (aggregators.length > 1) throw moduleError('CREATERULE requires exactly one aggregation type');
    const alignment = readAlignment(align, bucketMs);
    if (alignment === undefined) throw moduleError("Couldn't parse alignTimestamp");
    await createRule(transaction, sourceKey, { destinationKey, aggregator: aggregators[0].name, bucketMs, alignment });
    return OK;
  },
};

export const TS_DELETERULE: Command = {
  name: 'ts.deleterule',
  kind: 'write',
  arity: 3,
  keys: TWO_KEYS,
  async run([, sourceKey, destinationKey], { transaction }) {
    await deleteRule(transaction, sourceKey, destinationKey);
    return OK;
  },
};
