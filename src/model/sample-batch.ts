import type { Histogram } from './histogram.js';
import { wordsOf, type Samples } from './samples.js';
import type { SeriesBlock } from './series-block.js';

const INITIAL_CAPACITY = 2048;

/** Samples of many series in order of arrival, as reusable columns: the write path makes no object per sample. */
export class SampleBatch {
  length = 0;
  series: Float64Array = new Float64Array(INITIAL_CAPACITY);
  /** Safe integers: whoever fills the batch refuses any other. */
  timestamps: Float64Array = new Float64Array(INITIAL_CAPACITY);
  values: Float64Array = new Float64Array(INITIAL_CAPACITY);
  /** `values` as bits, the only sure way to carry a NaN unchanged. */
  words: Int32Array = wordsOf(this.values);
  /** The rows that are native histograms, in ascending order. Their `values` are NaN. */
  histograms = new Map<number, Histogram>();

  push(series: number, timestamp: number, value: number): void {
    const row = this.addRow(series, timestamp);
    this.values[row] = value;
  }

  pushBits(series: number, timestamp: number, lowWord: number, highWord: number): void {
    const row = this.addRow(series, timestamp);
    this.words[2 * row] = lowWord;
    this.words[2 * row + 1] = highWord;
  }

  pushHistogram(series: number, timestamp: number, histogram: Histogram): void {
    this.histograms.set(this.length, histogram);
    this.push(series, timestamp, NaN);
  }

  pushRun(series: number, run: Samples & { readonly histograms?: readonly Histogram[] }): void {
    const { timestamps, histograms } = run;
    const words = wordsOf(run.values);
    for (let i = 0; i < timestamps.length; i++) {
      if (histograms) this.pushHistogram(series, timestamps[i], histograms[i]);
      else this.pushBits(series, timestamps[i], words[2 * i], words[2 * i + 1]);
    }
  }

  /** Adds one sample of a block, bit for bit. */
  pushFrom(series: number, { timestamps, values, histograms }: SeriesBlock, index: number): void {
    if (histograms) return this.pushHistogram(series, timestamps[index], histograms[index]);
    if (!Number.isNaN(values[index])) return this.push(series, timestamps[index], values[index]);
    const words = wordsOf(values);
    this.pushBits(series, timestamps[index], words[2 * index], words[2 * index + 1]);
  }

  /** Makes room for `count` more rows, for callers that fill the columns themselves. */
  reserve(count: number): void {
    while (this.length + count > this.series.length) this.grow();
  }

  /** Removes the rows from `length` on. */
  truncate(length: number): void {
    for (let row = length; row < this.length; row++) this.histograms.delete(row);
    this.length = length;
  }

  /** Removes the rows whose series has been set to 0. */
  dropBlankRows(): void {
    const { series, timestamps, words, histograms, length } = this;
    this.clear();
    for (let row = 0; row < length; row++) {
      if (series[row] === 0) continue;
      if (histograms.size > 0 && histograms.has(row)) this.histograms.set(this.length, histograms.get(row)!);
      this.pushBits(series[row], timestamps[row], words[2 * row], words[2 * row + 1]);
    }
  }

  clear(): void {
    this.length = 0;
    if (this.histograms.size > 0) this.histograms = new Map();
  }

  private addRow(series: number, timestamp: number): number {
    if (this.length === this.series.length) this.grow();
    this.series[this.length] = series;
    this.timestamps[this.length] = timestamp;
    return this.length++;
  }

  private grow(): void {
    this.series = doubled(this.series);
    this.timestamps = doubled(this.timestamps);
    this.values = doubled(this.values);
    this.words = wordsOf(this.values);
  }
}

function doubled(column: Float64Array): Float64Array {
  const larger = new Float64Array(column.length * 2);
  larger.set(column);
  return larger;
}
