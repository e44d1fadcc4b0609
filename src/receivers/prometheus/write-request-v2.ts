import { areaOf, skimmer } from '../../engine/series/skimmer.js';
import type { Delivery } from '../../engine/writes/delivery.js';
import type { ReadStretch } from '../../engine/writes/slice.js';
import { excerpt, InputError } from '../../model/errors.js';
import type { Labels } from '../../model/labels.js';
import { rowWords, skimEntries, WINDOW_BYTES } from '../skim.js';
import { Entry, type ExemplarLabels, MAX_EXEMPLAR_BYTES } from './entry.js';
import { LabelFields } from './label-fields.js';
import { HeardMetadata, SeriesMetadata } from './series-metadata.js';
import { Refs, Symbols } from './symbols.js';
import { SIZED, tagOf, WireReader } from './wire.js';
import { Usage } from './usage.js';

// The fields of `Request` and `TimeSeries` in proto/write-v2.proto.
const V1_TIME_SERIES = tagOf(1, SIZED);
const SYMBOL = tagOf(4, SIZED);
const TIME_SERIES = tagOf(5, SIZED);
const LABELS_REFS_FIELD = 1;
const SAMPLE = tagOf(2, SIZED);
const HISTOGRAM = tagOf(3, SIZED);
const EXEMPLAR = tagOf(4, SIZED);
const METADATA = tagOf(5, SIZED);

// What the kernel adds to a row for this version, as in src/kernels/skimming/rows.ts.
const SPELLED_BYTES = 10;
const NAME_REF = 11;
const METRIC_TYPE = 12;
const HELP_REF = 13;
const UNIT_REF = 14;

const kernelExtents = areaOf(Uint32Array, 'symbols', skimmer.SYMBOLS_BYTES.value);

/** Does for remote write 2.0 what `openWriteRequest` does for 1.0. */
export class WriteRequestV2Reader {
  private readonly heard = new HeardMetadata();

  constructor(private readonly maxSpelledBytes: number) {}

  open(bytes: Buffer): ReadStretch {
    const wire = new WireReader(bytes);
    const usage = new Usage();
    const symbols = new Symbols(wire, usage, this.maxSpelledBytes);
    findSymbols(wire, symbols);
    this.heard.forgetIfDue();
    const metadata = new SeriesMetadata(symbols, this.heard);
    return (delivery, from, until) => {
      usage.begin(from);
      try {
        return new EntryReader(wire, symbols, metadata, delivery, usage).read(from, until);
      } catch (error) {
        // Its metadata goes down with the request, and must be news again.
        this.heard.forget();
        throw error;
      }
    };
  }
}

/** Symbols may follow the entries that use them, so they are all found first. */
function findSymbols(wire: WireReader, symbols: Symbols): void {
  const end = wire.bytes.length;
  while (wire.at < end) {
    const tag = wire.uint32(end);
    if (tag === SYMBOL) {
      symbols.add(end);
    } else if (tag === TIME_SERIES) {
      wire.at = wire.sized(end);
    } else if (tag === V1_TIME_SERIES) {
      throw new InputError('the body is a remote write 1.0 message, and the content type says 2.0');
    } else {
      wire.skip(tag, end, tag >>> 3 === 4 || tag >>> 3 === 5 ? 5 : 0);
    }
  }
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
    usage: Usage,
  ) {
    this.entry = new Entry(wire, delivery, usage);
    this.exemplarLabels = exemplarLabelsOf(wire, symbols);
  }

  read(from: number, until: number): number {
    const { bytes } = this.wire;
    const { extents, count } = this.symbols;
    const readPlainly = (start: number): number => this.readField(start);
    // The kernel must have all symbols at hand.
    if (bytes.length > WINDOW_BYTES || extents.length > kernelExtents.length) {
      while (from < until) from = readPlainly(from);
      return from;
    }
    kernelExtents.set(extents.items.subarray(0, extents.length));
    skimmer.setSymbolCount(count);
    const onTaken = (row: number): void => this.finishSkimmed(row);
    const parsers = { skim: skimmer.skimRemoteWriteV2, readPlainly, onTaken, needsWholeInput: true };
    return skimEntries(bytes, from, until, this.delivery, parsers);
  }

  private finishSkimmed(row: number): void {
    this.symbols.countSpelled(rowWords[row + SPELLED_BYTES]);
    this.metadata.set(rowWords[row + METRIC_TYPE], rowWords[row + HELP_REF], rowWords[row + UNIT_REF]);
    this.noteMetadata(rowWords[row + NAME_REF], false);
  }

  private readField(start: number): number {
    const { wire } = this;
    const end = wire.bytes.length;
    wire.at = start;
    const tag = wire.uint32(end);
    if (tag === TIME_SERIES) this.readEntry(wire.sized(end));
    else wire.skip(tag, end, 0);
    return wire.at;
  }

  private readEntry(end: number): void {
    const { wire, entry, labels, symbols, metadata } = this;
    let isNative = false;
    labels.length = 0;
    entry.begin();
    metadata.set(0, 0, 0);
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
    this.noteMetadata(symbols.nameAmong(labels), isNative);
  }

  private noteMetadata(nameRef: number, isNative: boolean): void {
    const news = this.metadata.news(nameRef, isNative);
    if (!news) return;
    this.entry.countObject();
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
