import { alterSeries, createSeries } from '../../../engine/keyspace/definitions.js';
import { ONE_KEY, type Command } from '../session/command.js';
import { SeriesArguments } from '../options/series-options.js';
import { OK } from '../protocol/reply.js';

export const TS_CREATE: Command = {
  name: 'ts.create',
  kind: 'write',
  arity: -2,
  keys: ONE_KEY,
  async run(words, { transaction, session }) {
    const options = new SeriesArguments(words, 2).series({ database: session.database });
    await createSeries(transaction, words[1], options, session.service.options.defaults);
    return OK;
  },
};

export const TS_ALTER: Command = {
  name: 'ts.alter',
  kind: 'write',
  scope: 'admin',
  arity: -2,
  keys: ONE_KEY,
  async run(words, { transaction }) {
    await alterSeries(transaction, words[1], new SeriesArguments(words, 2).series({}));
    return OK;
  },
};
