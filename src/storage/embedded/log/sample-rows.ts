import type { SampleBatch } from '../../../model/sample-batch.js';
import type { ByteReader, ByteWriter } from '../../../model/bytes.js';

// A row is a byte of these flags, then the fields that they announce. Each is relative to the row before, because
// senders repeat their order of series and a scrape has one timestamp.
const SERIES_STEP = 1;
const TIME_STEP = 2;
/** For a step too large to be exact. */
const WHOLE_TIME = 4;
const LOW_WORD = 8;
const HIGH_WORD = 16;

export function writeSampleRows({ series, timestamps, words, length }: SampleBatch, out: ByteWriter): void {
  out.varint(length);
  let nextId = 0;
  let time = 0;
  for (let row = 0; row < length; row++) {
    const seriesStep = series[row] - nextId;
    const timeStep = timestamps[row] - time;
    const low = words[2 * row];
    const high = words[2 * row + 1];
    const timeFlag = timeStep === 0 ? 0 : Number.isSafeInteger(timeStep) ? TIME_STEP : WHOLE_TIME;
    nextId = series[row] + 1;
    time = timestamps[row];
    out.uint8(
      (seriesStep === 0 ? 0 : SERIES_STEP) | timeFlag | (low === 0 ? 0 : LOW_WORD) | (high === 0 ? 0 : HIGH_WORD),
    );
    if (seriesStep !== 0) out.signedVarint(seriesStep);
    if (timeFlag !== 0) out.signedVarint(timeFlag === TIME_STEP ? timeStep : time);
    if (low !== 0) out.uint32(low);
    if (high !== 0) out.uint32(high);
  }
}

export function readSampleRows(reader: ByteReader, batch: SampleBatch): void {
  let nextId = 0;
  let time = 0;
  for (let rows = reader.varint(); rows > 0; rows--) {
    const flags = reader.uint8();
    const id = flags & SERIES_STEP ? nextId + reader.signedVarint() : nextId;
    if (flags & TIME_STEP) time += reader.signedVarint();
    if (flags & WHOLE_TIME) time = reader.signedVarint();
    const low = flags & LOW_WORD ? reader.uint32() | 0 : 0;
    const high = flags & HIGH_WORD ? reader.uint32() | 0 : 0;
    batch.pushBits(id, time, low, high);
    nextId = id + 1;
  }
}
