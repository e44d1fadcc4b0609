import { SeriesCache } from '../../engine/series/series-cache.js';
import { METRIC_TYPES, type MetricType, type NamedMetadata } from '../../model/metadata.js';
import { Refs, type Symbols } from './symbols.js';
import { tagOf, VARINT, type WireReader } from './wire.js';

// The fields of `Metadata` in proto/write-v2.proto.
const TYPE = tagOf(1, VARINT);
const HELP_REF = tagOf(3, VARINT);
const UNIT_REF = tagOf(4, VARINT);

/** As often as a 1.0 sender repeats its metadata. */
const RENEWAL_MS = 60_000;
const MAX_HEARD_BYTES = 16 << 20;

/** What the series of a family add to its name. */
const SUFFIXES: Partial<Record<MetricType, RegExp>> = {
  histogram: /_(bucket|sum|count|created)$/,
  gaugehistogram: /_(bucket|gsum|gcount|sum|count)$/,
  summary: /_(sum|count|created)$/,
};

/** The metadata that requests have brought in the last minute, by its bytes. */
export class HeardMetadata {
  private heard = new SeriesCache();
  private bytes = 0;
  private since = performance.now();

  forgetIfDue(): void {
    if (performance.now() - this.since > RENEWAL_MS || this.bytes > MAX_HEARD_BYTES) this.forget();
  }

  forget(): void {
    if (this.bytes > 0) this.heard = new SeriesCache();
    this.bytes = 0;
    this.since = performance.now();
  }

  /** Whether these bytes are new. */
  hear(view: DataView, length: number): boolean {
    if (this.heard.find(view, 0, length) !== 0) return false;
    this.heard.add(view, 0, length, 1);
    this.bytes += length;
    return true;
  }
}

/** Reads the metadata that rides on every series of a 2.0 request, and decodes only what has not been heard. */
export class SeriesMetadata {
  private type = 0;
  private helpRef = 0;
  private unitRef = 0;
  /** For each symbol that has named a metric in this request, the three numbers above as they were then. */
  private readonly lastOfName: Uint32Array;
  private readonly refs = new Refs();

  constructor(
    private readonly symbols: Symbols,
    private readonly heard: HeardMetadata,
  ) {
    this.lastOfName = new Uint32Array(3 * symbols.count);
  }

  /** Sets the entry's metadata. */
  set(type: number, helpRef: number, unitRef: number): void {
    this.type = type >= 0 && type < METRIC_TYPES.length ? type : 0;
    this.helpRef = helpRef;
    this.unitRef = unitRef;
  }

  read(wire: WireReader, end: number): void {
    while (wire.at < end) {
      const tag = wire.uint32(end);
      if (tag === TYPE) this.type = wire.int64(end);
      else if (tag === HELP_REF) this.helpRef = wire.uint32(end);
      else if (tag === UNIT_REF) this.unitRef = wire.uint32(end);
      else wire.skip(tag, end, 1);
    }
    this.set(this.type, this.helpRef, this.unitRef);
  }

  /** The entry's metadata, if it has any and that is news. A native histogram's name is that of its family. */
  news(nameRef: number, isNative: boolean): NamedMetadata | undefined {
    const { symbols, type, helpRef, unitRef, lastOfName: last } = this;
    if ((type | helpRef | unitRef) === 0) return undefined;
    const at = 3 * nameRef;
    if (nameRef < 0 || (last[at] === type && last[at + 1] === helpRef && last[at + 2] === unitRef)) return undefined;
    last[at] = type;
    last[at + 1] = helpRef;
    last[at + 2] = unitRef;
    if (!this.hear(nameRef)) return undefined;

    const [name, help, unit] = [nameRef, helpRef, unitRef].map((ref) => symbols.text(ref));
    const suffix = isNative ? undefined : SUFFIXES[METRIC_TYPES[type]];
    return { name: suffix ? name.replace(suffix, '') : name, type: METRIC_TYPES[type], help, unit };
  }

  /** Whether these are sound symbols whose bytes are new. */
  private hear(nameRef: number): boolean {
    const { refs, symbols } = this;
    refs.length = 0;
    refs.push(nameRef);
    refs.push(this.helpRef);
    refs.push(this.unitRef);
    refs.push(0);
    const length = symbols.spell(refs);
    if (length < 0) return false;
    const { view } = symbols.spelling;
    // The type takes the place of the first tag.
    view.setUint8(0, this.type);
    return this.heard.hear(view, length);
  }
}
