import { ROLLUP_FIELDS, type Rollup } from '../../../model/rollup.js';
import type { SeriesId } from '../../../model/series.js';
import type { Database } from '../database/database.js';
import type { Handles } from '../series/handles.js';
import { BUCKETS, columnOf, KIND } from '../database/tables.js';
import { NO_BYTES } from '../wire/native.js';
import { encodeHistogram } from '../writes/sample-rows.js';

const ROW_BYTES = 200;
const FULL_BYTES = 16 << 20;

/** Buckets on their way to ClickHouse. */
export class BucketRows {
  private rollups: Rollup[] = [];
  private ids: SeriesId[] = [];
  private histograms: Buffer[] = [];
  private bytes = 0;

  constructor(
    private readonly database: Database,
    private readonly handles: Handles,
    private readonly batch = 0,
  ) {}

  get isFull(): boolean {
    return this.bytes > FULL_BYTES;
  }

  add(id: SeriesId, rollup: Rollup): void {
    this.rollups.push(rollup);
    for (let row = 0; row < rollup.timestamps.length; row++) {
      const tail = rollup.tailHistograms?.[row];
      const record = tail ? encodeHistogram(tail) : NO_BYTES;
      this.ids.push(id);
      this.histograms.push(record);
      this.bytes += ROW_BYTES + record.length;
    }
  }

  async insert(): Promise<void> {
    const { rollups, ids, histograms } = this;
    [this.rollups, this.ids, this.histograms, this.bytes] = [[], [], [], 0];
    const joined = (part: (rollup: Rollup) => Float64Array): Float64Array => {
      const column = new Float64Array(ids.length);
      rollups.reduce((start, rollup) => (column.set(part(rollup), start), start + rollup.timestamps.length), 0);
      return column;
    };
    await this.database.insert(BUCKETS, ids.length, {
      series: this.handles.columnOf(ids),
      time: joined(({ timestamps }) => timestamps),
      value: Float64Array.from(histograms, ({ length }) => length),
      kind: Uint8Array.from(histograms, ({ length }) => (length > 0 ? KIND.histogram : KIND.float)),
      histogram: histograms,
      step: joined(({ timestamps, step }) => timestamps.map(() => step)),
      batch: new Float64Array(ids.length).fill(this.batch),
      ...Object.fromEntries(ROLLUP_FIELDS.map((field) => [columnOf(field), joined((rollup) => rollup[field])])),
    });
  }
}
