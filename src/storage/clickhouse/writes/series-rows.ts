import type { Labels } from '../../../model/labels.js';
import type { Series, SeriesId } from '../../../model/series.js';
import type { Database } from '../database/database.js';
import type { Handles } from '../series/handles.js';
import type { Notices, Stamp } from '../series/notices.js';
import { hasSettings, type Registry } from '../series/registry.js';
import { DELETED, EVENT, POSTINGS, SERIES } from '../database/tables.js';
import { endsOf } from '../wire/native.js';

/** A row of the table of series. A deleted series leaves one without a definition, which keeps its identity taken. */
interface Row extends Stamp {
  readonly id: SeriesId;
  readonly event: number;
  readonly revision: number;
  readonly definition?: Series;
}

function rowOf(id: SeriesId, revision: number, definition: Series | undefined): Row {
  return { noted: 0, notice: 0, event: 0, id, revision, definition };
}

/** Stores new and changed series. The index comes first: it may know of a series that is not there, never the reverse. */
export class SeriesRows {
  constructor(
    private readonly database: Database,
    private readonly handles: Handles,
    private readonly registry: Registry,
    private readonly notices: Notices,
  ) {}

  /** Revision 0 yields to every change, so a creation that comes late undoes none. */
  async create(all: readonly Series[]): Promise<void> {
    const rows = all.map((definition) => rowOf(definition.id, 0, definition));
    await this.store(rows, EVENT.created, ({ definition }) => hasSettings(definition!));
  }

  /** A series without a definition is deleted. */
  async change(changes: ReadonlyMap<SeriesId, Series | undefined>): Promise<void> {
    const revisions = await this.registry.revisionsOf([...changes.keys()]);
    const rows = [...changes].flatMap(([id, definition], i) => {
      const revision = revisions[i] ?? 0;
      if (revision === DELETED && definition) return [];
      return rowOf(id, definition ? revision + 1 : DELETED, definition);
    });
    await this.store(rows, EVENT.changed, () => true);
  }

  private async store(rows: readonly Row[], event: number, isNews: (row: Row) => boolean): Promise<void> {
    await this.insertPostings(rows.flatMap(({ definition }) => definition ?? []));
    const news = rows.filter(isNews);
    if (news.length === 0) return this.insert(rows);
    await this.notices.post(news.length, (stamp) =>
      this.insert([...rows, ...news.map(({ id, revision }) => ({ ...stamp, event, id, revision }))]),
    );
  }

  private insertPostings(all: readonly Series[]): Promise<void> {
    const name: string[] = [];
    const value: string[] = [];
    const ids: SeriesId[] = [];
    for (const { id, key, labels } of all) {
      name.push('');
      value.push(key);
      pushLabels(labels, name, value);
      while (ids.length < name.length) ids.push(id);
    }
    return this.database.insert(POSTINGS, ids.length, { name, value, series: this.handles.columnOf(ids) });
  }

  private insert(rows: readonly Row[]): Promise<void> {
    const names: string[] = [];
    const values: string[] = [];
    for (const { definition } of rows) if (definition) pushLabels(definition.labels, names, values);
    const ends = endsOf(rows.map(({ definition }) => definition?.labels.size ?? 0));
    return this.database.insert(SERIES, rows.length, {
      noted: Float64Array.from(rows, ({ noted }) => noted),
      notice: Float64Array.from(rows, ({ notice }) => notice),
      event: Uint8Array.from(rows, ({ event }) => event),
      series: this.handles.columnOf(rows.map(({ id }) => id)),
      revision: Float64Array.from(rows, ({ revision }) => revision),
      series_key: rows.map(({ definition }) => definition?.key ?? ''),
      label_names: { ends, elements: names },
      label_values: { ends, elements: values },
      options: rows.map(({ definition: one }) => (one && hasSettings(one) ? JSON.stringify(one.settings) : '')),
    });
  }
}

function pushLabels(labels: Labels, names: string[], values: string[]): void {
  for (const name of labels.keys()) names.push(name);
  for (const value of labels.values()) values.push(value);
}
