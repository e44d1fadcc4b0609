import { requireSeries } from '../../../query/keyed/context.js';
import { readTable } from '../../../query/keyed/series-table.js';
import { ONE_KEY, type Command } from '../session/command.js';
import { readClauses } from '../options/clauses.js';
import { parseRangeQueries } from '../options/range-options.js';

export const TS_RANGE = ranging('ts.range', false);
export const TS_REVRANGE = ranging('ts.revrange', true);

function ranging(name: string, reverse: boolean): Command {
  return {
    name,
    kind: 'read',
    arity: -4,
    keys: ONE_KEY,
    async run(words, context) {
      const [series] = await requireSeries([words[1]], context);
      const [query] = parseRangeQueries({ words, boundsAt: 2, clauses: readClauses(words, 4), reverse });
      return { kind: 'rows', table: await readTable(series, query, context), reverse };
    },
  };
}
