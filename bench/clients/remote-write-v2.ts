import snappy from 'snappyjs';
import { NAME_LABEL } from '../../src/model/labels.js';
import { ByteSink, writeSample } from '../../src/receivers/prometheus/write-encoder.js';
import type { Series } from '../data/series.js';
import { DELIMITED, PROTOBUF_HEADERS, tag, VARINT } from './protobuf.js';
import { SAMPLES_PER_REQUEST, type Shard } from './remote-write.js';

const HEADERS = {
  ...PROTOBUF_HEADERS,
  'Content-Type': 'application/x-protobuf;proto=io.prometheus.write.v2.Request',
  'X-Prometheus-Remote-Write-Version': '2.0.0',
};
const GAUGE = 2;

/** The requests of `encodeScrapes` in remote write 2.0, where each entry also has its metric's type and help. */
export function encodeScrapesV2(series: readonly Series[], connections: number): Shard[] {
  return Array.from({ length: connections }, (_, connection) => {
    const own = series.filter((_, index) => index % connections === connection);
    const texts = own.map(({ labels }) => [...labels].flat());
    const helps = own.map(({ labels }) => `What the exporter has to say about ${labels.get(NAME_LABEL)}.`);
    const request = new RequestEncoder();
    const bodies: Uint8Array[] = [];
    const entries = own.length * own[0].timestamps.length;
    for (let entry = 0; entry < entries;) {
      const [index, scrape] = [entry % own.length, Math.floor(entry / own.length)];
      request.addEntry(texts[index], helps[index], own[index].timestamps[scrape], own[index].values[scrape]);
      if (++entry % SAMPLES_PER_REQUEST === 0 || entry === entries) bodies.push(snappy.compress(request.take()));
    }
    return { headers: HEADERS, bodies };
  });
}

class RequestEncoder {
  private readonly refs = new Map([['', 0]]);
  private readonly request = new ByteSink();
  private readonly entries = new ByteSink();

  addEntry(labelTexts: readonly string[], help: string, time: number, value: number): void {
    const { entries } = this;
    this.writeField(5, () => {
      this.writeField(1, () => labelTexts.forEach((text) => entries.varint(this.refOf(text))));
      writeSample(entries, time, value);
      this.writeField(5, () =>
        entries.varint(tag(1, VARINT)).varint(GAUGE).varint(tag(3, VARINT)).varint(this.refOf(help)),
      );
    });
  }

  /** The request so far, valid until the next is taken. */
  take(): Buffer {
    for (const symbol of this.refs.keys()) {
      this.request.varint(tag(4, DELIMITED)).varint(Buffer.byteLength(symbol)).bytes(Buffer.from(symbol));
    }
    this.refs.clear();
    this.refs.set('', 0);
    return this.request.bytes(this.entries.take()).take();
  }

  private refOf(text: string): number {
    return this.refs.get(text) ?? this.refs.set(text, this.refs.size).size - 1;
  }

  /** A field of less than 128 bytes. A longer one throws. */
  private writeField(field: number, writeContent: () => void): void {
    const { entries } = this;
    const start = entries.varint(tag(field, DELIMITED)).varint(0).length;
    writeContent();
    entries.buffer.writeInt8(entries.length - start, start - 1);
  }
}
