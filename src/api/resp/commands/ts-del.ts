import { deleteRange } from '../../../engine/keyspace/deletion.js';
import { ONE_KEY, type Command } from '../session/command.js';
import { parseRange } from '../options/numbers.js';

export const TS_DEL: Command = {
  name: 'ts.del',
  kind: 'write',
  scope: 'admin',
  arity: 4,
  keys: ONE_KEY,
  run: ([, key, from, to], { transaction }) => deleteRange(transaction, key, parseRange(from, to)),
};
