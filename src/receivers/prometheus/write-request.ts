import type { Delivery, SeriesRef } from '../../engine/delivery.js';
import type { RefusalReason } from '../../model/refusals.js';
import { gatherLabelFields, LABEL, LabelFields } from './label-fields.js';
import { FIXED_64, SIZED, tagOf, VARINT, WireReader } from './wire.js';

// The fields of `WriteRequest`, `TimeSeries` and `Sample` in proto/remote.proto.
const TIME_SERIES = tagOf(1, SIZED);
const SAMPLE = tagOf(2, SIZED);
const EXEMPLAR = tagOf(3, SIZED);
const HISTOGRAM = tagOf(4, SIZED);
const VALUE = tagOf(1, FIXED_64);
const TIMESTAMP = tagOf(2, VARINT);

/**
 * Fills a delivery from an uncompressed remote write 1.0 message. Samples that cannot be stored are refused one by
 * one; only bytes that are no such message at all throw. A sample of a known series costs no object and no string.
 */
export function readWriteRequest(bytes: Buffer, delivery: Delivery): void {
  const wire = new WireReader(bytes);
  const entries = new EntryReader(wire, delivery);
  const end = bytes.length;
  while (wire.at < end) {
    const tag = wire.uint32(end);
    if (tag === TIME_SERIES) entries.read(wire.sized(end));
    else wire.skip(tag, end, 1);
  }
}

/** Reads `TimeSeries` entries, one after the other. */
class EntryReader {
  /** Where the current entry's `Label` fields lie, side by side. Those bytes are how its series is known. */
  private labelSource: WireReader;
  private labelsStart = 0;
  private labelsEnd = 0;

  constructor(
    private readonly wire: WireReader,
    private readonly delivery: Delivery,
  ) {
    this.labelSource = wire;
  }

  read(end: number): void {
    if (!this.readLikely(end)) this.readAny(end);
  }

  /** Nearly every entry is the labels of the series that followed last time, and one sample. It needs no walk. */
  private readLikely(end: number): boolean {
    const { wire } = this;
    const { cache, batch } = this.delivery;
    const start = wire.at;
    const labelsEnd = start + cache.likelyLength;
    const sampleBytes = end - labelsEnd - 2;
    if (sampleBytes < 0 || sampleBytes >= 0x80) return false;
    if (wire.bytes[labelsEnd] !== SAMPLE || wire.bytes[labelsEnd + 1] !== sampleBytes) return false;
    const series = cache.findLikely(wire.view, start, labelsEnd);
    if (series === 0) return false;
    wire.at = labelsEnd + 2;
    if (this.readSample(end)) {
      batch.series[batch.length - 1] = series;
      return true;
    }
    wire.at = start;
    return false;
  }

  /** Fields may come in any order, so samples go into the batch first and are given their series at the end. */
  private readAny(end: number): void {
    const { wire } = this;
    const { batch } = this.delivery;
    const firstRow = batch.length;
    const start = wire.at;
    let labelsEnd = start;
    let labelsLead = true;
    let badTimestamps = 0;
    let histograms = 0;
    while (wire.at < end) {
      const fieldStart = wire.at;
      const tag = wire.uint32(end);
      if (tag === LABEL) {
        if (fieldStart !== labelsEnd) labelsLead = false;
        labelsEnd = wire.at = wire.sized(end);
      } else if (tag === SAMPLE) {
        if (!this.readSample(wire.sized(end))) badTimestamps++;
      } else if (tag === EXEMPLAR || tag === HISTOGRAM) {
        if (tag === HISTOGRAM) histograms++;
        wire.at = wire.sized(end);
      } else {
        wire.skip(tag, end, 4);
      }
    }

    this.locateLabels(start, labelsEnd, labelsLead);
    if (badTimestamps > 0) this.refuse('invalid_timestamp', badTimestamps, 'a timestamp is beyond ±(2^53 - 1) ms');
    if (histograms > 0) this.refuse('unsupported_value', histograms, 'native histograms are not stored');
    if (batch.length === firstRow) return;
    const series =
      this.delivery.find(this.labelSource.view, this.labelsStart, this.labelsEnd) ||
      this.introduce(batch.length - firstRow);
    if (series === 0) batch.length = firstRow;
    for (let row = firstRow; row < batch.length; row++) batch.series[row] = series;
  }

  /** Adds a sample to the batch, unless its timestamp cannot be held exactly. A field left out is zero. */
  private readSample(end: number): boolean {
    const { wire } = this;
    let timestamp = 0;
    let lowWord = 0;
    let highWord = 0;
    while (wire.at < end) {
      const tag = wire.uint32(end);
      if (tag === VALUE) {
        const at = wire.take(8, end);
        lowWord = wire.view.getInt32(at, true);
        highWord = wire.view.getInt32(at + 4, true);
      } else if (tag === TIMESTAMP) {
        timestamp = wire.int64(end);
      } else {
        wire.skip(tag, end, 2);
      }
    }
    if (Math.abs(timestamp) > Number.MAX_SAFE_INTEGER) return false;
    this.delivery.batch.pushBits(0, timestamp, lowWord, highWord);
    return true;
  }

  private locateLabels(start: number, end: number, sideBySide: boolean): void {
    this.labelSource = sideBySide ? this.wire : gatherLabelFields(this.wire.bytes, start, end);
    this.labelsStart = sideBySide ? start : 0;
    this.labelsEnd = sideBySide ? end : this.labelSource.bytes.length;
  }

  /** Gives 0, and refuses the entry's samples, if its labels are not a label set. */
  private introduce(samples: number): SeriesRef {
    const labels = this.decodeLabels().toLabels();
    if (typeof labels !== 'string') {
      return this.delivery.introduce(labels, this.labelSource.view, this.labelsStart, this.labelsEnd);
    }
    this.refuse('invalid_labels', samples, labels);
    return 0;
  }

  private refuse(reason: RefusalReason, samples: number, why: string): void {
    this.delivery.refusals.add(reason, () => `${this.decodeLabels().describe()}: ${why}`, samples);
  }

  private decodeLabels(): LabelFields {
    return new LabelFields(this.labelSource, this.labelsStart, this.labelsEnd);
  }
}
