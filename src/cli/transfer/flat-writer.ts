import { isDeepStrictEqual } from 'node:util';
import { NAME_LABEL, type Labels } from '../../model/labels.js';
import { isStaleMarker } from '../../model/samples.js';
import { keyOfIdentity, type SeriesBlock } from '../../model/series-block.js';
import { bitsOf, PLAIN_NAN_BITS } from '../../receivers/json-lines/values.js';
import { flatten, unflatten } from './flat-series.js';
import type { Ledger, Loss } from './ledger.js';

/** A sample's line with its newline, or why the format cannot hold it. */
export type SpellSample = (time: number, value: number) => string | Loss;

/** A format that knows a series by a name and labels, and a sample as a time and a number. */
export interface FlatFormat {
  readonly opening: string;
  readonly closing: string;
  /** Nothing if the format cannot hold these labels so that they are read back the same. */
  readonly beginSeries: (labels: Labels) => SpellSample | undefined;
}

const ONLY_JSON = 'which only JSON lines hold';
const HISTOGRAMS: Loss = [`left out native histograms, ${ONLY_JSON}`, 'sample'];
const STALE_MARKERS: Loss = [`left out stale markers, ${ONLY_JSON}`, 'sample'];
const NAN_BITS: Loss = [`wrote NaN without its particular bits, ${ONLY_JSON}`, 'sample'];
const SETTINGS: Loss = [`left out settings, ${ONLY_JSON}`, 'series'];
const RULES: Loss = [`left out compaction rules, ${ONLY_JSON}`, 'rule'];
const EMPTY_SERIES: Loss = [`left out keys without samples, ${ONLY_JSON}`, 'series'];
const ODD_SERIES: Loss = ['left out series with a name or label that this format cannot spell', 'series'];
const ODD_SAMPLES: Loss = ['left out the samples of those series', 'sample'];

/** Writes blocks in a flat format, and counts whatever that cannot hold. */
export class FlatWriter {
  samples = 0;
  private key: string | undefined;
  private spell: SpellSample | undefined;

  constructor(
    private readonly format: FlatFormat,
    private readonly ledger: Ledger,
  ) {}

  write(block: SeriesBlock): string {
    const { ledger } = this;
    const { timestamps, values, histograms, rules } = block;
    if (timestamps.length === 0) return this.leaveOut(rules ? RULES : EMPTY_SERIES, rules?.length ?? 1);
    if (histograms) return this.leaveOut(HISTOGRAMS, histograms.length);
    if (keyOfIdentity(block) !== this.key) this.beginSeries(block);
    if (!this.spell) return this.leaveOut(ODD_SAMPLES, timestamps.length);
    let text = '';
    for (let i = 0; i < timestamps.length; i++) {
      const line = isStaleMarker(values, i) ? STALE_MARKERS : this.spell(timestamps[i], values[i]);
      if (typeof line !== 'string') {
        ledger.count(line);
        continue;
      }
      if (Number.isNaN(values[i]) && bitsOf(values)[i] !== PLAIN_NAN_BITS) ledger.count(NAN_BITS);
      text += line;
      this.samples++;
    }
    return text;
  }

  private beginSeries(block: SeriesBlock): void {
    const labels = flatten(block);
    this.key = keyOfIdentity(block);
    this.spell = labels.has(NAME_LABEL) ? this.format.beginSeries(labels) : undefined;
    if (!this.spell) return this.ledger.count(ODD_SERIES);
    if (block.key === undefined) return;
    const back = unflatten(labels);
    const settings = back.key === undefined ? {} : { database: 0 };
    if (!isDeepStrictEqual([back.labels, settings], [block.labels, block.settings])) this.ledger.count(SETTINGS);
  }

  private leaveOut(loss: Loss, count: number): string {
    this.ledger.count(loss, count);
    return '';
  }
}

/** The shortest text that is read back as the same bits. */
export function spellFloat(value: number): string {
  if (Number.isFinite(value) || Number.isNaN(value)) return Object.is(value, -0) ? '-0' : String(value);
  return value > 0 ? '+Inf' : '-Inf';
}
