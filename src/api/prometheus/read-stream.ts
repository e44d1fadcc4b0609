import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import type { Labels } from '../../model/labels.js';
import { pace } from '../../model/pace.js';
import type { SampleRun } from '../../model/series-reader.js';
import { messageType } from '../../receivers/prometheus/schema.js';
import { varintBytes } from '../../receivers/prometheus/varint.js';
import { Chunker, type EncodedChunk } from './chunks/chunker.js';
import { crc32c } from './chunks/crc32c.js';

const STREAM_TYPE = 'application/x-streamed-protobuf; proto=prometheus.ChunkedReadResponse';
const ChunkedReadResponse = messageType('ChunkedReadResponse');

/** Prometheus refuses a frame of 50 MB, and does not join the frames of a series. So a series is cut late, or never. */
const FRAME_BYTES = 32 << 20;
/** Roughly what a chunk takes in memory besides its data. */
const CHUNK_BYTES = 128;
const WRITE_BYTES = 1 << 16;
const CHECKSUM_STEP_BYTES = 1 << 20;

/** Sends series as frames of chunks, no faster than the client takes them. It holds one frame at a time. */
export class ReadStream {
  private readonly chunker = new Chunker();
  private labels: Labels = new Map();
  private queryIndex = 0;
  private chunks: EncodedChunk[] = [];
  private chunkBytes = 0;
  private unsent: Uint8Array[] = [];
  private unsentBytes = 0;

  constructor(
    private readonly response: ServerResponse,
    private readonly signal: AbortSignal,
    private readonly frameBytes = FRAME_BYTES,
  ) {}

  /** Ends the series before it, if there is one. */
  async beginSeries(labels: Labels, queryIndex: number): Promise<void> {
    await this.endSeries();
    this.labels = labels;
    this.queryIndex = queryIndex;
  }

  async addRun(run: SampleRun): Promise<void> {
    for (const chunk of this.chunker.add(run)) {
      this.chunks.push(chunk);
      if ((this.chunkBytes += chunk.data.length + CHUNK_BYTES) >= this.frameBytes) await this.sendFrame();
    }
  }

  async end(): Promise<void> {
    await this.endSeries();
    await this.flush();
    this.response.end();
  }

  private endSeries(): Promise<void> {
    this.chunks.push(...this.chunker.finish());
    return this.sendFrame();
  }

  private async sendFrame(): Promise<void> {
    const { chunks, queryIndex } = this;
    if (chunks.length === 0) return;
    this.chunks = [];
    this.chunkBytes = 0;
    const labels = Array.from(this.labels, ([name, value]) => ({ name, value }));
    const payload = ChunkedReadResponse.encode({ chunkedSeries: [{ labels, chunks }], queryIndex }).finish();
    let crc = 0;
    for (let at = 0; at < payload.length; at += CHECKSUM_STEP_BYTES) {
      crc = crc32c(payload.subarray(at, at + CHECKSUM_STEP_BYTES), crc);
      await pace(this.signal);
    }
    const checksum = Buffer.allocUnsafe(4);
    checksum.writeUInt32BE(crc);
    this.unsent.push(varintBytes(payload.length), checksum, payload);
    if ((this.unsentBytes += payload.length) >= WRITE_BYTES) await this.flush();
  }

  /** Until the first of these, a failure can still be answered with its status. */
  private async flush(): Promise<void> {
    const { response, signal } = this;
    if (!response.headersSent) response.writeHead(200, { 'Content-Type': STREAM_TYPE });
    const hasRoom = response.write(Buffer.concat(this.unsent));
    this.unsent = [];
    this.unsentBytes = 0;
    // An abort ends the wait, and its reason is then thrown.
    if (!hasRoom) await once(response, 'drain', { signal }).catch(() => {});
    signal.throwIfAborted();
  }
}
