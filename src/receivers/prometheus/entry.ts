import type { Delivery, SeriesRef } from '../../engine/writes/delivery.js';
import { checkHeldSamples } from '../../engine/writes/slice.js';
import { LimitError } from '../../model/errors.js';
import { sizeOfHistogram } from '../../model/histogram.js';
import type { Labels } from '../../model/labels.js';
import type { Exemplar } from '../../model/metadata.js';
import type { RefusalReason } from '../../model/refusals.js';
import { readHistogram } from './histogram-fields.js';
import { LabelFields } from './label-fields.js';
import { FIXED_64, tagOf, VARINT, type WireReader } from './wire.js';
import type { Usage } from './usage.js';

// The fields of `Sample` and `Exemplar`, in both versions.
const VALUE = tagOf(1, FIXED_64);
const TIMESTAMP = tagOf(2, VARINT);
const EXEMPLAR_LABELS_FIELD = 1;
const EXEMPLAR_VALUE = tagOf(2, FIXED_64);
const EXEMPLAR_TIMESTAMP = tagOf(3, VARINT);

/** Of an exemplar's label names and values together, as in OpenMetrics. */
const MAX_EXEMPLAR_CHARACTERS = 128;
/** Far above what that many characters can take as `Label` fields. */
export const MAX_EXEMPLAR_BYTES = 4096;

// These take much more room in memory than on the wire, so the size of the body does not bound them well.
const MAX_OBJECTS = 200_000;
const MAX_HISTOGRAM_NUMBERS = 10_000_000;

const BAD_TIMESTAMP = 'a timestamp is beyond ±(2^53 - 1) ms';

/** How one version of remote write spells an exemplar's labels. */
export interface ExemplarLabels {
  read(tag: number, end: number): void;
  /** The labels read since the last call, unless they are no label set. */
  take(): Labels | undefined;
}

/**
 * Takes in the `TimeSeries` entries of one request, one after the other, in either version. Fields may come in any
 * order, so samples go into the batch first and are given their series at the entry's end.
 */
export class Entry {
  private firstRow = 0;
  private readonly refused: [RefusalReason, why: string, samples: number][] = [];
  private readonly exemplars: Exemplar[] = [];

  constructor(
    private readonly wire: WireReader,
    private readonly delivery: Delivery,
    private readonly usage: Usage,
  ) {}

  begin(): void {
    this.firstRow = this.delivery.batch.length;
  }

  /** A field left out is zero. */
  readSample(end: number): void {
    checkHeldSamples(this.delivery.batch.length + 1);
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
    if (Math.abs(timestamp) > Number.MAX_SAFE_INTEGER) this.refuse('invalid_timestamp', BAD_TIMESTAMP);
    else this.delivery.batch.pushBits(0, timestamp, lowWord, highWord);
  }

  readHistogram(end: number): void {
    this.countObject();
    const { timestamp, histogram } = readHistogram(this.wire, end);
    if (!Number.isSafeInteger(timestamp)) return this.refuse('invalid_timestamp', BAD_TIMESTAMP);
    if (typeof histogram === 'string') {
      return this.refuse('unsupported_value', `the histogram at ${timestamp} is not valid: ${histogram}`);
    }
    if ((this.usage.histogramNumbers += sizeOfHistogram(histogram)) > MAX_HISTOGRAM_NUMBERS) {
      throw new LimitError(
        `the request's histograms hold more than ${MAX_HISTOGRAM_NUMBERS} numbers: send fewer at once`,
      );
    }
    this.delivery.batch.pushHistogram(0, timestamp, histogram);
  }

  /** One that cannot be kept is left out, and costs the request nothing: senders drop all of a request that fails. */
  readExemplar(end: number, spelling: ExemplarLabels): void {
    this.countObject();
    const { wire } = this;
    let value = 0;
    let timestamp = 0;
    while (wire.at < end) {
      const tag = wire.uint32(end);
      if (tag >>> 3 === EXEMPLAR_LABELS_FIELD) spelling.read(tag, end);
      else if (tag === EXEMPLAR_VALUE) value = wire.double(end);
      else if (tag === EXEMPLAR_TIMESTAMP) timestamp = wire.int64(end);
      else wire.skip(tag, end, 3);
    }
    const labels = spelling.take();
    if (!labels || !Number.isSafeInteger(timestamp)) return;
    if ([...[...labels].flat().join('')].length <= MAX_EXEMPLAR_CHARACTERS)
      this.exemplars.push({ labels, value, timestamp });
  }

  countObject(): void {
    if (++this.usage.objects <= MAX_OBJECTS) return;
    throw new LimitError(
      `the request has more than ${MAX_OBJECTS} histograms, exemplars and metadata: send fewer at once`,
    );
  }

  /** Ends an entry whose `Label` fields lie side by side in `source`. Those bytes are how its series is known. */
  finish(source: WireReader, start: number, end: number): void {
    const series = this.delivery.find(source.view, start, end);
    const { firstRow } = this;
    const { batch } = this.delivery;
    if (series === 0 || this.refused.length > 0 || this.exemplars.length > 0)
      return this.finishSlowly(series, source, start, end);
    for (let row = firstRow; row < batch.length; row++) batch.series[row] = series;
  }

  /** Ends an entry whose labels cannot be read. */
  abandon(why: string, describe: () => string): void {
    const { batch } = this.delivery;
    if (batch.length > this.firstRow) this.refused.push(['invalid_labels', why, batch.length - this.firstRow]);
    batch.truncate(this.firstRow);
    this.close(describe);
  }

  private finishSlowly(known: SeriesRef, source: WireReader, start: number, end: number): void {
    const { delivery, firstRow } = this;
    const { batch } = delivery;
    const describe = (): string => new LabelFields(source, start, end).describe();
    const series = known || new LabelFields(source, start, end).toLabels();
    if (typeof series === 'string') return this.abandon(series, describe);
    for (const exemplar of this.exemplars) delivery.exemplars.push({ ...exemplar, series });
    if (batch.length > firstRow) {
      const ref = typeof series === 'number' ? series : delivery.introduce(series, source.view, start, end);
      batch.series.fill(ref, firstRow, batch.length);
    }
    this.close(describe);
  }

  private close(describe: () => string): void {
    const { refusals } = this.delivery;
    for (const [reason, why, samples] of this.refused) refusals.add(reason, () => `${describe()}: ${why}`, samples);
    this.refused.length = this.exemplars.length = 0;
  }

  private refuse(reason: RefusalReason, why: string): void {
    const earlier = this.refused.find((refusal) => refusal[0] === reason);
    if (earlier) earlier[2]++;
    else this.refused.push([reason, why, 1]);
  }
}
