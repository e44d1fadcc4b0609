import { isBlank } from '../lines/lines.js';

export const COLON = 0x3a;
export const BAR = 0x7c;

const ONES = 0x01010101;
const HIGH_BITS = 0x80808080 | 0;
const COLONS = COLON * ONES;
const BARS = BAR * ONES;

/** The next colon or bar, or else `end`. Names and tags are most of a line, so this looks at four bytes at a time. */
export function findDelimiter(view: DataView, at: number, end: number): number {
  for (; at + 4 <= end; at += 4) {
    const word = view.getInt32(at, true);
    const marks = markZeros(word ^ COLONS) | markZeros(word ^ BARS);
    if (marks !== 0) return at + firstMarked(marks);
  }
  while (at < end && view.getUint8(at) !== COLON && view.getUint8(at) !== BAR) at++;
  return at;
}

export function findBar(view: DataView, at: number, end: number): number {
  for (; at + 4 <= end; at += 4) {
    const marks = markZeros(view.getInt32(at, true) ^ BARS);
    if (marks !== 0) return at + firstMarked(marks);
  }
  while (at < end && view.getUint8(at) !== BAR) at++;
  return at;
}

/** Sets the high bit of a word's lowest zero byte, if it has one, and of none below it. */
function markZeros(word: number): number {
  return (word - ONES) & ~word & HIGH_BITS;
}

function firstMarked(marks: number): number {
  return (31 - Math.clz32(marks & -marks)) >> 3;
}

export function skipBlanks(bytes: Buffer, start: number, end: number): number {
  while (start < end && isBlank(bytes[start])) start++;
  return start;
}

export function dropBlanks(bytes: Buffer, start: number, end: number): number {
  while (end > start && isBlank(bytes[end - 1])) end--;
  return end;
}
