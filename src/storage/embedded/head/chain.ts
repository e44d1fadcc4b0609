import { allocateSamples, type Samples, sliceSamples, wordsOf } from '../../../model/samples.js';
import type { TimeRange } from '../../../model/time.js';
import type { Chunk } from '../chunks/chunk.js';
import { histogramAt } from './arena-records.js';
import { type Address, type Arena, CELL_BYTES, OFFSET_MASK } from './arena.js';

// A chain holds one series' samples in order of arrival, compressed, and is known by its newest chunk. A chunk is
// linked cells, of which the first begins with these fields. A series that does not change needs no other.
const LAST_TIME = 0;
const LAST_LOW = 8;
const LAST_HIGH = 12;
const LAST_STEP = 16;
const END = 20;
const COUNT = 24;
/** How many samples the last byte stands for, if it is a run. */
const RUN_LENGTH = 26;
/** 1 if the chunk's values are the addresses of histograms. */
const OF_HISTOGRAMS = 27;
const EARLIER_CHUNK = 28;
const FIRST_TIME = 32;
/** Once time has gone backwards, the address of a cell with the earliest time and the latest. */
const BOUNDS = 40;
const SAMPLES = 44;

const EARLIEST = 0;
const LATEST = 8;

/** Bounds what a query for the last few minutes has to decode. */
const CHUNK_SAMPLES = 512;

// A sample is a control byte, its time, and its value XOR the last: the low bytes of the high word and the high bytes
// of the low word, which is where the floats of nearby integers differ. The control byte is the form of the time (two
// bits) and the two numbers of bytes (three bits each).
const SAME_STEP = 0;
const NUDGED_STEP = 1;
const NEW_STEP = 2;
const WHOLE_TIME = 3;
const TIME_BYTES = Int32Array.of(0, 1, 4, 8);
const LOW_BYTES_MASK = Int32Array.of(0, 0xff, 0xffff, 0xffffff, -1);
/** As the low three bits of a control byte: the other five count samples that repeat the last step and value. */
const RUN = 7;
const LONGEST_RUN = 30;
/** In place of a control byte: the address of the next cell follows. */
const LINK = 0xff;
/** Kept free in every cell. It also takes the excess when a short word is written as four bytes. */
const LINK_BYTES = 5;

/**
 * Adds one row of these columns to a chain, or to none, and gives the chain. It takes them whole because a float
 * passed by itself would be boxed.
 */
export function extendChain(
  arena: Arena,
  chain: Address,
  times: Float64Array,
  words: Int32Array,
  row: number,
  ofHistograms: 0 | 1,
): Address {
  if (chain === 0 || !takesMore(arena, chain, ofHistograms)) chain = openChunk(arena, chain, times, row, ofHistograms);
  const state = arena.pageOf(chain);
  const at = chain & OFFSET_MASK;
  const time = times[row];
  const step = time - state.getFloat64(at + LAST_TIME, true);
  const nudge = step - state.getInt32(at + LAST_STEP, true);
  const low = words[2 * row] ^ state.getInt32(at + LAST_LOW, true);
  const high = words[2 * row + 1] ^ state.getInt32(at + LAST_HIGH, true);
  if (step < 0 || state.getInt32(at + BOUNDS, true) !== 0) widenBounds(arena, chain, times, row);
  state.setFloat64(at + LAST_TIME, time, true);
  state.setUint16(at + COUNT, state.getUint16(at + COUNT, true) + 1, true);
  if (nudge === 0 && (low | high) === 0) {
    lengthenRun(arena, state, at);
    return chain;
  }

  const form =
    (step | 0) !== step ? WHOLE_TIME : nudge === 0 ? SAME_STEP : Math.abs(nudge) < 128 ? NUDGED_STEP : NEW_STEP;
  const highBytes = 4 - (Math.clz32(high) >> 3);
  const lowBytes = low === 0 ? 0 : 1 + (Math.clz32(low & -low) >> 3);
  const size = 1 + TIME_BYTES[form] + highBytes + lowBytes;
  const end = makeRoom(arena, state.getInt32(at + END, true), size);
  const page = arena.pageOf(end);
  const offset = end & OFFSET_MASK;
  page.setUint8(offset, (form << 6) | (highBytes << 3) | lowBytes);
  if (form === WHOLE_TIME) page.setFloat64(offset + 1, time, true);
  else page.setInt32(offset + 1, form === NEW_STEP ? step : nudge, true);
  page.setInt32(offset + 1 + TIME_BYTES[form], high, true);
  page.setInt32(offset + size - lowBytes, low >> (32 - 8 * lowBytes), true);

  if (form !== WHOLE_TIME) state.setInt32(at + LAST_STEP, step, true);
  state.setInt32(at + LAST_LOW, words[2 * row], true);
  state.setInt32(at + LAST_HIGH, words[2 * row + 1], true);
  state.setInt32(at + END, end + size, true);
  state.setUint8(at + RUN_LENGTH, 0);
  return chain;
}

function takesMore(arena: Arena, chunk: Address, ofHistograms: 0 | 1): boolean {
  const state = arena.pageOf(chunk);
  const at = chunk & OFFSET_MASK;
  return state.getUint16(at + COUNT, true) < CHUNK_SAMPLES && state.getUint8(at + OF_HISTOGRAMS) === ofHistograms;
}

function openChunk(arena: Arena, earlier: Address, times: Float64Array, row: number, ofHistograms: 0 | 1): Address {
  const chunk = arena.allocateZeros(CELL_BYTES);
  const state = arena.pageOf(chunk);
  const at = chunk & OFFSET_MASK;
  state.setFloat64(at + FIRST_TIME, times[row], true);
  state.setFloat64(at + LAST_TIME, times[row], true);
  state.setInt32(at + END, chunk + SAMPLES, true);
  state.setUint8(at + OF_HISTOGRAMS, ofHistograms);
  state.setInt32(at + EARLIER_CHUNK, earlier, true);
  return chunk;
}

function lengthenRun(arena: Arena, state: DataView, at: number): void {
  let end = state.getInt32(at + END, true);
  let length = state.getUint8(at + RUN_LENGTH) + 1;
  if (length === 1 || length > LONGEST_RUN) {
    length = 1;
    state.setInt32(at + END, (end = makeRoom(arena, end, 1) + 1), true);
  }
  state.setUint8(at + RUN_LENGTH, length);
  arena.pageOf(end).setUint8((end & OFFSET_MASK) - 1, (length << 3) | RUN);
}

function widenBounds(arena: Arena, chunk: Address, times: Float64Array, row: number): void {
  const { from, to } = rangeOf(arena, chunk);
  const state = arena.pageOf(chunk);
  const bounds = state.getInt32((chunk & OFFSET_MASK) + BOUNDS, true) || arena.allocate();
  state.setInt32((chunk & OFFSET_MASK) + BOUNDS, bounds, true);
  arena.pageOf(bounds).setFloat64((bounds & OFFSET_MASK) + EARLIEST, Math.min(from, times[row]), true);
  arena.pageOf(bounds).setFloat64((bounds & OFFSET_MASK) + LATEST, Math.max(to, times[row]), true);
}

function rangeOf(arena: Arena, chunk: Address): TimeRange {
  const bounds = arena.pageOf(chunk).getInt32((chunk & OFFSET_MASK) + BOUNDS, true);
  const page = arena.pageOf(bounds || chunk);
  const at = (bounds || chunk) & OFFSET_MASK;
  return {
    from: page.getFloat64(at + (bounds ? EARLIEST : FIRST_TIME), true),
    to: page.getFloat64(at + (bounds ? LATEST : LAST_TIME), true),
  };
}

function makeRoom(arena: Arena, end: Address, size: number): Address {
  if ((end & (CELL_BYTES - 1)) + size + LINK_BYTES <= CELL_BYTES) return end;
  const next = arena.allocate();
  arena.pageOf(end).setUint8(end & OFFSET_MASK, LINK);
  arena.pageOf(end).setInt32((end & OFFSET_MASK) + 1, next, true);
  return next;
}

/** The chunks that overlap a range, oldest first, as they are now: later samples do not change them. */
export function chunksOfChain(arena: Arena, chain: Address, range: TimeRange): Chunk[] {
  const chunks: Chunk[] = [];
  for (let next = chain; next !== 0;) {
    const cell = next;
    const state = arena.pageOf(cell);
    const at = cell & OFFSET_MASK;
    const { from, to } = rangeOf(arena, cell);
    const count = state.getUint16(at + COUNT, true);
    if (from <= range.to && range.from <= to) {
      const chunk: Chunk = { from, to, read: () => inOrder(decode(arena, cell, count)) };
      if (state.getUint8(at + OF_HISTOGRAMS) === 0) chunks.push(chunk);
      else chunks.push({ ...chunk, openHistograms: () => (address) => histogramAt(arena, address) });
    }
    next = state.getInt32(at + EARLIER_CHUNK, true);
  }
  return chunks.reverse();
}

function decode(arena: Arena, chunk: Address, count: number): Samples {
  const arrivals = allocateSamples(count);
  const { timestamps } = arrivals;
  const words = wordsOf(arrivals.values);
  let page = arena.pageOf(chunk);
  let offset = (chunk & OFFSET_MASK) + SAMPLES;
  let time = page.getFloat64((chunk & OFFSET_MASK) + FIRST_TIME, true);
  for (let i = 0, step = 0, low = 0, high = 0; i < count;) {
    const control = page.getUint8(offset++);
    if (control === LINK) {
      const next = page.getInt32(offset, true);
      page = arena.pageOf(next);
      offset = next & OFFSET_MASK;
    } else if ((control & 7) === RUN) {
      // The run may have grown since the count was taken.
      for (const end = Math.min(count, i + (control >> 3)); i < end; i++) {
        timestamps[i] = time += step;
        words[2 * i] = low;
        words[2 * i + 1] = high;
      }
    } else {
      const form = control >> 6;
      const highBytes = (control >> 3) & 7;
      const lowBytes = control & 7;
      if (form === NUDGED_STEP) step += page.getInt8(offset);
      else if (form === NEW_STEP) step = page.getInt32(offset, true);
      time = form === WHOLE_TIME ? page.getFloat64(offset, true) : time + step;
      offset += TIME_BYTES[form];
      high ^= page.getInt32(offset, true) & LOW_BYTES_MASK[highBytes];
      if (lowBytes > 0) low ^= page.getInt32(offset + highBytes, true) << (32 - 8 * lowBytes);
      offset += highBytes + lowBytes;
      timestamps[i] = time;
      words[2 * i] = low;
      words[2 * i++ + 1] = high;
    }
  }
  return arrivals;
}

/** Sorts samples by time, keeping the last to arrive at each. */
function inOrder(arrivals: Samples): Samples {
  const { timestamps } = arrivals;
  let ascending = 1;
  while (ascending < timestamps.length && timestamps[ascending - 1] < timestamps[ascending]) ascending++;
  if (ascending === timestamps.length) return arrivals;

  const sorted = allocateSamples(timestamps.length);
  const [source, target] = [wordsOf(arrivals.values), wordsOf(sorted.values)];
  let count = 0;
  for (const row of Array.from(timestamps.keys()).sort((a, b) => timestamps[a] - timestamps[b])) {
    if (count > 0 && sorted.timestamps[count - 1] === timestamps[row]) count--;
    sorted.timestamps[count] = timestamps[row];
    target[2 * count] = source[2 * row];
    target[2 * count++ + 1] = source[2 * row + 1];
  }
  return sliceSamples(sorted, 0, count);
}
