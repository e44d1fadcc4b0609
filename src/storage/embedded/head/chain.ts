import { type Address, type Arena, CELL_BYTES, OFFSET_MASK } from './arena.js';
import {
  BOUNDS,
  CHUNK_SAMPLES,
  COUNT,
  EARLIER_CHUNK,
  EARLIEST,
  END,
  FIRST_TIME,
  LAST_HIGH,
  LAST_LOW,
  LAST_STEP,
  LAST_TIME,
  LATEST,
  LINK,
  LINK_BYTES,
  LONGEST_RUN,
  NEW_STEP,
  NUDGED_STEP,
  OF_HISTOGRAMS,
  rangeOf,
  RUN,
  RUN_LENGTH,
  SAME_STEP,
  SAMPLES,
  TIME_BYTES,
  WHOLE_TIME,
} from './chain-format.js';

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

function makeRoom(arena: Arena, end: Address, size: number): Address {
  if ((end & (CELL_BYTES - 1)) + size + LINK_BYTES <= CELL_BYTES) return end;
  const next = arena.allocate();
  arena.pageOf(end).setUint8(end & OFFSET_MASK, LINK);
  arena.pageOf(end).setInt32((end & OFFSET_MASK) + 1, next, true);
  return next;
}
