import protobuf from 'protobufjs';
import type { Labels } from '../../model/labels.js';
import type { Samples } from '../../model/samples.js';
import { FIXED_64, SIZED, tagOf, VARINT } from './wire.js';

/* The sender's side of remote write 1.0, for the demo and the benchmarks. */

export const WRITE_HEADERS = {
  'Content-Type': 'application/x-protobuf',
  'Content-Encoding': 'snappy',
  'X-Prometheus-Remote-Write-Version': '0.1.0',
};

/** Makes `WriteRequest` messages, one after another. */
export class WriteEncoder {
  private readonly request = new ByteSink();
  private readonly samples = new ByteSink();

  /** `labels` come from `encodeLabels`, once a series, since many entries repeat them. */
  add(labels: Uint8Array, { timestamps, values }: Samples, start = 0, end = values.length): void {
    for (let at = start; at < end; at++) writeSample(this.samples, timestamps[at], values[at]);
    const samples = this.samples.take();
    this.request
      .varint(tagOf(1, SIZED))
      .varint(labels.length + samples.length)
      .bytes(labels)
      .bytes(samples);
  }

  /** The message so far, not yet compressed, and valid until the next `add`. */
  take(): Buffer {
    return this.request.take();
  }
}

export function encodeLabels(labels: Labels): Uint8Array {
  const writer = protobuf.Writer.create();
  for (const [name, value] of labels) {
    writer.uint32(tagOf(1, SIZED)).fork();
    writer.uint32(tagOf(1, SIZED)).string(name).uint32(tagOf(2, SIZED)).string(value).ldelim();
  }
  return writer.finish();
}

/** A value of zero is left out, as Prometheus leaves it out. */
export function writeSample(sink: ByteSink, time: number, value: number): void {
  const lengthAt = sink.varint(tagOf(2, SIZED)).length;
  sink.varint(0);
  if (!Object.is(value, 0)) sink.varint(tagOf(1, FIXED_64)).double(value);
  sink.varint(tagOf(2, VARINT)).varint(time);
  sink.buffer[lengthAt] = sink.length - lengthAt - 1;
}

/** Room for one request. Writing past it throws. */
export class ByteSink {
  readonly buffer = Buffer.allocUnsafe(4 << 20);
  length = 0;

  /** For whole numbers from 0 to 2^53. */
  varint(value: number): this {
    let rest = value;
    for (; rest >= 128; rest = Math.floor(rest / 128))
      this.length = this.buffer.writeUInt8((rest & 127) | 128, this.length);
    this.length = this.buffer.writeUInt8(rest, this.length);
    return this;
  }

  double(value: number): this {
    this.length = this.buffer.writeDoubleLE(value, this.length);
    return this;
  }

  bytes(bytes: Uint8Array): this {
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  /** What was written, valid until the next write. */
  take(): Buffer {
    const written = this.buffer.subarray(0, this.length);
    this.length = 0;
    return written;
  }
}
