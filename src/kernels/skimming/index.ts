// Skims what senders usually write into rows of a fingerprint, a time and a value. It refuses nothing and decodes no
// name: at anything else it stops, and the plain parser in src/receivers goes on.

import { fingerprintOf, key, KEY_BYTES, MAX_TEXT_BYTES } from './fingerprint';
import { readGraphiteLine } from './graphite';
import { readInfluxLine, setInfluxContext } from './influx';
import { readEntry } from './remote-write';
import { extents, MAX_SYMBOLS, readEntryV2 } from './remote-write-v2';
import { rowCount, rows, ROWS_BYTES, skim, SLACK_BYTES, window, WINDOW_BYTES } from './rows';

export { setSymbolCount } from './remote-write-v2';

/** Takes a text by itself, and then holds its fingerprint in its place. */
const text = heap.alloc(MAX_TEXT_BYTES + SLACK_BYTES);
const symbols = changetype<usize>(extents);
const SYMBOLS_BYTES = 8 * MAX_SYMBOLS;

// Each area of memory, and its size.
export { key, KEY_BYTES, text, MAX_TEXT_BYTES, window, WINDOW_BYTES, rows, ROWS_BYTES, symbols, SYMBOLS_BYTES };

export function fingerprintText(length: i32): void {
  v128.store(text, fingerprintOf(text, text + length));
}

export function countRows(): i32 {
  return rowCount;
}

export function skimGraphite(start: i32, until: i32): i32 {
  return skim((at: usize): usize => readGraphiteLine(at), start, until);
}

/** The fingerprint taken last is that of the database. */
export function beginInflux(precision: f64, defaultTime: f64, maxLineBytes: f64): void {
  setInfluxContext(v128.load(text), precision, defaultTime, maxLineBytes);
}

export function skimInflux(start: i32, until: i32): i32 {
  return skim((at: usize): usize => readInfluxLine(at), start, until);
}

export function skimRemoteWrite(start: i32, until: i32): i32 {
  return skim(readEntry, start, until);
}

export function skimRemoteWriteV2(start: i32, until: i32): i32 {
  return skim(readEntryV2, start, until);
}
