import { LimitError } from '../../model/errors.js';
import type { QueryContext } from '../../query/context.js';
import { jsonArray, jsonObject, type JsonText } from '../http/json-reply.js';
import { ANNOTATION_REF_ID, eventFrame } from './annotations.js';
import { seriesFrames, tableFrame } from './frames.js';
import type { Payload } from './payload.js';
import { findEvents } from './record-events.js';
import { pickFields, textOf, weightOf, type RecordFields } from './record-fields.js';
import { findHistories, type History, type RecordContext } from './record-histories.js';
import { plotRecords } from './record-plots.js';
import type { Panel } from './target-query.js';

/** With any of these, a table is one of points, not of records. */
const NUMERIC_KEYS = [
  'aggregation',
  'bucket',
  'calendar',
  'fill',
  'transform',
  'reduce',
  'groupBy',
  'minValue',
  'maxValue',
] as const;
const MAX_ROWS = 100_000;
const MAX_COLUMNS = 1000;

/** The sources `timeline`, `value` and `state`: annotations, a table, or a series for each numeric field. */
export async function recordFrames(
  target: string,
  payload: Payload,
  panel: Panel,
  refId: string | undefined,
  context: RecordContext,
): Promise<JsonText[]> {
  const isAnnotation = refId === ANNOTATION_REF_ID && payload.format === undefined;
  if (isAnnotation) return [eventFrame(await findEvents(target, payload, panel.range, context))];
  const histories = await findHistories(target, payload, panel.range, context);
  const isNumeric = NUMERIC_KEYS.some((key) => payload[key] !== undefined);
  if (payload.format === 'table' && !isNumeric) return recordTables(histories, payload, refId, context);
  const answer = await plotRecords(histories, payload, panel, context);
  if (payload.format === 'table') return [await tableFrame(answer, refId, context)];
  const hasNothingToPlot = answer.series.length === 0 && !isNumeric && payload.format === undefined;
  return hasNothingToPlot ? recordTables(histories, payload, refId, context) : seriesFrames(answer, refId);
}

async function recordTables(
  histories: readonly History[],
  { field, limit = MAX_ROWS }: Payload,
  refId: string | undefined,
  context: QueryContext,
): Promise<JsonText[]> {
  const frames: JsonText[] = [];
  for (const history of histories) {
    const table = new RecordTable(context);
    for await (const { timestamp, value } of history.newest(Math.min(limit, MAX_ROWS))) {
      table.add(timestamp, pickFields(value, field));
    }
    // What has not changed in the range is still in force.
    const held = table.length === 0 ? await history.before() : undefined;
    if (held) table.add(held.timestamp, pickFields(held.value, field));
    if (table.length > 0) frames.push(table.frame(history.name, refId));
  }
  return frames;
}

/** A row for each record, and a column for each field that any has. It takes them newest first, and gives them in order. */
class RecordTable {
  private readonly columns = new Map<string, { readonly place: number; type?: string }>();
  private readonly rows: [timestamp: number, cells: unknown[]][] = [];

  constructor(private readonly context: QueryContext) {}

  get length(): number {
    return this.rows.length;
  }

  add(timestamp: number, fields: RecordFields): void {
    const cells: unknown[] = [];
    for (const [path, value] of fields) {
      const cell = typeof value === 'object' && value !== null ? textOf(value) : value;
      const column = this.columnOf(path);
      if (cell !== null) column.type = (column.type ?? typeof cell) === typeof cell ? typeof cell : 'string';
      cells[column.place] = cell;
    }
    this.context.budget.spend(cells.length + weightOf(fields));
    this.rows.push([timestamp, cells]);
  }

  frame(name: string, refId: string | undefined): JsonText {
    const fields = [...this.columns].map(([text, { type = 'string' }]) => ({ text, type }));
    const rows = jsonArray(this.rows.toReversed(), ([timestamp, cells]) => {
      const typed = fields.map(({ type }, i) =>
        type === 'string' && cells[i] !== null && cells[i] !== undefined ? textOf(cells[i]) : cells[i],
      );
      return [JSON.stringify([timestamp, ...typed])];
    });
    const notices = [{ severity: 'warning', text: `only the newest ${MAX_ROWS} records are shown` }];
    const meta = this.length === MAX_ROWS ? { notices } : undefined;
    const columns = [{ text: 'Time', type: 'time' }, ...fields];
    return jsonObject({ type: 'table', name, refId, meta, columns }, 'rows', rows);
  }

  private columnOf(path: string): { readonly place: number; type?: string } {
    const column = this.columns.get(path) ?? { place: this.columns.size };
    if (this.columns.set(path, column).size <= MAX_COLUMNS) return column;
    throw new LimitError(`the records have more than ${MAX_COLUMNS} fields: choose some with field`);
  }
}
