import { isUtf8 } from 'node:buffer';
import { excerpt } from '../../model/errors.js';

const TAB = 0x09;
export const NEWLINE = 0x0a;
export const RETURN = 0x0d;
export const SPACE = 0x20;

/** Enough for the longest excerpt, at four bytes a character. */
const QUOTED_BYTES = 1024;

/** Calls `visit` with each line that is not blank, less its outer blanks, its line end and any byte-order mark. */
export function forEachLine(bytes: Buffer, visit: (start: number, end: number) => void): void {
  const { length } = bytes;
  for (let start = skipToLine(bytes, 0); start < length;) {
    const newline = endOfLine(bytes, start);
    let end = newline;
    while (isBlank(bytes[end - 1])) end--;
    visit(start, end);
    start = skipToLine(bytes, newline);
  }
}

/** Where the next line's text begins. A byte-order mark may open any line, since files get joined end to end. */
export function skipToLine(bytes: Buffer, at: number, end = bytes.length): number {
  while (at < end) {
    const byte = bytes[at];
    if (byte === NEWLINE || isBlank(byte)) at++;
    else if (byte === 0xef && bytes[at + 1] === 0xbb && bytes[at + 2] === 0xbf) at += 3;
    else break;
  }
  return at;
}

/** Where the next newline is, or else the end of the bytes. */
export function endOfLine(bytes: Buffer, at: number): number {
  const newline = bytes.indexOf(NEWLINE, at);
  return newline < 0 ? bytes.length : newline;
}

export function isBlank(byte: number): boolean {
  return byte <= SPACE && (byte === SPACE || byte === TAB || byte === RETURN);
}

/** The text of these bytes, unless they are not UTF-8. */
export function decodeText(bytes: Buffer, start: number, end: number): string | undefined {
  const text = bytes.toString('utf8', start, end);
  // Decoding puts U+FFFD for each bad sequence, so only text that holds one needs checking.
  return text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end)) ? undefined : text;
}

export const NOT_A_NAME = 'is not UTF-8, or has a control character';

// eslint-disable-next-line no-control-regex
const CONTROL_CHARACTER = /[\x00-\x08\x0a-\x1f\x7f]/;

/** As `decodeText`, but without control characters other than tab: they are the mark of garbled input. */
export function decodeName(bytes: Buffer, start: number, end: number): string | undefined {
  const text = decodeText(bytes, start, end);
  return text === undefined || CONTROL_CHARACTER.test(text) ? undefined : text;
}

/** Shortens a sender's bytes for a message. */
export function excerptBytes(bytes: Buffer, start: number, end: number): string {
  return excerpt(bytes.toString('utf8', start, Math.min(end, start + QUOTED_BYTES)).trimEnd());
}

/** Shortens and quotes a sender's bytes for a message. */
export function quoteBytes(bytes: Buffer, start = 0, end = bytes.length): string {
  return JSON.stringify(excerptBytes(bytes, start, end));
}
