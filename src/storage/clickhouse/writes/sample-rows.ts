import type { Histogram } from '../../../model/histogram.js';
import type { SampleBatch } from '../../../model/sample-batch.js';
import { wordsOf } from '../../../model/samples.js';
import { ByteWriter } from '../../../model/bytes.js';
import { writeRecord } from '../../histograms/record.js';
import type { Database } from '../database/database.js';
import { copyIdentity, filled, LapsedError, slotOf, type Handles } from '../series/handles.js';
import { IDENTITY_WORDS } from '../series/identity.js';
import { dayOf, DAYS, KIND, SAMPLES } from '../database/tables.js';
import { NO_BYTES, type Columns } from '../wire/native.js';
import { IdentityOrder } from './identity-order.js';

const ROW_BYTES = 32;
const MAX_KEPT_ROWS = 1 << 18;
const scratch = new ByteWriter();

export function encodeHistogram(histogram: Histogram): Buffer {
  scratch.length = 0;
  writeRecord(histogram, scratch);
  return Buffer.from(scratch.written());
}

/** A growing pair of columns: series, and a time or a day. */
export class TimedRows {
  length = 0;
  series: Uint32Array = new Uint32Array(0);
  times: Float64Array = new Float64Array(0);

  reserve(count: number): void {
    if (this.length + count <= this.times.length) return;
    const capacity = Math.max(2 * this.times.length, this.length + count);
    this.series = filled(new Uint32Array(capacity * IDENTITY_WORDS), this.series);
    this.times = filled(new Float64Array(capacity), this.times);
  }

  /** Records that a series has something on the day of this time. */
  addDay(handles: Handles, slot: number, time: number): void {
    this.reserve(1);
    copyIdentity(handles.identities, slot, this.series, this.length);
    this.times[this.length++] = dayOf(time);
  }

  insertDays(database: Database): Promise<void> {
    return database.insert(DAYS, this.length, { day: this.times, series: this.series });
  }
}

/** Samples on their way to ClickHouse. It is used again and again, since new columns for each insert cost more than filling them. */
export class SampleRows {
  readonly days = new TimedRows();
  private length = 0;
  /** A slot keeps its identity meanwhile: it takes hours to lapse, and none does while a group has failed. */
  private slots: Uint32Array = new Uint32Array(0);
  private times: Float64Array = new Float64Array(0);
  private values: Float64Array = new Float64Array(0);
  private readonly histograms = new Map<number, Buffer>();
  private histogramBytes = 0;
  private readonly order = new IdentityOrder();
  private sorted = columnsFor(0);

  get bytes(): number {
    return (this.length + this.days.length) * ROW_BYTES + this.histogramBytes;
  }

  /** Takes all of a batch, or none. */
  add(batch: SampleBatch, handles: Handles): void {
    const { length, series, timestamps } = batch;
    this.reserve(length);
    const { slots, days, length: start } = this;
    for (let i = 0; i < length; i++) {
      if (!handles.has(series[i])) throw new LapsedError();
      const slot = (slots[start + i] = slotOf(series[i]));
      handles.touch(slot);
      const day = dayOf(timestamps[i]);
      if (handles.days[slot] !== day) days.addDay(handles, slot, timestamps[i]);
      handles.days[slot] = day;
    }
    this.times.set(timestamps.subarray(0, length), start);
    wordsOf(this.values).set(batch.words.subarray(0, 2 * length), 2 * start);
    for (const [row, histogram] of batch.histograms) {
      const record = encodeHistogram(histogram);
      this.histograms.set(start + row, record);
      this.histogramBytes += this.values[start + row] = record.length;
    }
    this.length += length;
  }

  async insert(database: Database, { identities }: Handles): Promise<void> {
    const { length, histograms } = this;
    if (length === 0) return;
    const order = await this.order.of(this.slots.subarray(0, length), identities);
    const floats = this.inOrder(order, identities);
    if (histograms.size === 0) return database.insert(SAMPLES, length, floats);
    const histogram = Array.from(order, (row) => histograms.get(row) ?? NO_BYTES);
    const kind = Uint8Array.from(order, (row) => (histograms.has(row) ? KIND.histogram : KIND.float));
    return database.insert(SAMPLES, length, { ...floats, kind, histogram });
  }

  /** Gives itself emptied, or a new one if it has grown unusually large. */
  recycled(): SampleRows {
    if (this.slots.length > MAX_KEPT_ROWS) return new SampleRows();
    this.length = this.days.length = this.histogramBytes = 0;
    this.histograms.clear();
    return this;
  }

  private reserve(count: number): void {
    if (this.length + count <= this.slots.length) return;
    const capacity = Math.max(2 * this.slots.length, this.length + count);
    this.slots = filled(new Uint32Array(capacity), this.slots);
    this.times = filled(new Float64Array(capacity), this.times);
    this.values = filled(new Float64Array(capacity), this.values);
  }

  private inOrder(order: Uint32Array, identities: Uint32Array): FloatColumns {
    const { slots, times } = this;
    if (this.sorted.time.length < order.length) this.sorted = columnsFor(slots.length);
    const { series, time, value } = this.sorted;
    const [from, to] = [wordsOf(this.values), wordsOf(value)];
    for (let i = 0; i < order.length; i++) {
      const row = order[i];
      copyIdentity(identities, slots[row], series, i);
      time[i] = times[row];
      to[2 * i] = from[2 * row];
      to[2 * i + 1] = from[2 * row + 1];
    }
    return this.sorted;
  }
}

type FloatColumns = Pick<Columns<typeof SAMPLES.columns>, 'series' | 'time' | 'value'>;

function columnsFor(rows: number): FloatColumns {
  return {
    series: new Uint32Array(rows * IDENTITY_WORDS),
    time: new Float64Array(rows),
    value: new Float64Array(rows),
  };
}
