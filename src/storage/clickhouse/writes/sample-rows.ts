import type { Histogram } from '../../../model/histogram.js';
import type { SampleBatch } from '../../../model/sample-batch.js';
import { wordsOf } from '../../../model/samples.js';
import { ByteWriter } from '../../embedded/bytes.js';
import { writeRecord } from '../../embedded/histograms/record.js';
import type { Database } from '../database.js';
import { copyIdentity, filled, LapsedError, slotOf, type Handles } from '../series/handles.js';
import { IDENTITY_WORDS } from '../series/identity.js';
import { dayOf, DAYS, KIND, SAMPLES } from '../tables.js';

const ROW_BYTES = 32;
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

/** Samples on their way to ClickHouse, as the columns of one insert. */
export class SampleRows {
  readonly days = new TimedRows();
  private readonly rows = new TimedRows();
  private values: Float64Array = new Float64Array(0);
  private readonly histograms = new Map<number, Buffer>();
  private histogramBytes = 0;

  get bytes(): number {
    return (this.rows.length + this.days.length) * ROW_BYTES + this.histogramBytes;
  }

  /** Takes all of a batch, or none. */
  add(batch: SampleBatch, handles: Handles): void {
    const { rows, days } = this;
    const { length, series, timestamps } = batch;
    const start = rows.length;
    rows.reserve(length);
    if (this.values.length < rows.times.length) this.values = filled(new Float64Array(rows.times.length), this.values);
    for (let i = 0; i < length; i++) {
      if (!handles.has(series[i])) throw new LapsedError();
      const slot = slotOf(series[i]);
      handles.touch(slot);
      copyIdentity(handles.identities, slot, rows.series, start + i);
      const day = dayOf(timestamps[i]);
      if (handles.days[slot] !== day) days.addDay(handles, slot, timestamps[i]);
      handles.days[slot] = day;
    }
    rows.times.set(timestamps.subarray(0, length), start);
    wordsOf(this.values).set(batch.words.subarray(0, 2 * length), 2 * start);
    for (const [row, histogram] of batch.histograms) {
      const record = encodeHistogram(histogram);
      this.histograms.set(start + row, record);
      this.histogramBytes += this.values[start + row] = record.length;
    }
    rows.length += length;
  }

  insert(database: Database): Promise<void> {
    const { length, series, times } = this.rows;
    const floats = { series, time: times, value: this.values };
    if (this.histograms.size === 0) return database.insert(SAMPLES, length, floats);
    const kind = new Uint8Array(length);
    const histogram = new Array<Buffer>(length);
    for (const [row, record] of this.histograms) [kind[row], histogram[row]] = [KIND.histogram, record];
    return database.insert(SAMPLES, length, { ...floats, kind, histogram });
  }
}
