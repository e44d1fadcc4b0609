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

/** The flags, two signed varints and both words. With so much room, the buffer is never replaced. */
const MAX_ROW_BYTES = 1 + 9 + 9 + 8;

export function writeSampleRows({ series, timestamps, words, length }: SampleBatch, out: ByteWriter): void {
  out.varint(length);
  out.reserve(length * MAX_ROW_BYTES);
  const { view } = out;
  let at = out.length;
  let nextId = 0;
  let time = 0;
  for (let row = 0; row < length; row++) {
    const flagsAt = at++;
    let flags = 0;
    if (series[row] !== nextId || timestamps[row] !== time) {
      out.length = at;
      flags = writeSteps(series[row] - nextId, time, timestamps[row], out);
      at = out.length;
      time = timestamps[row];
    }
    nextId = series[row] + 1;
    // Both words are written, and a zero is written over: a branch would go wrong half of the time.
    const hasLow = isNotZero(words[2 * row]);
    view.setInt32(at, words[2 * row], true);
    at += 4 * hasLow;
    const hasHigh = isNotZero(words[2 * row + 1]);
    view.setInt32(at, words[2 * row + 1], true);
    at += 4 * hasHigh;
    view.setUint8(flagsAt, flags | (hasLow * LOW_WORD) | (hasHigh * HIGH_WORD));
  }
  out.length = at;
}

function isNotZero(word: number): number {
  return (word | (0 - word)) >>> 31;
}

/** Gives the flags of what it has written. */
function writeSteps(seriesStep: number, lastTime: number, time: number, out: ByteWriter): number {
  const timeStep = time - lastTime;
  const timeFlag = timeStep === 0 ? 0 : Number.isSafeInteger(timeStep) ? TIME_STEP : WHOLE_TIME;
  if (seriesStep !== 0) out.signedVarint(seriesStep);
  if (timeFlag !== 0) out.signedVarint(timeFlag === TIME_STEP ? timeStep : time);
  return (seriesStep === 0 ? 0 : SERIES_STEP) | timeFlag;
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
