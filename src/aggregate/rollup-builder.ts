import { isStaleHistogram, type Histogram } from '../model/histogram.js';
import { bucketEnd, bucketStart } from '../model/levels.js';
import { makeRollup, ROLLUP_FIELDS, type Rollup, type RollupField } from '../model/rollup.js';
import { isStaleMarker, type Samples } from '../model/samples.js';
import * as summaries from './summaries.js';

const { TOTAL, EXTREMES, SPREAD } = summaries;
/** Where the open bucket's summaries lie in the state. */
const TOTAL_AT = 0;
const EXTREMES_AT = TOTAL_AT + TOTAL.size;
const SPREAD_AT = EXTREMES_AT + EXTREMES.size;
const INITIAL_CAPACITY = 16;

/** Makes the buckets of a tier from one series' samples, or from finer buckets, given in order of time. */
export class RollupBuilder {
  private rows: Rollup;
  private tailHistograms: (Histogram | undefined)[] = [];
  /** The open bucket's. */
  private row = -1;
  private start = -Infinity;
  private end = -Infinity;
  private readonly state = new Float64Array(SPREAD_AT + SPREAD.size);

  constructor(private readonly step: number) {
    this.rows = makeRollup(step, new Float64Array(INITIAL_CAPACITY), () => new Float64Array(INITIAL_CAPACITY));
  }

  get length(): number {
    return this.row + 1;
  }

  addFloats(samples: Samples): void {
    const { timestamps, values } = samples;
    for (let start = 0, end = 1; start < values.length; start = end++) {
      this.reach(timestamps[start]);
      if (!Number.isNaN(values[start])) {
        while (end < values.length && timestamps[end] < this.end && !Number.isNaN(values[end])) end++;
        this.addNumbers(samples, start, end);
      } else if (isStaleMarker(values, start)) {
        this.setStale(timestamps[start]);
      } else {
        this.rows.nans[this.row]++;
        this.setTail(timestamps[start]);
      }
    }
  }

  addHistograms({ timestamps, values }: Samples, histogramOf: (value: number) => Histogram): void {
    for (let i = 0; i < values.length; i++) {
      this.reach(timestamps[i]);
      const histogram = histogramOf(values[i]);
      if (isStaleHistogram(histogram)) {
        this.setStale(timestamps[i]);
      } else {
        this.rows.histograms[this.row]++;
        this.setTail(timestamps[i], histogram);
      }
    }
  }

  /** The buckets have all their fields, and a step that divides this one's. */
  addRollup(finer: Rollup): void {
    const { state } = this;
    finer.timestamps.forEach((start, i) => {
      this.reach(start);
      if (finer.count[i] > 0) {
        TOTAL.rollups.add(state, TOTAL_AT, finer, i, i + 1);
        EXTREMES.rollups.add(state, EXTREMES_AT, finer, i, i + 1);
        SPREAD.rollups.add(state, SPREAD_AT, finer, i, i + 1);
        this.noteFirst(start + finer.firstAt[i], finer.first[i]);
        this.noteLast(start + finer.lastAt[i], finer.last[i], finer.count[i], finer.resets[i]);
      }
      this.rows.nans[this.row] += finer.nans[i];
      this.rows.histograms[this.row] += finer.histograms[i];
      if (finer.tailAt[i] > 0) this.setTail(start + finer.tailAt[i] - 1, finer.tailHistograms?.[i]);
      if (finer.staleAt[i] > 0) this.setStale(start + finer.staleAt[i] - 1);
    });
  }

  /** Gives the buckets that start before a time. */
  finish(before = Infinity): Rollup {
    this.close();
    const { rows, step, tailHistograms } = this;
    let { length } = this;
    while (length > 0 && rows.timestamps[length - 1] >= before) length--;
    const histograms = tailHistograms.length > 0 ? tailHistograms : undefined;
    return makeRollup(
      step,
      rows.timestamps.subarray(0, length),
      (field) => rows[field].subarray(0, length),
      histograms,
    );
  }

  private addNumbers(samples: Samples, start: number, end: number): void {
    const { timestamps, values } = samples;
    TOTAL.add(this.state, TOTAL_AT, samples, start, end);
    EXTREMES.add(this.state, EXTREMES_AT, samples, start, end);
    SPREAD.add(this.state, SPREAD_AT, samples, start, end);
    let resets = 0;
    for (let i = start + 1; i < end; i++) if (values[i] < values[i - 1]) resets += values[i - 1];
    this.noteFirst(timestamps[start], values[start]);
    this.noteLast(timestamps[end - 1], values[end - 1], end - start, resets);
  }

  private noteFirst(time: number, value: number): void {
    const { rows, row } = this;
    if (rows.count[row] === 0) {
      rows.first[row] = value;
      rows.firstAt[row] = time - this.start;
    } else if (value < rows.last[row]) {
      rows.resets[row] += rows.last[row];
    }
  }

  private noteLast(time: number, value: number, added: number, resets: number): void {
    const { rows, row, state } = this;
    state[TOTAL_AT] = state[EXTREMES_AT] = state[SPREAD_AT] = rows.count[row] += added;
    rows.resets[row] += resets;
    rows.last[row] = value;
    rows.lastAt[row] = time - this.start;
    rows.tail[row] = rows.tailAt[row] = rows.staleAt[row] = 0;
    if (this.tailHistograms.length > row) this.tailHistograms[row] = undefined;
  }

  private setTail(time: number, histogram?: Histogram): void {
    const { rows, row } = this;
    rows.tail[row] = NaN;
    rows.tailAt[row] = time - this.start + 1;
    rows.staleAt[row] = 0;
    if (histogram || this.tailHistograms.length > row) this.tailHistograms[row] = histogram;
  }

  private setStale(time: number): void {
    this.rows.staleAt[this.row] ||= time - this.start + 1;
  }

  /** Makes the bucket of this time the open one. */
  private reach(time: number): void {
    if (time < this.end) return;
    this.close();
    if (++this.row === this.rows.timestamps.length) this.grow();
    this.rows.timestamps[this.row] = this.start = bucketStart(time, this.step);
    this.end = bucketEnd(time, this.step);
  }

  private close(): void {
    const { rows, row, state } = this;
    if (state[TOTAL_AT] === 0) return;
    rows.sum[row] = summaries.sum(state, TOTAL_AT);
    rows.remainder[row] = summaries.remainder(state, TOTAL_AT);
    rows.min[row] = summaries.least(state, EXTREMES_AT);
    rows.max[row] = summaries.greatest(state, EXTREMES_AT);
    rows.squares[row] = summaries.squares(state, SPREAD_AT);
    state.fill(0);
  }

  private grow(): void {
    const { rows } = this;
    const capacity = 2 * rows.timestamps.length;
    this.rows = makeRollup(this.step, new Float64Array(capacity), () => new Float64Array(capacity));
    for (const column of COLUMNS) this.rows[column].set(rows[column]);
  }
}

const COLUMNS: readonly (RollupField | 'timestamps')[] = ['timestamps', ...ROLLUP_FIELDS];
