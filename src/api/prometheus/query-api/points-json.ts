import type { Samples } from '../../../model/samples.js';
import type { JsonText } from '../../http/json-reply.js';
import { formatTime, formatValue, isOrdinary } from './number-text.js';

/*
 * Most of a large answer is `[time,"value"]`, over and over. `JSON.stringify` spells a list of numbers in half the time
 * that it takes to make a string of each, so values are spelled in batches, and the times are put in between as bytes.
 */

const BATCH = 512;
const MAX_VALUE_BYTES = 32;
/** An opening is all that stands between two values, as in `"],[1700000000,"`. */
const MAX_OPENING_BYTES = 24;
/** More than the steps of any range query. */
const SLOTS = 1 << 14;
const [COMMA, QUOTE_MARK] = Buffer.from(',"');

// The series of an answer mostly share their times, so the opening last used at each index is remembered.
const slotTimes = new Float64Array(SLOTS).fill(NaN);
const slotLengths = new Uint8Array(SLOTS);
const slotBytes = Buffer.alloc(SLOTS * MAX_OPENING_BYTES);
const slotWords = new DataView(slotBytes.buffer);

// Filled and emptied within one call, so that all answers can share them.
const spelled = Buffer.alloc(BATCH * MAX_VALUE_BYTES);
const output = Buffer.alloc(BATCH * (MAX_OPENING_BYTES + MAX_VALUE_BYTES));
const outputWords = new DataView(output.buffer);

/** The list of some points, of which there is at least one. */
export function* pointsJson(points: Samples): JsonText {
  const { length } = points.values;
  for (let start = 0; start < length; start += BATCH) {
    const end = writeBatch(points, start, Math.min(start + BATCH, length));
    // The first point has none before it to close.
    yield start === 0 ? `[${output.toString('latin1', '"],'.length, end)}` : output.toString('latin1', 0, end);
  }
  yield '"]]';
}

/** Writes an opening and a value for each point, and gives the bytes written. */
function writeBatch({ timestamps, values }: Samples, start: number, end: number): number {
  const list: (number | string)[] = [];
  for (let i = start; i < end; i++) list.push(isOrdinary(values[i]) ? values[i] : formatValue(values[i]));
  // With a comma for its closing bracket, every value of the list ends alike.
  spelled[spelled.write(JSON.stringify(list), 'latin1') - 1] = COMMA;

  let written = 0;
  for (let i = start, read = 1; i < end; i++) {
    written += writeOpening(i % SLOTS, timestamps[i], written);
    for (let byte = spelled[read++]; byte !== COMMA; byte = spelled[read++]) {
      if (byte !== QUOTE_MARK) output[written++] = byte;
    }
  }
  return written;
}

function writeOpening(slot: number, time: number, at: number): number {
  const from = slot * MAX_OPENING_BYTES;
  if (slotTimes[slot] !== time) {
    slotTimes[slot] = time;
    slotLengths[slot] = slotBytes.write(`"],[${formatTime(time)},"`, from, 'latin1');
  }
  const length = slotLengths[slot];
  for (let i = 0; i < length; i += 4) outputWords.setInt32(at + i, slotWords.getInt32(from + i, true), true);
  return length;
}
