export const WINDOW_BYTES = 1 << 20;
/** Kernels read sixteen bytes at a time, and so a little beyond the end. */
export const SLACK_BYTES = 64;
const MAX_ROWS = 1024;
const ROW_BYTES = 64;

/** A copy of the input. The byte after it is a newline if the input ends there, and otherwise 0. */
export const window = heap.alloc(WINDOW_BYTES + SLACK_BYTES);
export const rows = heap.alloc(MAX_ROWS * ROW_BYTES);
export const ROWS_BYTES = MAX_ROWS * ROW_BYTES;

/** What a reader gives in place of the end of an entry that it leaves to the plain parser. */
export const UNUSUAL: usize = 0;

/** One sample. src/receivers/skim.ts reads this layout. */
@unmanaged
export class Row {
  fingerprint: v128;
  time: f64;
  valueBits: u64;
  /** Where in the window its entry or line begins. */
  entry: u32;
  /** 1 if it is of the same series as the row before it in its entry. */
  repeats: u32;
  // For remote write 2.0.
  spelledBytes: u32;
  nameRef: i32;
  metricType: u32;
  helpRef: u32;
  unitRef: u32;
}

export let rowCount = 0;

export function isFull(): bool {
  return rowCount === MAX_ROWS;
}

export function rowAt(index: i32): Row {
  return changetype<Row>(rows + index * ROW_BYTES);
}

export function addRow(fingerprint: v128, entry: usize): Row {
  const row = rowAt(rowCount++);
  row.fingerprint = fingerprint;
  row.entry = u32(entry - window);
  row.repeats = 0;
  return row;
}

/** Makes rows of the entries that begin from `start` and before `until`, and gives the place of the first that `read` has not taken. */
export function skim(read: (at: usize, end: usize) => usize, start: i32, until: i32): i32 {
  const end = window + until;
  let at = window + start;
  rowCount = 0;
  while (at < end) {
    const before = rowCount;
    const next = read(at, end);
    if (next === UNUSUAL) {
      rowCount = before;
      break;
    }
    at = next;
  }
  return i32(at - window);
}
