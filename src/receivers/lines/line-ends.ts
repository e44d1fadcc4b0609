import { isBlank, NEWLINE, RETURN } from './lines.js';

/** A line of any protocol has one of these behind its name, and a comment opens with the last. */
const AFTER_NAME = new Set(Buffer.from(' \t|#'));
const OPENS_LINE = /[A-Za-z_#\x80-\xff]/;
const DIGIT = /\d/;

/**
 * Gives newlines to a stream whose lines end in CR alone. Its first line decides, and not every CR: a script that reads
 * a host name or a value from a Windows file leaves one in mid-line, and a cut there would make a stray series.
 */
export class LineEnds {
  private ending: typeof NEWLINE | typeof RETURN | undefined;
  private pastName = false;
  /** Whether only blanks have come since a CR that may end the first line. */
  private pastReturn = false;
  private previous = 0;

  withNewlines(chunk: Buffer): Buffer {
    if (this.ending === NEWLINE) return chunk;
    if (this.ending === RETURN) return replaceReturns(Buffer.from(chunk), 0);
    // A first line that never ends is not to be judged byte by byte.
    if (!this.pastReturn && !chunk.includes(RETURN) && !chunk.includes(NEWLINE)) {
      this.pastName ||= [...AFTER_NAME].some((byte) => chunk.includes(byte));
      return chunk;
    }
    for (let at = 0; at < chunk.length; at++) {
      this.ending = this.judge(chunk[at]);
      if (this.ending === NEWLINE) break;
      if (this.ending !== RETURN) continue;
      // The CR itself may have gone with an earlier chunk.
      return replaceReturns(Buffer.concat([chunk.subarray(0, at), Buffer.of(NEWLINE), chunk.subarray(at)]), at);
    }
    return chunk;
  }

  private judge(byte: number): LineEnds['ending'] {
    if (byte === NEWLINE) return NEWLINE;
    if (this.pastReturn && !isBlank(byte)) {
      const character = String.fromCharCode(byte);
      // A number behind a blank is rather the line's value or timestamp.
      if (OPENS_LINE.test(character) || (this.previous === RETURN && DIGIT.test(character))) return RETURN;
      this.pastReturn = false;
    }
    this.pastReturn ||= byte === RETURN && this.pastName;
    this.pastName ||= AFTER_NAME.has(byte);
    this.previous = byte;
    return undefined;
  }
}

/** The same for a whole body or datagram. */
export function withNewlines(text: Buffer): Buffer {
  return text.includes(RETURN) ? new LineEnds().withNewlines(text) : text;
}

function replaceReturns(bytes: Buffer, from: number): Buffer {
  for (let at = from; at < bytes.length; at++) if (bytes[at] === RETURN) bytes[at] = NEWLINE;
  return bytes;
}
