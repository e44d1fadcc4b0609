import type { TimeRange } from '../../../model/time.js';
import { type Address, type Arena, OFFSET_MASK } from './arena.js';

// A chain holds one series' samples in order of arrival, compressed, and is known by its newest chunk. A chunk is
// linked cells, of which the first begins with these fields. A series that does not change needs no other.
export const LAST_TIME = 0;
export const LAST_LOW = 8;
export const LAST_HIGH = 12;
export const LAST_STEP = 16;
export const END = 20;
export const COUNT = 24;
/** How many samples the last byte stands for, if it is a run. */
export const RUN_LENGTH = 26;
/** 1 if the chunk's values are the addresses of histograms. */
export const OF_HISTOGRAMS = 27;
export const EARLIER_CHUNK = 28;
export const FIRST_TIME = 32;
/** Once time has gone backwards, the address of a cell with the earliest time and the latest. */
export const BOUNDS = 40;
export const SAMPLES = 44;

export const EARLIEST = 0;
export const LATEST = 8;

/** Bounds what a query for the last few minutes has to decode. */
export const CHUNK_SAMPLES = 512;

// A sample is a control byte, its time, and its value XOR the last: the low bytes of the high word and the high bytes
// of the low word, which is where the floats of nearby integers differ. The control byte is the form of the time (two
// bits) and the two numbers of bytes (three bits each).
export const SAME_STEP = 0;
export const NUDGED_STEP = 1;
export const NEW_STEP = 2;
export const WHOLE_TIME = 3;
export const TIME_BYTES = Int32Array.of(0, 1, 4, 8);
export const LOW_BYTES_MASK = Int32Array.of(0, 0xff, 0xffff, 0xffffff, -1);
/** As the low three bits of a control byte: the other five count samples that repeat the last step and value. */
export const RUN = 7;
export const LONGEST_RUN = 30;
/** In place of a control byte: the address of the next cell follows. */
export const LINK = 0xff;
/** Kept free in every cell. It also takes the excess when a short word is written as four bytes. */
export const LINK_BYTES = 5;

export function rangeOf(arena: Arena, chunk: Address): TimeRange {
  const bounds = arena.pageOf(chunk).getInt32((chunk & OFFSET_MASK) + BOUNDS, true);
  const page = arena.pageOf(bounds || chunk);
  const at = (bounds || chunk) & OFFSET_MASK;
  return {
    from: page.getFloat64(at + (bounds ? EARLIEST : FIRST_TIME), true),
    to: page.getFloat64(at + (bounds ? LATEST : LAST_TIME), true),
  };
}
