import { Reduction } from '../../aggregate/reduction.js';
import { COUNT_ALL, type SampleAggregator } from '../../aggregate/sample-aggregators.js';
import { pace } from '../../model/pace.js';
import { sliceSamples } from '../../model/samples.js';
import type { Series } from '../../model/series.js';
import { sortByKey } from '../../model/sorting.js';
import { along, type KeyedContext } from './context.js';
import { readTable, type TableQuery } from './series-table.js';
import { limitRows, spread, type Table } from './table.js';

export interface LabelGrouping {
  readonly label: string;
  readonly reducer: SampleAggregator;
}

interface GroupTable {
  /** Of the label that makes the groups. */
  readonly value: string;
  readonly sources: readonly Series[];
  readonly table: Table;
}

const POINTS_AT_ONCE = 1 << 15;

/** Reduces the series that share a value of a label, time by time. The query has one column. Answers in order of value. */
export async function readGroupTables(
  series: readonly Series[],
  query: TableQuery,
  { label, reducer }: LabelGrouping,
  context: KeyedContext,
): Promise<GroupTable[]> {
  const members = new Map<string, Series[]>();
  for (const one of series) {
    const value = one.labels.get(label);
    if (value === undefined) continue;
    if (members.has(value)) members.get(value)!.push(one);
    else members.set(value, [one]);
  }
  const groups: GroupTable[] = [];
  const sorted = await sortByKey(members, ([value]) => value, context.signal);
  const walk = along(
    sorted.flatMap(([, sources]) => sources),
    context,
  );
  for (const [value, sources] of sorted) {
    groups.push({ value, sources, table: limitRows(await reduce(sources, query, reducer, walk), query) });
  }
  return groups;
}

async function reduce(
  sources: readonly Series[],
  query: TableQuery,
  reducer: SampleAggregator,
  context: KeyedContext,
): Promise<Table> {
  const { budget, signal } = context;
  const reduction = new Reduction(reducer, budget);
  // A time at which the reducer has a use for no value still has a row.
  const rows = new Reduction(COUNT_ALL, budget);
  for (const source of sources) {
    const { timestamps, columns } = await readTable(source, query, context);
    budget.refund(timestamps.length);
    for (let start = 0; start < timestamps.length; start += POINTS_AT_ONCE) {
      const points = sliceSamples({ timestamps, values: columns[0] }, start, start + POINTS_AT_ONCE);
      reduction.add(reducer.usable(points));
      rows.add(COUNT_ALL.usable(points));
      await pace(signal);
    }
  }
  const { timestamps } = rows.finish();
  budget.refund(timestamps.length);
  const missing = reducer.name.startsWith('count') ? 0 : NaN;
  return { timestamps, columns: [await spread(reduction.finish(), timestamps, () => missing, context)] };
}
