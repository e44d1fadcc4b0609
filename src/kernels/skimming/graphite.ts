import { fingerprintOf, MAX_TEXT_BYTES } from './fingerprint';
import { addRow, isFull, UNUSUAL } from './rows';
import { decimal, findBlank, opensLine, passLineEnd, readDecimal, SPACE } from './text';

/** Keeps milliseconds safe integers. */
const MAX_SECONDS = 9e12;

/** The usual line is a path without blanks, a decimal and a time after 1970, with one space between them. */
export function readGraphiteLine(start: usize): usize {
  if (!opensLine(start)) return UNUSUAL;
  const pathEnd = findBlank(start);
  if (load<u8>(pathEnd) !== SPACE || pathEnd - start > MAX_TEXT_BYTES || isFull()) return UNUSUAL;
  const valueEnd = readDecimal(pathEnd + 1);
  if (valueEnd === UNUSUAL || load<u8>(valueEnd) !== SPACE) return UNUSUAL;
  const value = decimal;
  const timeEnd = readDecimal(valueEnd + 1);
  const seconds = decimal;
  if (timeEnd === UNUSUAL || seconds <= 0 || seconds > MAX_SECONDS) return UNUSUAL;

  const row = addRow(fingerprintOf(start, pathEnd), start);
  // The millisecond in which the time lies, as in src/receivers/graphite/points.ts.
  const nearest = Math.round(seconds * 1000);
  row.time = nearest / 1000 > seconds ? nearest - 1 : nearest;
  row.valueBits = reinterpret<u64>(value);
  return passLineEnd(timeEnd);
}
