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

/** Reads the metadata that rides on every series in 2.0, and decodes only what it has not heard in the last minute. */
export class SeriesMetadata {
  private type = 0;
  private helpRef = 0;
  private unitRef = 0;
  /** For each symbol that has named a metric in this request, the three numbers above as they were then. */
  private lastOfName = new Uint32Array(0);
  private readonly refs = new Refs();
  private heard = new SeriesCache();
  private heardBytes = 0;
  private heardSince = performance.now();

  beginRequest(symbols: Symbols): void {
    this.lastOfName = new Uint32Array(3 * symbols.count);
    if (performance.now() - this.heardSince > RENEWAL_MS || this.heardBytes > MAX_HEARD_BYTES) this.forget();
  }

  forget(): void {
    if (this.heardBytes > 0) this.heard = new SeriesCache();
    this.heardBytes = 0;
    this.heardSince = performance.now();
  }

  beginEntry(): void {
    this.type = this.helpRef = this.unitRef = 0;
  }

  read(wire: WireReader, end: number): void {
    while (wire.at < end) {
      const tag = wire.uint32(end);
      if (tag === TYPE) this.type = wire.int64(end);
      else if (tag === HELP_REF) this.helpRef = wire.uint32(end);
      else if (tag === UNIT_REF) this.unitRef = wire.uint32(end);
      else wire.skip(tag, end, 1);
    }
    if (this.type < 0 || this.type >= METRIC_TYPES.length) this.type = 0;
  }

  /** The entry's metadata, if it has any and that is news. A native histogram's name is that of its family. */
  news(symbols: Symbols, labels: Refs, isNative: boolean): NamedMetadata | undefined {
    const { type, helpRef, unitRef, lastOfName: last } = this;
    if ((type | helpRef | unitRef) === 0) return undefined;
    const nameRef = symbols.nameAmong(labels);
    const at = 3 * nameRef;
    if (nameRef < 0 || (last[at] === type && last[at + 1] === helpRef && last[at + 2] === unitRef)) return undefined;
    last[at] = type;
    last[at + 1] = helpRef;
    last[at + 2] = unitRef;
    if (!this.hear(symbols, nameRef)) return undefined;

    const [name, help, unit] = [nameRef, helpRef, unitRef].map((ref) => symbols.text(ref));
    const suffix = isNative ? undefined : SUFFIXES[METRIC_TYPES[type]];
    return { name: suffix ? name.replace(suffix, '') : name, type: METRIC_TYPES[type], help, unit };
  }

  /** Whether these are sound symbols whose bytes are new. */
  private hear(symbols: Symbols, nameRef: number): boolean {
    const { refs } = this;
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
    if (this.heard.find(view, 0, length) !== 0) return false;
    this.heard.add(view, 0, length, 1);
    this.heardBytes += length;
    return true;
  }
}
