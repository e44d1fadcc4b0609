import protobuf from 'protobufjs';
import snappy from 'snappyjs';
import type { Labels } from '../../src/model/labels.js';
import type { Series } from '../data/series.js';
import { Connection } from './http.js';
import { DELIMITED, FIXED64, PROTOBUF_HEADERS, tag, VARINT } from './protobuf.js';

export const SAMPLES_PER_REQUEST = 2000;
const HEADERS = { ...PROTOBUF_HEADERS, 'X-Prometheus-Remote-Write-Version': '0.1.0' };

/** The request bodies of one connection, in order. */
export interface Shard {
  readonly headers: Record<string, string>;
  readonly bodies: readonly Uint8Array[];
}

/** One sample an entry, oldest first across all series. */
export function encodeInTimeOrder(series: readonly Series[]): Shard {
  const shard = new ShardEncoder(series);
  const samples = series.flatMap(({ timestamps }, index) =>
    Array.from(timestamps, (time, at) => ({ time, index, at })),
  );
  for (const { index, at } of samples.sort((a, b) => a.time - b.time)) shard.addEntry(index, at, at + 1);
  return shard.finish();
}

/** Series of equal length, scrape after scrape, each series on one connection. Prometheus sends one sample an entry. */
export function encodeScrapes(series: readonly Series[], connections: number, samplesPerEntry: number): Shard[] {
  const scrapes = series[0].timestamps.length;
  return Array.from({ length: connections }, (_, connection) => {
    const own = series.filter((_, index) => index % connections === connection);
    const shard = new ShardEncoder(own);
    for (let scrape = 0; scrape < scrapes; scrape += samplesPerEntry) {
      const end = Math.min(scrape + samplesPerEntry, scrapes);
      for (let index = 0; index < own.length; index++) shard.addEntry(index, scrape, end);
    }
    return shard.finish();
  });
}

/** Sends all shards at once, each over a connection of its own that waits for every answer. */
export async function sendShards(port: number, shards: readonly Shard[], path = '/api/v1/write'): Promise<void> {
  await Promise.all(
    shards.map(async ({ headers, bodies }) => {
      const connection = new Connection(port);
      try {
        for (const body of bodies) await connection.post(path, headers, body);
      } finally {
        connection.close();
      }
    }),
  );
}

/** Cuts entries into `WriteRequest` messages. Labels are encoded once a series, since millions of entries repeat them. */
class ShardEncoder {
  private readonly encodedLabels: Uint8Array[];
  private readonly bodies: Uint8Array[] = [];
  private readonly request = new ByteSink();
  private readonly samples = new ByteSink();
  private sampleCount = 0;

  constructor(private readonly series: readonly Series[]) {
    this.encodedLabels = series.map(({ labels }) => encodeLabels(labels));
  }

  addEntry(index: number, start: number, end: number): void {
    const { timestamps, values } = this.series[index];
    const labels = this.encodedLabels[index];
    for (let at = start; at < end; at++) writeSample(this.samples, timestamps[at], values[at]);
    const samples = this.samples.take();
    this.request
      .varint(tag(1, DELIMITED))
      .varint(labels.length + samples.length)
      .bytes(labels)
      .bytes(samples);
    this.sampleCount += end - start;
    if (this.sampleCount >= SAMPLES_PER_REQUEST) this.endRequest();
  }

  finish(): Shard {
    if (this.sampleCount > 0) this.endRequest();
    return { headers: HEADERS, bodies: this.bodies };
  }

  private endRequest(): void {
    this.bodies.push(snappy.compress(this.request.take()));
    this.sampleCount = 0;
  }
}

function encodeLabels(labels: Labels): Uint8Array {
  const writer = protobuf.Writer.create();
  for (const [name, value] of labels) {
    writer.uint32(tag(1, DELIMITED)).fork();
    writer.uint32(tag(1, DELIMITED)).string(name).uint32(tag(2, DELIMITED)).string(value).ldelim();
  }
  return writer.finish();
}

/** A value of zero is left out, as Prometheus leaves it out. */
export function writeSample(sink: ByteSink, time: number, value: number): void {
  const lengthAt = sink.varint(tag(2, DELIMITED)).length;
  sink.varint(0);
  if (!Object.is(value, 0)) sink.varint(tag(1, FIXED64)).double(value);
  sink.varint(tag(2, VARINT)).varint(time);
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
