import { wordsOf } from '../../../model/samples.js';
import type { SampleRun } from '../../../model/series-reader.js';
import type { BitWriter } from './bit-writer.js';
import type { OpenChunk } from './open-chunk.js';
import { XorStream } from './xor-stream.js';

const TIME_WIDTHS = [14, 17, 20];

/** Floats: each time as the change in the interval, and each value XOR the last. */
export class XorChunk implements OpenChunk {
  readonly type = 1;
  private count = 0;
  private time = 0;
  private interval = 0;
  private readonly values = new XorStream();

  constructor(private readonly out: BitWriter) {}

  append({ timestamps, values, histograms }: SampleRun, start: number, end: number): number {
    if (histograms) return start;
    const { out } = this;
    const words = wordsOf(values);
    for (let i = start; i < end; i++) {
      const time = timestamps[i];
      const interval = time - this.time;
      if (interval > Number.MAX_SAFE_INTEGER) return i;
      if (this.count > 1) out.inWidths(interval - this.interval, TIME_WIDTHS, true);
      else out.varint(this.count === 0 ? zigzag(BigInt(time)) : BigInt(interval));
      this.values.write(out, words, i);
      this.time = time;
      this.interval = interval;
      this.count++;
    }
    return end;
  }
}

function zigzag(value: bigint): bigint {
  return (value << 1n) ^ (value >> 63n);
}
