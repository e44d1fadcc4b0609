import type { Delivery } from '../../engine/writes/delivery.js';
import { excerpt, InputError } from '../../model/errors.js';
import type { Labels } from '../../model/labels.js';
import { Entry, type ExemplarLabels, MAX_EXEMPLAR_BYTES } from './entry.js';
import { LabelFields } from './label-fields.js';
import { SeriesMetadata } from './series-metadata.js';
import { Refs, Symbols } from './symbols.js';
import { SIZED, tagOf, WireReader } from './wire.js';

// The fields of `Request` and `TimeSeries` in proto/write-v2.proto.
const V1_TIME_SERIES = tagOf(1, SIZED);
const SYMBOL = tagOf(4, SIZED);
const TIME_SERIES = tagOf(5, SIZED);
const LABELS_REFS_FIELD = 1;
const SAMPLE = tagOf(2, SIZED);
const HISTOGRAM = tagOf(3, SIZED);
const EXEMPLAR = tagOf(4, SIZED);
const METADATA = tagOf(5, SIZED);

/** Does for remote write 2.0 what `readWriteRequest` does for 1.0. */
export class WriteRequestV2Reader {
  private readonly metadata = new SeriesMetadata();

  constructor(private readonly maxSpelledBytes: number) {}

  read(bytes: Buffer, delivery: Delivery): void {
    const wire = new WireReader(bytes);
    const symbols = new Symbols(wire, this.maxSpelledBytes);
    const entryStarts = findFields(wire, symbols);
    this.metadata.beginRequest(symbols);
    const entries = new EntryReader(wire, symbols, this.metadata, delivery);
    try {
      for (let i = 0; i < entryStarts.length; i++) {
        wire.at = entryStarts.items[i];
        entries.read(wire.sized(bytes.length));
      }
    } catch (error) {
      // Its metadata goes down with the request, and must be news again.
      this.metadata.forget();
      throw error;
    }
  }
}

/** Symbols may follow the entries that use them, so they are all found first. Gives where each entry starts. */
function findFields(wire: WireReader, symbols: Symbols): Refs {
  const entryStarts = new Refs();
  const end = wire.bytes.length;
  while (wire.at < end) {
    const tag = wire.uint32(end);
    if (tag === SYMBOL) {
      symbols.add(end);
    } else if (tag === TIME_SERIES) {
      entryStarts.push(wire.at);
      wire.at = wire.sized(end);
    } else if (tag === V1_TIME_SERIES) {
      throw new InputError('the body is a remote write 1.0 message, and the content type says 2.0');
    } else {
      wire.skip(tag, end, tag >>> 3 === 4 || tag >>> 3 === 5 ? 5 : 0);
    }
  }
  return entryStarts;
}

/** Reads `TimeSeries` entries, one after the other. */
class EntryReader {
  private readonly entry: Entry;
  private readonly labels = new Refs();
  private readonly exemplarLabels: ExemplarLabels;

  constructor(
    private readonly wire: WireReader,
    private readonly symbols: Symbols,
    private readonly metadata: SeriesMetadata,
    private readonly delivery: Delivery,
  ) {
    this.entry = new Entry(wire, delivery);
    this.exemplarLabels = exemplarLabelsOf(wire, symbols);
  }

  read(end: number): void {
    const { wire, entry, labels, symbols, metadata } = this;
    let isNative = false;
    labels.length = 0;
    metadata.beginEntry();
    while (wire.at < end) {
      const tag = wire.uint32(end);
      if (tag >>> 3 === LABELS_REFS_FIELD) labels.read(wire, tag, end);
      else if (tag === SAMPLE) entry.readSample(wire.sized(end));
      else if (tag === METADATA) metadata.read(wire, wire.sized(end));
      else if (tag === HISTOGRAM) entry.readHistogram(wire.sized(end));
      else if (tag === EXEMPLAR) entry.readExemplar(wire.sized(end), this.exemplarLabels);
      else wire.skip(tag, end, 5);
      isNative ||= tag === HISTOGRAM;
    }

    const length = symbols.spell(labels);
    if (length < 0) return this.abandon();
    entry.finish(symbols.spelling, 0, length);
    const news = metadata.news(symbols, labels, isNative);
    if (!news) return;
    entry.countObject();
    this.delivery.metadata.push(news);
  }

  private abandon(): void {
    const { items, length } = this.labels;
    const why = `they are not pairs of the request's ${this.symbols.count} symbols`;
    this.entry.abandon(why, () => `the label references [${excerpt(items.subarray(0, Math.min(length, 200)).join())}]`);
  }
}

function exemplarLabelsOf(wire: WireReader, symbols: Symbols): ExemplarLabels {
  const refs = new Refs();
  return {
    read: (tag, end) => refs.read(wire, tag, end),
    take(): Labels | undefined {
      const length = symbols.spell(refs);
      refs.length = 0;
      if (length < 0 || length > MAX_EXEMPLAR_BYTES) return undefined;
      const labels = new LabelFields(symbols.spelling, 0, length).toLabels();
      return typeof labels === 'string' ? undefined : labels;
    },
  };
}
