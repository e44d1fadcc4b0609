import { renameSeries } from '../../../engine/keyspace/definitions.js';
import { deleteDatabases, deleteKeys } from '../../../engine/keyspace/deletion.js';
import { findLive } from '../../../engine/keyspace/lookup.js';
import { ALL_KEYS, ONE_KEY, TWO_KEYS, type Command, type WriteContext } from '../session/command.js';
import { CommandError, syntaxError } from '../protocol/errors.js';
import { OK, simple } from '../protocol/reply.js';
import type { Words } from '../protocol/request-parser.js';

export const SERIES_TYPE = 'TSDB-TYPE';

export const DEL: Command = {
  name: 'del',
  kind: 'write',
  scope: 'admin',
  arity: -2,
  keys: ALL_KEYS,
  run: (words, { transaction }) => deleteKeys(transaction, words.slice(1)),
};

export const UNLINK: Command = { ...DEL, name: 'unlink' };

export const EXISTS: Command = {
  name: 'exists',
  kind: 'read',
  arity: -2,
  keys: ALL_KEYS,
  run: async (words, { keyspace }) => (await keyspace.find(words.slice(1))).filter(Boolean).length,
};

export const TYPE: Command = {
  name: 'type',
  kind: 'read',
  arity: 2,
  keys: ONE_KEY,
  run: async ([, key], { keyspace }) => simple((await keyspace.find([key]))[0] ? SERIES_TYPE : 'none'),
};

export const RENAME: Command = {
  name: 'rename',
  kind: 'write',
  scope: 'admin',
  arity: 3,
  keys: TWO_KEYS,
  run: (words, context) => rename(words, true, context).then(() => OK),
};

export const RENAMENX: Command = {
  name: 'renamenx',
  kind: 'write',
  arity: 3,
  keys: TWO_KEYS,
  run: (words, context) => rename(words, false, context).then(Number),
};

export const FLUSHALL: Command = {
  name: 'flushall',
  kind: 'write',
  scope: 'admin',
  arity: -1,
  run: (words, context) => flush(words, undefined, context).then(() => OK),
};

export const FLUSHDB: Command = {
  name: 'flushdb',
  kind: 'write',
  scope: 'admin',
  arity: -1,
  run: (words, context) => flush(words, context.session.database, context).then(() => OK),
};

async function rename([, key, newKey]: Words, mayReplace: boolean, { transaction }: WriteContext): Promise<boolean> {
  if (!(await findLive(transaction, key))) throw new CommandError('ERR no such key');
  return renameSeries(transaction, key, newKey, mayReplace);
}

async function flush(words: Words, database: number | undefined, { transaction }: WriteContext): Promise<void> {
  if (words.length > 2 || !/^a?sync$/i.test(words.at(1) ?? 'sync')) throw syntaxError();
  await deleteDatabases(transaction, database);
}
