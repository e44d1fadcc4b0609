import type { Framing } from '../lines/line-splitter.js';
import { endOfLine, isBlank, NEWLINE, skipToLine, SPACE } from '../lines/lines.js';

export const QUOTE = 0x22;
export const COMMENT = 0x23;
export const COMMA = 0x2c;
export const EQUALS = 0x3d;
const BACKSLASH = 0x5c;

/** Outside strings a backslash cannot itself be escaped, so one is enough. */
export function isEscaped(bytes: Buffer, at: number): boolean {
  return bytes[at - 1] === BACKSLASH;
}

/** Where the string that opens at `open` has its closing quote, or -1. */
export function findClosingQuote(bytes: Buffer, open: number): number {
  for (let at = bytes.indexOf(QUOTE, open + 1); at >= 0; at = bytes.indexOf(QUOTE, at + 1)) {
    let backslashes = 0;
    while (bytes[at - 1 - backslashes] === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return -1;
}

export function endsValue(bytes: Buffer, at: number): boolean {
  return at === bytes.length || bytes[at] === COMMA || bytes[at] === NEWLINE || isBlank(bytes[at]);
}

/**
 * Where the line that begins at `start` ends, valid or not: at its first newline outside a string. A quote that is not
 * properly closed opens no string, so that a bad line does not take its neighbours with it. With `unfinished`, more
 * bytes are to come, and the answer is -1 while they could change it.
 */
export function findLineEnd(bytes: Buffer, start: number, unfinished = false): number {
  let end = endOfLine(bytes, start);
  let at = skipToLine(bytes, start, end);
  if (bytes[at] === COMMENT) at = end;
  while (at < end && (bytes[at] !== SPACE || isEscaped(bytes, at))) at++;

  for (; at < end; at++) {
    if (bytes[at] !== EQUALS || isEscaped(bytes, at)) continue;
    if (bytes[++at] === QUOTE) {
      const close = findClosingQuote(bytes, at);
      if (close < 0 && unfinished) return -1;
      if (close < 0 || !endsValue(bytes, close + 1)) break;
      if (close > end) end = endOfLine(bytes, close);
      at = close;
    }
    while (!endsValue(bytes, at)) at++;
    if (bytes[at] !== COMMA) break;
  }
  return unfinished && end === bytes.length ? -1 : end;
}

/** Only a line with a quote in it needs a closer look. */
export const outsideStrings: Framing = (bytes) => {
  for (let whole = 0; ;) {
    const quote = bytes.indexOf(QUOTE, whole);
    const start = bytes.lastIndexOf(NEWLINE, quote) + 1;
    const end = quote < 0 ? -1 : findLineEnd(bytes, start, true);
    if (end < 0) return start;
    whole = end + 1;
  }
};
