import { type Histogram, sizeOfHistogram } from '../../../model/histogram.js';
import type { Samples } from '../../../model/samples.js';
import type { TimeRange } from '../../../model/time.js';
import type { Chunk, HistogramOf } from '../chunks/chunk.js';
import { decodeHistograms } from './columns.js';

/** Together these bound what a reader must decode for one histogram. */
const MAX_CHUNK_HISTOGRAMS = 512;
const MAX_CHUNK_SIZE = 1 << 17;

/** Gathers one series' histograms, given in order of time, into the chunks of a part. */
export class HistogramChunker {
  private timestamps: number[] = [];
  private histograms: Histogram[] = [];
  private size = 0;

  constructor(private readonly write: (timestamps: Float64Array, histograms: readonly Histogram[]) => void) {}

  add({ timestamps, values }: Samples, histogramOf: HistogramOf): void {
    for (let i = 0; i < timestamps.length; i++) {
      const histogram = histogramOf(values[i]);
      this.timestamps.push(timestamps[i]);
      this.histograms.push(histogram);
      this.size += sizeOfHistogram(histogram);
      if (this.histograms.length === MAX_CHUNK_HISTOGRAMS || this.size >= MAX_CHUNK_SIZE) this.endChunk();
    }
  }

  endChunk(): void {
    if (this.histograms.length === 0) return;
    this.write(Float64Array.from(this.timestamps), this.histograms);
    this.timestamps = [];
    this.histograms = [];
    this.size = 0;
  }
}

/** A part's chunk of histograms. Its values are their places, so that a reader of floats decodes only its times. */
export function histogramChunk(
  { from, to, count }: TimeRange & { readonly count: number },
  readTimestamps: () => Float64Array,
  readBytes: () => Buffer,
): Chunk {
  return {
    from,
    to,
    read: () => ({ timestamps: readTimestamps(), values: new Float64Array(count).map((_, place) => place) }),
    openHistograms() {
      let histograms: Histogram[] | undefined;
      return (place) => (histograms ??= decodeHistograms(readBytes(), count))[place];
    },
  };
}
