import type { Matcher } from '../../../model/matchers.js';
import { matchSeries } from '../../../query/keyed/context.js';
import type { Command } from '../session/command.js';
import { moduleError, wrongArity } from '../protocol/errors.js';
import { parseFilters } from '../options/filters.js';
import { set } from '../protocol/reply.js';
import type { Words } from '../protocol/request-parser.js';

export const TS_QUERYINDEX: Command = {
  name: 'ts.queryindex',
  kind: 'read',
  arity: -2,
  async run(words, context) {
    return set((await matchSeries(parseFilters(words.slice(1)), context)).map(({ key }) => key));
  },
};

export const TS_QUERYLABELS: Command = {
  name: 'ts.querylabels',
  kind: 'read',
  arity: -2,
  async run(words, { reader, budget, signal }) {
    const subtype = words[1].toUpperCase();
    if (subtype !== 'LABELS' && subtype !== 'VALUES')
      throw moduleError('unknown subtype, must be one of LABELS|VALUES');
    if (subtype === 'VALUES' && words.length < 3) throw wrongArity(words[0]);
    const found = await (subtype === 'LABELS'
      ? reader.labelNames(parseOptionalFilter(words.slice(2)), { signal })
      : reader.labelValues(words[2], parseOptionalFilter(words.slice(3)), { signal }));
    budget.spend(found.length);
    return set(found);
  },
};

function parseOptionalFilter([keyword, ...filters]: Words): Matcher[] {
  if (keyword === undefined) return [];
  if (keyword.toUpperCase() !== 'FILTER') throw moduleError('unknown argument, expected FILTER');
  if (filters.length === 0) throw moduleError('FILTER given with no filter expressions');
  return parseFilters(filters);
}
