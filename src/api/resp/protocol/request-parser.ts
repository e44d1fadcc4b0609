import { isAscii } from 'node:buffer';
import { textOf, type Bytes } from './byte-text.js';
import { splitInline } from './inline.js';

/** A command's name and its arguments. */
export type Words = readonly string[];

/** About what a command of so many bytes takes in memory. */
export function weightOf(words: Words, bytes: number): number {
  return 96 + 24 * words.length + bytes;
}

/** The stream is beyond repair: the client is told, and the connection closed. */
export class ProtocolError extends Error {
  override name = 'ProtocolError';
}

/** A web page can make its visitor's browser send one, with commands for a body. */
export class HttpRequestError extends ProtocolError {
  override name = 'HttpRequestError';
}

const MAX_WORDS = 2_000_000;
const MAX_INLINE_BYTES = 64 * 1024;
const MAX_LENGTH_DIGITS = 18;
const HTTP_LINE = /^(?:post\s|host:|\S+\s.*\sHTTP\/\d(?:\.\d)?\s*$)/i;
const TLS_HANDSHAKE = '\x16\x03';

const [CR, LF, STAR, DOLLAR, MINUS, ZERO] = Buffer.from('\r\n*$-0');

/** Reads commands, as arrays of bulk strings or as lines, from bytes that come in pieces of any size. */
export class RequestParser {
  /** As sent, of the command that was given last. */
  commandBytes = 0;
  private input: Bytes = '';
  private at = 0;
  private isAscii = true;
  /** Looking at the input joins its pieces, so it is left alone until it has this length. */
  private awaited = 0;
  private words: string[] = [];
  private missingWords = 0;

  get unreadBytes(): number {
    return this.input.length - this.at;
  }

  /** The memory for what has come and is not yet given out. */
  get weight(): number {
    return this.unreadBytes + (this.missingWords > 0 ? weightOf(this.words, this.commandBytes) : 0);
  }

  /** Lets go of all that. */
  clear(): void {
    [this.input, this.words] = ['', []];
    this.at = this.awaited = this.missingWords = 0;
  }

  feed(chunk: Buffer): void {
    this.isAscii = (this.isAscii || this.unreadBytes === 0) && isAscii(chunk);
    this.input = this.input.slice(this.at) + chunk.toString('latin1');
    this.awaited -= this.at;
    this.at = 0;
  }

  /** The next command, if all of it has come. */
  next(maxBytes: number): Words | undefined {
    if (this.input.length < this.awaited) return undefined;
    // The text of a large command would otherwise stay for as long as its client is silent.
    if (this.unreadBytes === 0 && this.missingWords === 0) this.clear();
    while (this.missingWords === 0) {
      if (this.unreadBytes === 0) return undefined;
      if (this.input.charCodeAt(this.at) !== STAR) {
        const words = this.readInline();
        if (words?.length !== 0) return words;
      } else if (!this.readArrayHeader()) {
        return undefined;
      }
    }
    for (; this.missingWords > 0; this.missingWords--) if (!this.readBulk(maxBytes)) return undefined;
    return this.words;
  }

  private readArrayHeader(): boolean {
    const count = this.readLength('invalid multibulk length');
    if (count === undefined) return false;
    if (count > MAX_WORDS) throw new ProtocolError(`invalid multibulk length: the limit is ${MAX_WORDS} arguments`);
    this.missingWords = Math.max(0, count);
    this.words = [];
    this.commandBytes = 0;
    return true;
  }

  private readBulk(maxBytes: number): boolean {
    const { input, at } = this;
    if (at === input.length) return false;
    if (input.charCodeAt(at) !== DOLLAR) throw new ProtocolError(`expected '$', got '${input[at]}'`);
    const length = this.readLength('invalid bulk length');
    if (length === undefined) return false;
    if (length < 0) throw new ProtocolError('invalid bulk length');
    const end = this.at + length;
    const commandBytes = this.commandBytes + end + 2 - at;
    if (commandBytes > maxBytes) throw new ProtocolError(`invalid bulk length: a command's limit is ${maxBytes} bytes`);
    if (end + 2 > input.length) {
      this.awaited = end + 2;
      this.at = at;
      return false;
    }
    if (input.charCodeAt(end) !== CR || input.charCodeAt(end + 1) !== LF) {
      throw new ProtocolError('a bulk string is longer than its stated length');
    }
    const word = input.slice(this.at, end);
    this.words.push(this.isAscii ? word : textOf(word));
    this.commandBytes = commandBytes;
    this.at = end + 2;
    return true;
  }

  /** Reads a line of one mark and a number. */
  private readLength(problem: string): number | undefined {
    const { input } = this;
    if (this.unreadBytes < 2) return undefined;
    const isNegative = input.charCodeAt(this.at + 1) === MINUS;
    const start = this.at + (isNegative ? 2 : 1);
    let length = 0;
    for (let at = start; at + 1 < input.length; at++) {
      const code = input.charCodeAt(at);
      if (code === CR && at > start && input.charCodeAt(at + 1) === LF) {
        this.at = at + 2;
        return isNegative ? -length : length;
      }
      if (code < ZERO || code > ZERO + 9 || at - start === MAX_LENGTH_DIGITS) throw new ProtocolError(problem);
      length = length * 10 + (code - ZERO);
    }
    return undefined;
  }

  private readInline(): Words | undefined {
    if (this.input.startsWith(TLS_HANDSHAKE, this.at)) throw new HttpRequestError('this port does not speak TLS');
    const end = this.input.indexOf('\n', this.at);
    if ((end < 0 ? this.input.length : end) - this.at > MAX_INLINE_BYTES) {
      throw new ProtocolError(`too big inline request: the limit is ${MAX_INLINE_BYTES} bytes`);
    }
    if (end < 0) return undefined;
    const line = this.input.slice(this.at, end);
    this.at = end + 1;
    this.commandBytes = line.length;
    if (HTTP_LINE.test(line)) throw new HttpRequestError('this is the port for Redis clients, not for HTTP');
    const words = splitInline(line);
    if (!words) throw new ProtocolError('unbalanced quotes in request');
    return words.map(textOf);
  }
}
