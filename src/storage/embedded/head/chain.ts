import { allocateSamples, type Samples, sliceSamples, wordsOf } from '../../../model/samples.js';
import type { SeriesId } from '../../../model/series.js';
import type { TimeRange } from '../../../model/time.js';
import type { Chunk } from '../chunks/chunk.js';
import { histogramAt } from './arena-records.js';
import { type Address, type Arena, CELL_BYTES, OFFSET_MASK } from './arena.js';

// A chain holds one series' samples in order of arrival, compressed, in linked cells. It is known by a cell with these
// fields, which describe its open chunk. A full chunk keeps a copy of that cell.
const ID = 0;
const FROM = 8;
const TO = 16;
const LAST_TIME = 24;
const LAST_STEP = 32;
const LAST_LOW = 36;
const LAST_HIGH = 40;
const START = 44;
const END = 48;
const COUNT = 52;
/** 1 if the chunk's values are the addresses of histograms. */
const OF_HISTOGRAMS = 54;
const EARLIER_CHUNK = 56;
/** Left to the head, for its hash table. */
export const NEXT_CHAIN = 60;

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
/** In place of a control byte: the address of the next cell follows. */
const LINK = 0xff;
/** Kept free in every cell. It also takes the excess when a short word is written as four bytes. */
const LINK_BYTES = 5;

export function startChain(arena: Arena, id: SeriesId): Address {
  const chain = arena.allocate();
  arena.pageOf(chain).setFloat64((chain & OFFSET_MASK) + ID, id, true);
  clearChain(arena, chain);
  return chain;
}

export function idOfChain(arena: Arena, chain: Address): SeriesId {
  return arena.pageOf(chain).getFloat64((chain & OFFSET_MASK) + ID, true);
}

/** Forgets the samples. Their cells stay as they are, for readers that have reached them. */
export function clearChain(arena: Arena, chain: Address): void {
  openChunk(arena, chain, 0);
}

function openChunk(arena: Arena, chain: Address, earlierChunk: Address): void {
  const state = arena.pageOf(chain);
  const at = chain & OFFSET_MASK;
  const start = arena.allocate();
  state.setFloat64(at + FROM, Infinity, true);
  state.setFloat64(at + TO, -Infinity, true);
  state.setFloat64(at + LAST_TIME, 0, true);
  state.setInt32(at + LAST_STEP, 0, true);
  state.setInt32(at + LAST_LOW, 0, true);
  state.setInt32(at + LAST_HIGH, 0, true);
  state.setInt32(at + START, start, true);
  state.setInt32(at + END, start, true);
  state.setUint16(at + COUNT, 0, true);
  state.setUint8(at + OF_HISTOGRAMS, 0);
  state.setInt32(at + EARLIER_CHUNK, earlierChunk, true);
}

function closeChunk(arena: Arena, chain: Address): void {
  const copy = arena.allocate();
  for (let field = 0; field < CELL_BYTES; field += 4) {
    const word = arena.pageOf(chain).getInt32((chain & OFFSET_MASK) + field, true);
    arena.pageOf(copy).setInt32((copy & OFFSET_MASK) + field, word, true);
  }
  openChunk(arena, chain, copy);
}

/** Adds one row of these columns. It takes them whole because a float passed by itself would be boxed. */
export function extendChain(
  arena: Arena,
  chain: Address,
  times: Float64Array,
  words: Int32Array,
  row: number,
  ofHistograms: 0 | 1,
): void {
  const state = arena.pageOf(chain);
  const at = chain & OFFSET_MASK;
  const count = state.getUint16(at + COUNT, true);
  if (count === CHUNK_SAMPLES || state.getUint8(at + OF_HISTOGRAMS) !== ofHistograms) {
    if (count > 0) closeChunk(arena, chain);
    state.setUint8(at + OF_HISTOGRAMS, ofHistograms);
  }

  const time = times[row];
  const step = time - state.getFloat64(at + LAST_TIME, true);
  const nudge = step - state.getInt32(at + LAST_STEP, true);
  const form =
    (step | 0) !== step ? WHOLE_TIME : nudge === 0 ? SAME_STEP : Math.abs(nudge) < 128 ? NUDGED_STEP : NEW_STEP;
  const low = words[2 * row] ^ state.getInt32(at + LAST_LOW, true);
  const high = words[2 * row + 1] ^ state.getInt32(at + LAST_HIGH, true);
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

  if (time < state.getFloat64(at + FROM, true)) state.setFloat64(at + FROM, time, true);
  if (time > state.getFloat64(at + TO, true)) state.setFloat64(at + TO, time, true);
  state.setFloat64(at + LAST_TIME, time, true);
  if (form !== WHOLE_TIME) state.setInt32(at + LAST_STEP, step, true);
  state.setInt32(at + LAST_LOW, words[2 * row], true);
  state.setInt32(at + LAST_HIGH, words[2 * row + 1], true);
  state.setInt32(at + END, end + size, true);
  state.setUint16(at + COUNT, state.getUint16(at + COUNT, true) + 1, true);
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
  for (let cell = chain; cell !== 0;) {
    const state = arena.pageOf(cell);
    const at = cell & OFFSET_MASK;
    const from = state.getFloat64(at + FROM, true);
    const to = state.getFloat64(at + TO, true);
    const start = state.getInt32(at + START, true);
    const count = state.getUint16(at + COUNT, true);
    if (count > 0 && from <= range.to && range.from <= to) {
      const chunk: Chunk = { from, to, read: () => inOrder(decode(arena, start, count)) };
      if (state.getUint8(at + OF_HISTOGRAMS) === 0) chunks.push(chunk);
      else chunks.push({ ...chunk, openHistograms: () => (address) => histogramAt(arena, address) });
    }
    cell = state.getInt32(at + EARLIER_CHUNK, true);
  }
  return chunks.reverse();
}

function decode(arena: Arena, start: Address, count: number): Samples {
  const arrivals = allocateSamples(count);
  const { timestamps } = arrivals;
  const words = wordsOf(arrivals.values);
  let page = arena.pageOf(start);
  let offset = start & OFFSET_MASK;
  let [time, step, low, high] = [0, 0, 0, 0];
  for (let i = 0; i < count; i++) {
    if (page.getUint8(offset) === LINK) {
      const next = page.getInt32(offset + 1, true);
      page = arena.pageOf(next);
      offset = next & OFFSET_MASK;
    }
    const control = page.getUint8(offset++);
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
    words[2 * i + 1] = high;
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
