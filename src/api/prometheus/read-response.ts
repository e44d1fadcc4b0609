import protobuf from 'protobufjs';
import type { Histogram } from '../../model/histogram.js';
import type { Labels } from '../../model/labels.js';
import { wordsOf } from '../../model/samples.js';
import type { SampleRun } from '../../model/series-reader.js';
import { MAX_VARINT_BYTES, writeVarint } from '../../receivers/prometheus/varint.js';
import { FIXED_64, SIZED, tagOf, VARINT } from '../../receivers/prometheus/wire.js';
import { writeHistogram } from './histogram-message.js';
import { byteLengthOf } from './snappy.js';

// The fields of `ReadResponse` and of what it holds, in proto/remote.proto. Each repeated message is field 1 of its
// parent: results, their series, and those series' labels.
const CHILD = tagOf(1, SIZED);
const LABEL_NAME = tagOf(1, SIZED);
const LABEL_VALUE = tagOf(2, SIZED);
const SAMPLE = tagOf(2, SIZED);
const HISTOGRAM = tagOf(4, SIZED);
const SAMPLE_VALUE = tagOf(1, FIXED_64);
const SAMPLE_TIMESTAMP = tagOf(2, VARINT);

const MAX_HEADER_BYTES = 1 + MAX_VARINT_BYTES;
const MAX_SAMPLE_BYTES = 12 + MAX_VARINT_BYTES;
const PAGE_BYTES = 1 << 16;

/**
 * Encodes a `ReadResponse` as a list of pieces, so that nothing is copied or counted ahead: the place of a message's
 * header is kept open until its length is known. Values go out as bits, which keeps every NaN as it came.
 */
export class ReadResponseWriter {
  readonly pieces: Buffer[] = [];
  private page = Buffer.alloc(0);
  private view = new DataView(this.page.buffer);
  private used = 0;
  private resultStart: number | undefined;
  private seriesStart: number | undefined;

  beginResult(): void {
    this.resultStart = this.open();
  }

  endResult(): void {
    this.close(this.seriesStart);
    this.close(this.resultStart);
    this.seriesStart = undefined;
  }

  /** Ends the series before it, if there is one. */
  beginSeries(labels: Labels): void {
    this.close(this.seriesStart);
    this.seriesStart = this.open();
    let room = 0;
    for (const [name, value] of labels) room += 3 * (MAX_HEADER_BYTES + name.length + value.length);
    let at = this.reserve(room);
    for (const [name, value] of labels) {
      const nameBytes = Buffer.byteLength(name);
      const valueBytes = Buffer.byteLength(value);
      at = this.writeHeader(at, CHILD, fieldBytes(nameBytes) + fieldBytes(valueBytes));
      at = this.writeHeader(at, LABEL_NAME, nameBytes);
      at += this.page.write(name, at);
      at = this.writeHeader(at, LABEL_VALUE, valueBytes);
      at += this.page.write(value, at);
    }
    this.pieces.push(this.cut(at));
  }

  addSamples({ timestamps, values, histograms }: SampleRun): void {
    if (histograms) return this.addHistograms(timestamps, histograms);
    let at = this.reserve(timestamps.length * MAX_SAMPLE_BYTES);
    const { page, view } = this;
    const words = wordsOf(values);
    // A sample is its tag and length, the value's tag and eight bytes, and the timestamp's tag and varint.
    for (let i = 0; i < timestamps.length; i++) {
      page[at] = SAMPLE;
      page[at + 2] = SAMPLE_VALUE;
      view.setInt32(at + 3, words[2 * i], true);
      view.setInt32(at + 7, words[2 * i + 1], true);
      page[at + 11] = SAMPLE_TIMESTAMP;
      const end = writeVarint(page, at + 12, timestamps[i]);
      page[at + 1] = end - at - 2;
      at = end;
    }
    this.pieces.push(this.cut(at));
  }

  private addHistograms(timestamps: Float64Array, histograms: readonly Histogram[]): void {
    const out = protobuf.Writer.create();
    histograms.forEach((histogram, i) => {
      writeHistogram(timestamps[i], histogram, out.uint32(HISTOGRAM).fork());
      out.ldelim();
    });
    this.pieces.push(Buffer.from(out.finish()));
  }

  /** Keeps a place for a message's header. */
  private open(): number {
    return this.pieces.push(this.page) - 1;
  }

  private close(place: number | undefined): void {
    if (place === undefined) return;
    const length = byteLengthOf(this.pieces.slice(place + 1));
    this.pieces[place] = this.cut(this.writeHeader(this.reserve(MAX_HEADER_BYTES), CHILD, length));
  }

  private writeHeader(at: number, tag: number, length: number): number {
    this.page[at] = tag;
    return writeVarint(this.page, at + 1, length);
  }

  /** Gives the offset in `page` from which `bytes` may be written. */
  private reserve(bytes: number): number {
    if (this.used + bytes > this.page.length) {
      this.page = Buffer.allocUnsafeSlow(Math.max(bytes, PAGE_BYTES));
      this.view = new DataView(this.page.buffer);
      this.used = 0;
    }
    return this.used;
  }

  /** What has been written since `reserve`. */
  private cut(end: number): Buffer {
    const piece = this.page.subarray(this.used, end);
    this.used = end;
    return piece;
  }
}

/** The size of a field with this many bytes of content. */
function fieldBytes(length: number): number {
  return 1 + Math.max(1, Math.ceil((32 - Math.clz32(length)) / 7)) + length;
}
