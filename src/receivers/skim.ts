import { fingerprint } from '../engine/series/fingerprint.js';
import { areaOf, type Skim, skimmer } from '../engine/series/skimmer.js';
import type { Delivery } from '../engine/writes/delivery.js';

/** One protocol's two parsers. */
interface Parsers {
  readonly skim: Skim;
  /** Reads whatever begins at `start`, be it new, odd or wrong, and gives the place from which to go on. */
  readonly readPlainly: (start: number) => number;
  /** Whether entries point at other parts of the input, which must then fit in the window. */
  readonly needsWholeInput?: boolean;
  /** Is told of each skimmed entry that has been taken, by where in `rowWords` its first row begins. */
  readonly onTaken?: (row: number) => void;
}

export const WINDOW_BYTES = skimmer.WINDOW_BYTES.value;
const window = areaOf(Uint8Array, 'window', WINDOW_BYTES + 1);
const NEWLINE = 0x0a;

// The layout of src/kernels/skimming/rows.ts, in words. A row opens with its fingerprint.
export const rowWords = areaOf(Int32Array, 'rows', skimmer.ROWS_BYTES.value);
const rowFloats = areaOf(Float64Array, 'rows', skimmer.ROWS_BYTES.value);
const ROW_WORDS = 16;
const TIME = 4;
const VALUE = 6;
const ENTRY = 8;
const REPEATS = 9;

/**
 * Fills a delivery from the entries or lines that begin from `from` and before `until`, and gives the place from which
 * to go on. The kernel takes the usual ones of known series. The result is the same as if all were read plainly.
 */
export function skimEntries(bytes: Buffer, from: number, until: number, delivery: Delivery, parsers: Parsers): number {
  let at = from;
  while (at < until) {
    const base = parsers.needsWholeInput ? 0 : at;
    const end = Math.min(until, base + WINDOW_BYTES);
    const copied = parsers.needsWholeInput ? bytes : bytes.subarray(base, end);
    window.set(copied);
    window[copied.length] = base + copied.length === bytes.length ? NEWLINE : 0;
    while (at < end) {
      const stop = base + parsers.skim(at - base, end - base);
      takeRows(base, delivery, parsers);
      at = stop > at ? Math.min(stop, bytes.length) : parsers.readPlainly(at);
    }
  }
  return at;
}

function takeRows(base: number, delivery: Delivery, { readPlainly, onTaken }: Parsers): void {
  const end = skimmer.countRows() * ROW_WORDS;
  for (let start = 0; start < end;) {
    const known = takeKnownRows(start, end, delivery);
    for (let row = start; onTaken && row < known; row += ROW_WORDS) if (rowWords[row + REPEATS] === 0) onTaken(row);
    if (known === end) return;
    const entry = rowWords[known + ENTRY];
    readPlainly(base + entry);
    for (start = known; start < end && rowWords[start + ENTRY] === entry;) start += ROW_WORDS;
  }
}

/** Takes whole entries up to the first with a series that is not known, and gives that entry's first row. */
function takeKnownRows(start: number, end: number, { batch, cache }: Delivery): number {
  const words = rowWords;
  const floats = rowFloats;
  const wanted = fingerprint;
  batch.reserve((end - start) / ROW_WORDS);
  const { series, timestamps, words: values } = batch;
  let id = 0;
  let row = start;
  let { length } = batch;
  for (; row < end; row += ROW_WORDS, length++) {
    if (words[row + REPEATS] === 0) {
      wanted[0] = words[row];
      wanted[1] = words[row + 1];
      wanted[2] = words[row + 2];
      wanted[3] = words[row + 3];
      if ((id = cache.findTaken()) === 0) break;
    }
    series[length] = id;
    timestamps[length] = floats[(row + TIME) >> 1];
    values[2 * length] = words[row + VALUE];
    values[2 * length + 1] = words[row + VALUE + 1];
  }
  for (; row < end && row > start && words[row - ROW_WORDS + ENTRY] === words[row + ENTRY]; row -= ROW_WORDS) length--;
  batch.length = length;
  return row;
}
