import { requireSeries } from '../../../query/keyed/context.js';
import { readTable } from '../../../query/keyed/series-table.js';
import { joinTables, type Table } from '../../../query/keyed/table.js';
import type { Command } from '../session/command.js';
import { moduleError, wrongArity } from '../protocol/errors.js';
import { readClauses, UP_TO_DURATION } from '../options/clauses.js';
import { readInteger } from '../options/numbers.js';
import { parseRangeQueries } from '../options/range-options.js';

export const TS_NRANGE = joining('ts.nrange', false);
export const TS_NREVRANGE = joining('ts.nrevrange', true);

function joining(name: string, reverse: boolean): Command {
  return {
    name,
    kind: 'read',
    arity: -5,
    async run(words, context) {
      const keyCount = readInteger(words[1]) ?? 0;
      if (keyCount < 1) throw moduleError('numkeys must be a positive integer');
      const boundsAt = 2 + keyCount;
      if (words.length < boundsAt + 2) throw wrongArity(name);
      const clauses = readClauses(words, boundsAt + 2, UP_TO_DURATION);
      const queries = parseRangeQueries({ words, boundsAt, clauses, reverse }, keyCount);
      const tables: Table[] = [];
      for (const series of await requireSeries(words.slice(2, boundsAt), context)) {
        tables.push(await readTable(series, queries[tables.length], context));
      }
      return { kind: 'rows', table: await joinTables(tables, queries[0], context), reverse, nested: true };
    },
  };
}
