import { loadSnappy } from '../../src/api/prometheus/snappy.js';
import { ByteSink, encodeLabels, WRITE_HEADERS } from '../../src/receivers/prometheus/write-encoder.js';
import { HOST_DIGITS, HOST_KINDS, instanceOf, withHost, type LargeFleet } from '../data/large-fleet.js';
import type { Series } from '../data/series.js';
import { Connection } from './http.js';
import { DELIMITED, FIXED64, tag, VARINT } from './protobuf.js';
import { SAMPLES_PER_REQUEST } from './remote-write.js';

const CONNECTIONS = 4;
/** A varint of any time from 1971 to 2109. */
const TIME_BYTES = 6;
const SAMPLE_BYTES = 1 + 8 + 1 + TIME_BYTES;

const snappy = await loadSnappy();

/** Sends a large fleet as Prometheus would, one sample an entry. Bodies are made as they go, from forms. */
export class FleetSender {
  /** How many scrapes have been sent and answered. */
  scrapes = 0;
  /** By connection, which keeps its own series, and by kind of host. */
  private readonly forms: HostForm[][];

  constructor(private readonly fleet: LargeFleet) {
    this.forms = Array.from({ length: CONNECTIONS }, (_, connection) =>
      fleet.kinds.map((series) => new HostForm(series.filter((_, i) => i % CONNECTIONS === connection))),
    );
  }

  /** Goes on from the last scrape, for as long as `wanted` holds before each. */
  async sendWhile(port: number, wanted: () => boolean): Promise<void> {
    const connections = this.forms.map(() => new Connection(port));
    try {
      for (; wanted(); this.scrapes++) {
        await Promise.all(connections.map((http, i) => this.sendScrape(http, this.forms[i])));
      }
    } finally {
      for (const http of connections) http.close();
    }
  }

  private async sendScrape(http: Connection, forms: readonly HostForm[]): Promise<void> {
    const { fleet, scrapes: scrape } = this;
    const hostsPerRequest = Math.floor(SAMPLES_PER_REQUEST / forms[0].series.length);
    for (let slot = 0; slot < fleet.shape.hosts;) {
      request.length = 0;
      for (const end = Math.min(slot + hostsPerRequest, fleet.shape.hosts); slot < end; slot++) {
        const form = forms[slot % HOST_KINDS];
        request.bytes(form.filled(fleet.hostAt(slot, scrape), fleet.timeAt(slot, scrape), fleet.placeAt(slot, scrape)));
      }
      await http.post('/api/v1/write', WRITE_HEADERS, snappy.compress(request.take()));
    }
  }
}

const request = new ByteSink();

/** One scrape of one host as entries of a request, with blanks for the host's number, the values and the time. */
class HostForm {
  private readonly bytes: Buffer;
  private readonly view: DataView;
  private readonly blanks: { readonly host: number; readonly value: number }[] = [];

  constructor(readonly series: readonly Series[]) {
    for (const { labels } of series) {
      const encoded = Buffer.from(encodeLabels(withHost(labels, 0)));
      request.varint(tag(1, DELIMITED)).varint(encoded.length + 2 + SAMPLE_BYTES);
      const host = request.length + encoded.indexOf(instanceOf(0)) + instanceOf(0).indexOf('0');
      request.bytes(encoded).varint(tag(2, DELIMITED)).varint(SAMPLE_BYTES).varint(tag(1, FIXED64));
      this.blanks.push({ host, value: request.length });
      request.double(0).varint(tag(2, VARINT)).varint(Date.now());
    }
    this.bytes = Buffer.from(request.take());
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset);
  }

  /** Valid until the next call. */
  filled(host: number, time: number, place: number): Buffer {
    const { bytes, view, series } = this;
    const digits = Buffer.from(String(host).padStart(HOST_DIGITS, '0'));
    const varint = timeSink.varint(time).take();
    this.blanks.forEach((blank, i) => {
      for (let at = 0; at < HOST_DIGITS; at++) bytes[blank.host + at] = digits[at];
      view.setFloat64(blank.value, series[i].values[place], true);
      for (let at = 0; at < TIME_BYTES; at++) bytes[blank.value + 9 + at] = varint[at];
    });
    return bytes;
  }
}

const timeSink = new ByteSink();
