import type { Samples } from '../../../model/samples.js';
import { along, matchSeries, requireSeries } from '../../../query/keyed/context.js';
import { readLast } from '../../../query/keyed/series-table.js';
import { ONE_KEY, type Command } from '../session/command.js';
import { moduleError, wrongArity } from '../protocol/errors.js';
import { readClauses } from '../options/clauses.js';
import { parseFilters } from '../options/filters.js';
import { labelsOf, parseLabelChoice, showLabels } from '../options/label-choice.js';
import { namedRows, sampleValue, type Reply } from '../protocol/reply.js';

export const TS_GET: Command = {
  name: 'ts.get',
  kind: 'read',
  arity: -2,
  keys: ONE_KEY,
  async run(words, context) {
    if (words.length > 3) throw wrongArity(words[0]);
    const [series] = await requireSeries([words[1]], context);
    const latest = words.length === 3;
    if (latest && words[2].toUpperCase() !== 'LATEST') throw moduleError('wrong 3rd argument');
    return showSample(await readLast(series, latest, context));
  },
};

export const TS_MGET: Command = {
  name: 'ts.mget',
  kind: 'read',
  arity: -3,
  async run(words, context) {
    const clauses = readClauses(words, 1);
    const filter = clauses.get('FILTER');
    if (!filter) throw wrongArity(words[0]);
    const choice = parseLabelChoice(clauses);
    const rows: Reply[][] = [];
    const matched = await matchSeries(parseFilters(words.slice(filter.at + 1)), context);
    const walk = along(matched, context);
    for (const series of matched) {
      const sample = await readLast(series, clauses.has('LATEST'), walk);
      rows.push([series.key, showLabels(labelsOf(series), choice), showSample(sample)]);
    }
    return namedRows(rows);
  },
};

function showSample({ timestamps, values }: Samples): Reply {
  return values.length === 0 ? [] : [timestamps[0], sampleValue(values[0])];
}
