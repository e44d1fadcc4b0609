import type { SampleRun } from '../../../model/series-reader.js';
import { BitWriter } from './bit-writer.js';
import { HistogramChunk } from './histogram-chunk.js';
import type { OpenChunk } from './open-chunk.js';
import { XorChunk } from './xor-chunk.js';

/** A `Chunk` of proto/remote.proto. */
export interface EncodedChunk {
  readonly minTimeMs: number;
  readonly maxTimeMs: number;
  readonly type: number;
  readonly data: Buffer;
}

/** What Prometheus aims at. */
const CHUNK_SAMPLES = 120;
/** Every chunk opens with its number of samples. */
const COUNT_BITS = 16;

/** Cuts one series' runs into chunks in Prometheus's encodings. */
export class Chunker {
  private readonly out = new BitWriter();
  private open: OpenChunk | undefined;
  private count = 0;
  private from = 0;
  private to = 0;

  /** Gives the chunks that this run completes. */
  *add(run: SampleRun): Generator<EncodedChunk> {
    const { timestamps } = run;
    for (let start = 0; start < timestamps.length;) {
      this.open ??= this.begin(run, start);
      const end = this.open.append(run, start, Math.min(timestamps.length, start + CHUNK_SAMPLES - this.count));
      if (end > start) this.to = timestamps[end - 1];
      this.count += end - start;
      start = end;
      if (end < timestamps.length) yield* this.finish();
    }
  }

  /** Gives the last chunk, if there is one. Another series may follow. */
  finish(): EncodedChunk[] {
    if (!this.open) return [];
    const data = this.out.take();
    data.writeUInt16BE(this.count);
    const { type } = this.open;
    this.open = undefined;
    return [{ minTimeMs: this.from, maxTimeMs: this.to, type, data }];
  }

  private begin({ timestamps, histograms }: SampleRun, start: number): OpenChunk {
    this.count = 0;
    this.from = timestamps[start];
    this.out.word(0, COUNT_BITS);
    return histograms ? new HistogramChunk(this.out, histograms[start]) : new XorChunk(this.out);
  }
}
