import type { Histogram } from '../../model/histogram.js';
import type { SampleBatch } from '../../model/sample-batch.js';
import { allocateColumn } from '../../model/samples.js';
import { bytesOf, type ByteReader, type ByteWriter } from '../../model/bytes.js';
import { fillOutline, readFloat, readOutline, writeFloat, writeOutline } from './outline.js';

// A record is one histogram by itself, for the log and the head: its outline, its sum, and its counts in one of these
// forms.
/** Each as its difference from the one before. */
const WHOLE_COUNTS = 0;
const FLOAT_COUNTS = 1;

export function writeRecord(histogram: Histogram, out: ByteWriter): void {
  const { count, zeroCount, negative, positive } = histogram;
  writeOutline(histogram, out);
  writeFloat(histogram.sum, out);
  const whole = hasWholeCounts(histogram);
  out.uint8(whole ? WHOLE_COUNTS : FLOAT_COUNTS);
  if (whole) {
    out.varint(count);
    out.varint(zeroCount);
    writeSteps(negative.counts, out);
    writeSteps(positive.counts, out);
  } else {
    writeFloat(count, out);
    writeFloat(zeroCount, out);
    for (const { counts } of [negative, positive]) out.bytes(bytesOf(counts));
  }
}

export function readRecord(reader: ByteReader): Histogram {
  const outline = readOutline(reader);
  const sum = readFloat(reader);
  const whole = reader.uint8() === WHOLE_COUNTS;
  const count = whole ? reader.varint() : readFloat(reader);
  const zeroCount = whole ? reader.varint() : readFloat(reader);
  const counts = allocateColumn(outline.buckets);
  if (whole) {
    for (let i = 0, last = 0; i < counts.length; i++) {
      counts[i] = last = (i === outline.negativeBuckets ? 0 : last) + reader.signedVarint();
    }
  } else {
    bytesOf(counts).set(reader.bytes(counts.byteLength));
  }
  return fillOutline(outline, sum, count, zeroCount, counts);
}

/** What follows a batch's rows in the log: which of them are histograms, and their records. */
export function writeBatchHistograms({ histograms }: SampleBatch, out: ByteWriter): void {
  out.varint(histograms.size);
  for (const [row, histogram] of histograms) {
    out.varint(row);
    writeRecord(histogram, out);
  }
}

export function readBatchHistograms(reader: ByteReader, { histograms }: SampleBatch): void {
  for (let left = reader.varint(); left > 0; left--) histograms.set(reader.varint(), readRecord(reader));
}

export function hasWholeCounts({ count, zeroCount, negative, positive }: Histogram): boolean {
  return isWhole(count) && isWhole(zeroCount) && areWhole(negative.counts) && areWhole(positive.counts);
}

function areWhole(counts: Float64Array): boolean {
  for (let i = 0; i < counts.length; i++) if (!isWhole(counts[i])) return false;
  return true;
}

function isWhole(count: number): boolean {
  return count > 0 ? Number.isSafeInteger(count) : Object.is(count, 0);
}

function writeSteps(counts: Float64Array, out: ByteWriter): void {
  for (let i = 0; i < counts.length; i++) out.signedVarint(i === 0 ? counts[0] : counts[i] - counts[i - 1]);
}
