import { findSampleAggregator } from '../../../aggregate/sample-aggregators.js';
import type { LabelPair } from '../../../model/labels.js';
import type { Series } from '../../../model/series.js';
import { along, matchSeries } from '../../../query/keyed/context.js';
import { readGroupTables, type LabelGrouping } from '../../../query/keyed/group-tables.js';
import { readTable, type TableQuery } from '../../../query/keyed/series-table.js';
import type { Command, ReadContext } from '../session/command.js';
import { moduleError, wrongArity } from '../protocol/errors.js';
import { readClauses, type Clause } from '../options/clauses.js';
import { parseFilters } from '../options/filters.js';
import { labelsOf, parseLabelChoice, showLabels, type LabelChoice } from '../options/label-choice.js';
import { parseRangeQueries } from '../options/range-options.js';
import { map, namedRows, type Reply } from '../protocol/reply.js';

export const TS_MRANGE = selecting('ts.mrange', false);
export const TS_MREVRANGE = selecting('ts.mrevrange', true);

interface Selection {
  readonly series: readonly Series[];
  readonly query: TableQuery;
  readonly choice: LabelChoice;
}

function selecting(name: string, reverse: boolean): Command {
  return {
    name,
    kind: 'read',
    arity: -4,
    async run(words, context) {
      const clauses = readClauses(words, 3);
      const [query] = parseRangeQueries({ words, boundsAt: 1, clauses, reverse });
      const filter = clauses.get('FILTER');
      if (!filter) throw moduleError('missing FILTER argument');
      const choice = parseLabelChoice(clauses);
      const groupBy = clauses.get('GROUPBY');
      if (groupBy && groupBy.at < filter.at) throw moduleError('GROUPBY should always come after filter');
      if (filter.operands.length === 0) throw moduleError('missing labels for filter argument');
      const matchers = parseFilters(filter.operands);
      const grouping = groupBy && parseGrouping(name, groupBy, query);
      const excludesEmpty = clauses.has('EXCLUDEEMPTY');
      if (grouping && excludesEmpty) throw moduleError('EXCLUDEEMPTY is not allowed with GROUPBY');

      const selection = { series: await matchSeries(matchers, context), query, choice };
      return namedRows(
        await (grouping ? showGroups(selection, grouping, context) : showEach(selection, excludesEmpty, context)),
      );
    },
  };
}

function parseGrouping(name: string, { operands }: Clause, { bucketing }: TableQuery): LabelGrouping {
  const [label, keyword, reducerName] = operands;
  if (operands.length < 3 || keyword.toUpperCase() !== 'REDUCE') throw wrongArity(name);
  const reducer = findSampleAggregator(reducerName);
  if (reducer?.reads !== 'values') throw moduleError('Invalid reducer type');
  if (bucketing && bucketing.aggregators.length > 1) {
    throw moduleError('GROUPBY is not allowed when multiple aggregators are specified');
  }
  return { label, reducer };
}

async function showEach(
  { series, query, choice }: Selection,
  excludesEmpty: boolean,
  context: ReadContext,
): Promise<Reply[][]> {
  const aggregators = query.bucketing?.aggregators.map(({ name }) => name) ?? [];
  const notes = context.session.protocol === 3 ? [map([['aggregators', aggregators]])] : [];
  const rows: Reply[][] = [];
  const walk = along(series, context);
  for (const one of series) {
    const table = await readTable(one, query, walk);
    if (excludesEmpty && table.timestamps.length === 0) continue;
    rows.push([one.key, showLabels(labelsOf(one), choice), ...notes, { kind: 'rows', table, reverse: query.reverse }]);
  }
  return rows;
}

async function showGroups(
  { series, query, choice }: Selection,
  grouping: LabelGrouping,
  context: ReadContext,
): Promise<Reply[][]> {
  const { label, reducer } = grouping;
  const hasNotes = context.session.protocol === 3;
  return (await readGroupTables(series, query, grouping, context)).map(({ value, sources, table }) => {
    const keys = sources.map(({ key }) => key);
    const labels: LabelPair[] = [[label, value]];
    if (!hasNotes || choice !== 'all') labels.push(['__reducer__', reducer.name], ['__source__', keys.join(',')]);
    const notes = hasNotes ? [map([['reducers', [reducer.name]]]), map([['sources', keys]])] : [];
    return [`${label}=${value}`, showLabels(labels, choice), ...notes, { kind: 'rows', table, reverse: query.reverse }];
  });
}
