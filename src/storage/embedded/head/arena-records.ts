import type { Histogram } from '../../../model/histogram.js';
import { ByteReader, ByteWriter } from '../../../model/bytes.js';
import { type Address, type Arena, CELL_BYTES, OFFSET_MASK } from './arena.js';
import { readRecord, writeRecord } from '../../histograms/record.js';

// In the head, a histogram is the length of its record and then the record, in consecutive cells. Its series' chain
// holds their address where a float's value would be.
const WORD_BYTES = 4;

const scratch = new ByteWriter();

export function placeHistogram(arena: Arena, histogram: Histogram): Address {
  scratch.length = WORD_BYTES;
  writeRecord(histogram, scratch);
  scratch.reserve(WORD_BYTES);
  const { view, length } = scratch;
  view.setInt32(0, length, true);
  const address = arena.allocate();
  for (let room = CELL_BYTES; room < length; room += CELL_BYTES) arena.allocate();
  for (let at = 0; at < length; at += WORD_BYTES) {
    arena.pageOf(address + at).setInt32((address + at) & OFFSET_MASK, view.getInt32(at, true), true);
  }
  return address;
}

export function histogramAt(arena: Arena, address: Address): Histogram {
  const length = arena.pageOf(address).getInt32(address & OFFSET_MASK, true);
  scratch.length = 0;
  scratch.reserve(length + WORD_BYTES);
  for (let at = 0; at < length; at += WORD_BYTES) {
    scratch.view.setInt32(at, arena.pageOf(address + at).getInt32((address + at) & OFFSET_MASK, true), true);
  }
  return readRecord(new ByteReader(scratch.buffer, WORD_BYTES));
}
