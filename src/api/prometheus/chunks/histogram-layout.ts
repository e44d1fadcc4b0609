import { type BucketSpan, CUSTOM_SCHEMA, type Histogram, type ResetHint } from '../../../model/histogram.js';
import { wordsOf } from '../../../model/samples.js';
import type { BitWriter } from './bit-writer.js';

/** Of every integer in a chunk of histograms. */
export const WIDTHS = [3, 6, 9, 12, 18, 25, 56];

const RESET_FLAGS: Record<ResetHint, number> = { unknown: 0x00, not_reset: 0x40, reset: 0x80, gauge: 0xc0 };

/** A zero threshold that is one of these powers of two takes a single byte. */
const MIN_EXPONENT = -243;
const MAX_EXPONENT = 10;
const OTHER_THRESHOLD = 0xff;
/** A custom bound is an integer if it is a number of thousandths up to this. */
const MAX_THOUSANDTHS = 33_554_430;

/** Writes what all the histograms of a chunk have in common. */
export function writeLayout(histogram: Histogram, out: BitWriter): void {
  const { resetHint, zeroThreshold, schema, positive, negative, customBounds } = histogram;
  out.word(RESET_FLAGS[resetHint], 8);
  writeThreshold(zeroThreshold, out);
  out.inWidths(schema, WIDTHS, true);
  for (const { spans } of [positive, negative]) {
    out.inWidths(spans.length, WIDTHS, false);
    for (const { offset, length } of spans) {
      out.inWidths(length, WIDTHS, false);
      out.inWidths(offset, WIDTHS, true);
    }
  }
  if (schema !== CUSTOM_SCHEMA) return;
  out.inWidths(customBounds.length, WIDTHS, false);
  customBounds.forEach((bound, i) => {
    const thousandths = Math.abs(Math.round(bound * 1000));
    const isShort = thousandths <= MAX_THOUSANDTHS && Object.is(thousandths / 1000, bound);
    out.inWidths(isShort ? thousandths + 1 : 0, WIDTHS, false);
    if (!isShort) out.float(wordsOf(customBounds), i);
  });
}

function writeThreshold(threshold: number, out: BitWriter): void {
  if (threshold === 0) return out.word(0, 8);
  const exponent = Math.round(Math.log2(threshold));
  if (2 ** exponent === threshold && exponent >= MIN_EXPONENT && exponent <= MAX_EXPONENT) {
    return out.word(exponent - MIN_EXPONENT + 1, 8);
  }
  out.word(OTHER_THRESHOLD, 8);
  out.float(wordsOf(Float64Array.of(threshold)), 0);
}

export function sameLayout(a: Histogram, b: Histogram): boolean {
  return (
    a.integral === b.integral &&
    a.schema === b.schema &&
    a.zeroThreshold === b.zeroThreshold &&
    sameSpans(a.positive.spans, b.positive.spans) &&
    sameSpans(a.negative.spans, b.negative.spans) &&
    a.customBounds.length === b.customBounds.length &&
    a.customBounds.every((bound, i) => bound === b.customBounds[i])
  );
}

function sameSpans(a: readonly BucketSpan[], b: readonly BucketSpan[]): boolean {
  return a.length === b.length && a.every(({ offset, length }, i) => offset === b[i].offset && length === b[i].length);
}
