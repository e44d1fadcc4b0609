import { InputError } from '../../model/errors.js';
import { makeLabels, NAME_LABEL, type LabelPair, type Labels } from '../../model/labels.js';
import type { QueryContext } from '../../query/context.js';
import { HeldSeries } from '../../query/held-series.js';
import { checkSeriesCount } from '../../query/limits.js';
import type { Payload } from './payload.js';
import { pickFields, textOf, WHOLE_VALUE, type RecordFields } from './record-fields.js';
import type { History } from './record-histories.js';
import { queryTarget, type Panel, type TargetAnswer } from './target-query.js';

const FIELD_LABEL = 'field';
const ONE_RECORD: RecordFields = new Map([[WHOLE_VALUE, 1]]);

/** Makes a series of each numeric field, and runs the payload's range query over those. */
export async function plotRecords(
  histories: readonly History[],
  payload: Payload,
  panel: Panel,
  context: QueryContext,
): Promise<TargetAnswer> {
  const { field, groupBy = [], aggregation, transform, reduce } = payload;
  if (groupBy.includes(NAME_LABEL)) throw new InputError(`groupBy: records are grouped by their fields only`);
  const countsRecords = aggregation?.name === 'count' && !field;
  // A level that was set earlier holds from the start of the range. It is no change within it, to count or add up.
  const showsLevel = !transform && aggregation?.name !== 'count' && aggregation?.name !== 'sum';
  const columns = new FieldColumns(groupBy, context);
  for (const history of histories) {
    const add = (timestamp: number, fields: RecordFields): void =>
      columns.add(history, timestamp, fields, countsRecords ? ONE_RECORD : pickFields(fields, field));
    const before = await history.before();
    if (before) add(showsLevel ? panel.range.from : before.timestamp, before.value);
    await history.changes().reduce((_: void, fields, timestamp) => add(timestamp, fields), undefined);
  }
  const steps = { ...payload, groupBy: reduce && groupBy };
  return queryTarget([], steps, panel, { ...context, reader: columns.finish() });
}

interface Column {
  readonly labels: Labels;
  readonly timestamps: number[];
  readonly values: number[];
}

/** The numbers of each field, apart for each combination of the fields that they are grouped by. */
class FieldColumns {
  private readonly columns = new Map<string, Column>();

  constructor(
    private readonly groupBy: readonly string[],
    private readonly context: QueryContext,
  ) {}

  add({ name, isLevel }: History, timestamp: number, all: RecordFields, plotted: RecordFields): void {
    const group = this.groupBy.map((path): LabelPair => [path, textOf(all.get(path))]);
    const prefix = JSON.stringify([name, group]);
    for (const [path, value] of plotted) {
      if (typeof value !== 'number' || this.groupBy.includes(path)) continue;
      const { timestamps, values } = this.columns.get(prefix + path) ?? this.open(prefix + path, name, path, group);
      if (isLevel && timestamps.at(-1) === timestamp) {
        values[values.length - 1] = value;
      } else {
        this.context.budget.spend(1);
        timestamps.push(timestamp);
        values.push(value);
      }
    }
  }

  finish(): HeldSeries {
    return new HeldSeries(
      [...this.columns.values()].map(({ labels, timestamps, values }) => ({
        labels,
        samples: { timestamps: Float64Array.from(timestamps), values: Float64Array.from(values) },
      })),
    );
  }

  private open(key: string, name: string, path: string, group: readonly LabelPair[]): Column {
    checkSeriesCount(this.columns.size + 1, this.context.limits);
    const pairs = new Map([[NAME_LABEL, name], [FIELD_LABEL, path === WHOLE_VALUE ? '' : path], ...group]);
    const column = { labels: makeLabels([...pairs]), timestamps: [], values: [] };
    this.columns.set(key, column);
    return column;
  }
}
