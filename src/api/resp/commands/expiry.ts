import { setExpiry } from '../../../engine/keyspace/definitions.js';
import { findLive } from '../../../engine/keyspace/lookup.js';
import { excerpt } from '../../../model/errors.js';
import { ONE_KEY, type Command } from '../session/command.js';
import { CommandError } from '../protocol/errors.js';
import { requireInteger } from '../options/numbers.js';
import type { Words } from '../protocol/request-parser.js';

/** Whether to set a deadline, given the one in force. None is as one at infinity. */
type Condition = (deadline: number, current: number) => boolean;

const CONDITIONS = new Map<string, Condition>([
  ['NX', (_deadline, current) => current === Infinity],
  ['XX', (_deadline, current) => current < Infinity],
  ['GT', (deadline, current) => deadline > current],
  ['LT', (deadline, current) => deadline < current],
]);

export const EXPIRE = expiring('expire', 1000, Date.now);
export const PEXPIRE = expiring('pexpire', 1, Date.now);
export const EXPIREAT = expiring('expireat', 1000, () => 0);
export const PEXPIREAT = expiring('pexpireat', 1, () => 0);
export const TTL = remaining('ttl', 1000);
export const PTTL = remaining('pttl', 1);

export const PERSIST: Command = {
  name: 'persist',
  kind: 'write',
  arity: 2,
  keys: ONE_KEY,
  async run([, key], { transaction }) {
    const state = await findLive(transaction, key);
    if (state?.settings.expiresAt === undefined) return 0;
    await setExpiry(transaction, state, undefined);
    return 1;
  },
};

function expiring(name: string, unitMs: number, origin: () => number): Command {
  return {
    name,
    kind: 'write',
    scope: 'admin',
    arity: -3,
    keys: ONE_KEY,
    async run(words, { transaction }) {
      const conditions = parseConditions(words.slice(3));
      const deadline = origin() + requireInteger(words[2]) * unitMs;
      if (Math.abs(deadline) >= 2 ** 63) throw new CommandError(`ERR invalid expire time in '${name}' command`);
      const state = await findLive(transaction, words[1]);
      if (!state || !conditions.every((holds) => holds(deadline, state.settings.expiresAt ?? Infinity))) return 0;
      await setExpiry(transaction, state, Math.min(deadline, Number.MAX_SAFE_INTEGER));
      return 1;
    },
  };
}

function parseConditions(words: Words): Condition[] {
  const unknown = words.find((word) => !CONDITIONS.has(word.toUpperCase()));
  if (unknown !== undefined) throw new CommandError(`ERR Unsupported option ${excerpt(unknown)}`);
  const names = new Set(words.map((word) => word.toUpperCase()));
  if (names.has('NX') && names.size > 1) {
    throw new CommandError('ERR NX and XX, GT or LT options at the same time are not compatible');
  }
  if (names.has('GT') && names.has('LT'))
    throw new CommandError('ERR GT and LT options at the same time are not compatible');
  return [...names].map((name) => CONDITIONS.get(name)!);
}

function remaining(name: string, unitMs: number): Command {
  return {
    name,
    kind: 'read',
    arity: 2,
    keys: ONE_KEY,
    async run([, key], { keyspace }) {
      const [series] = await keyspace.find([key]);
      if (series?.settings.expiresAt === undefined) return series ? -1 : -2;
      return Math.round(Math.max(0, series.settings.expiresAt - Date.now()) / unitMs);
    },
  };
}
