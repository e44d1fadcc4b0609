import { countKeys } from '../../../query/keyed/key-listing.js';
import type { Command } from '../session/command.js';
import { CommandError, syntaxError } from '../protocol/errors.js';
import { parseGlob } from '../options/glob.js';
import { requireInteger } from '../options/numbers.js';
import { SERIES_TYPE } from './keys.js';

const DEFAULT_SCAN_COUNT = 10;

export const DBSIZE: Command = {
  name: 'dbsize',
  kind: 'read',
  arity: 1,
  run: (_words, context) => countKeys(context.session.database, context),
};

export const KEYS: Command = {
  name: 'keys',
  kind: 'read',
  arity: 2,
  async run([, pattern], context) {
    const { service, database } = context.session;
    return (await service.listing.page(database, { cursor: 0, count: Infinity }, parseGlob(pattern), context)).keys;
  },
};

export const SCAN: Command = {
  name: 'scan',
  kind: 'read',
  arity: -2,
  async run(words, context) {
    if (!/^\d{1,20}$/.test(words[1])) throw new CommandError('ERR invalid cursor');
    const options = { MATCH: '*', COUNT: String(DEFAULT_SCAN_COUNT), TYPE: SERIES_TYPE };
    for (let at = 2; at < words.length; at += 2) {
      const keyword = words[at].toUpperCase();
      if (!Object.hasOwn(options, keyword) || at + 1 === words.length) throw syntaxError();
      options[keyword as keyof typeof options] = words[at + 1];
    }
    const count = requireInteger(options.COUNT);
    if (count < 1) throw syntaxError();
    if (options.TYPE.toUpperCase() !== SERIES_TYPE) return ['0', []];
    const { service, database } = context.session;
    const page = await service.listing.page(
      database,
      { cursor: Number(words[1]), count },
      parseGlob(options.MATCH),
      context,
    );
    return [String(page.cursor), page.keys];
  },
};
