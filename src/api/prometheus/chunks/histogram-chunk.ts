import { bitsOfSum, type Histogram, isStaleHistogram } from '../../../model/histogram.js';
import { wordsOf } from '../../../model/samples.js';
import type { SampleRun } from '../../../model/series-reader.js';
import { deltasOf, type Integer } from '../../../receivers/prometheus/bucket-deltas.js';
import type { BitWriter } from './bit-writer.js';
import { sameLayout, WIDTHS, writeLayout } from './histogram-layout.js';
import type { OpenChunk } from './open-chunk.js';
import { XorStream } from './xor-stream.js';

/** Above this, differences of differences may not be exact, and a histogram gets a chunk to itself. */
const MAX_SHARING_INTEGER = 2 ** 49;

/** Writes successive integers: the first whole, and each other as the change in the step from the one before. */
class StepStream {
  private last: number | undefined;
  private step = 0;

  constructor(private readonly signed: boolean) {}

  write(out: BitWriter, value: Integer): void {
    if (this.last === undefined) {
      out.inWidths(value, WIDTHS, this.signed);
    } else {
      const step = Number(value) - this.last;
      out.inWidths(step - this.step, WIDTHS, true);
      this.step = step;
    }
    this.last = Number(value);
  }
}

/** The count, the zero count and the sum. */
const totals = new Float64Array(3);
const totalWords = wordsOf(totals);

/** Histograms of one layout. A sample is its time, count, zero count and sum, and its positive and negative buckets. */
export class HistogramChunk implements OpenChunk {
  readonly type: number;
  private last: Histogram | undefined;
  private isFull = false;
  private readonly times = new StepStream(true);
  private readonly floats: XorStream[] = [];
  private readonly integers = [new StepStream(false), new StepStream(false)];

  constructor(
    private readonly out: BitWriter,
    first: Histogram,
  ) {
    this.type = first.integral ? 2 : 3;
    writeLayout(first, out);
  }

  append({ timestamps, histograms }: SampleRun, start: number, end: number): number {
    if (!histograms) return start;
    for (let i = start; i < end; i++) {
      const histogram = histograms[i];
      const isHuge = Math.max(Math.abs(timestamps[i]), histogram.integral ? histogram.count : 0) > MAX_SHARING_INTEGER;
      // A reader takes no buckets after a stale sum, unless it is the chunk's first.
      const standsAlone = isHuge || isStaleHistogram(histogram);
      if (this.last && (this.isFull || standsAlone || !continues(this.last, histogram))) return i;
      this.times.write(this.out, timestamps[i]);
      if (histogram.integral) this.writeIntegers(histogram);
      else this.writeFloats(histogram);
      this.last = histogram;
      this.isFull = standsAlone;
    }
    return end;
  }

  private writeIntegers(histogram: Histogram): void {
    const { out, integers } = this;
    const { count, zeroCount, positive, negative } = deltasOf(histogram);
    integers[0].write(out, count);
    integers[1].write(out, zeroCount);
    this.writeSum(histogram, 0);
    let stream = 2;
    for (const deltas of [positive, negative]) {
      for (const delta of deltas) (integers[stream++] ??= new StepStream(true)).write(out, delta);
    }
  }

  private writeFloats(histogram: Histogram): void {
    totals[0] = histogram.count;
    totals[1] = histogram.zeroCount;
    this.writeFloat(0, totalWords, 0);
    this.writeFloat(1, totalWords, 1);
    this.writeSum(histogram, 2);
    let stream = 3;
    for (const { counts } of [histogram.positive, histogram.negative]) {
      const words = wordsOf(counts);
      for (let i = 0; i < counts.length; i++) this.writeFloat(stream++, words, i);
    }
  }

  private writeSum(histogram: Histogram, stream: number): void {
    const bits = bitsOfSum(histogram);
    totalWords[4] = bits.getInt32(0, true);
    totalWords[5] = bits.getInt32(4, true);
    this.writeFloat(stream, totalWords, 2);
  }

  private writeFloat(stream: number, words: Int32Array, i: number): void {
    (this.floats[stream] ??= new XorStream()).write(this.out, words, i);
  }
}

/** A chunk holds only gauges, or else tells its reader that no counter is reset within it. */
function continues(last: Histogram, next: Histogram): boolean {
  if (!sameLayout(last, next)) return false;
  if (last.resetHint === 'gauge' || next.resetHint === 'gauge') return last.resetHint === next.resetHint;
  return (
    next.resetHint !== 'reset' &&
    next.count >= last.count &&
    next.zeroCount >= last.zeroCount &&
    noneFalls(last.positive.counts, next.positive.counts) &&
    noneFalls(last.negative.counts, next.negative.counts)
  );
}

function noneFalls(before: Float64Array, after: Float64Array): boolean {
  for (let i = 0; i < before.length; i++) if (after[i] < before[i]) return false;
  return true;
}
