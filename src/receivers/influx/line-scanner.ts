import { MINUS, PLUS, readDecimal, readDigits } from '../lines/decimal.js';
import { isBlank, NEWLINE, SPACE } from '../lines/lines.js';
import type { Problem } from '../lines/problem.js';
import { COMMA, endsValue, EQUALS, findClosingQuote, isEscaped, QUOTE } from './syntax.js';
import { readTimestamp, type Precision } from './timestamps.js';

const MAX_FIELDS = 10_000;

const NO_FIELDS: Problem = { reason: 'malformed', why: 'it has no fields' };
const CONTROL: Problem = { reason: 'malformed', why: 'it has a tab or another control character outside a string' };
const BAD_FIELD: Problem = { reason: 'malformed', why: 'a field is not of the form name=value' };
const OPEN_STRING: Problem = { reason: 'malformed', why: 'a string does not end in a quote' };
const TRAILING_TEXT: Problem = { reason: 'malformed', why: 'there is text after the timestamp' };
const TOO_MANY_FIELDS: Problem = { reason: 'line_too_long', why: `it has more than ${MAX_FIELDS} numeric fields` };
const BAD_VALUE: Problem = {
  reason: 'invalid_value',
  why: 'a value is not a finite float, a 64-bit integer, a boolean or a string in double quotes',
};
const BAD_TIMESTAMP: Problem = {
  reason: 'invalid_timestamp',
  why: 'the timestamp is not a whole number that, at this precision, lies between the years 1677 and 2262',
};

const SIGNED = 0x69;
const UNSIGNED = 0x75;
const FIRST_LETTER = 0x41;
const BOOLEANS = new Map([
  ...['t', 'T', 'true', 'True', 'TRUE'].map((word) => [word, 1] as const),
  ...['f', 'F', 'false', 'False', 'FALSE'].map((word) => [word, 0] as const),
]);

/** Takes one line apart, into places and numbers that hold until the next. It decodes no name. */
export class LineScanner {
  /** The end of the measurement and its tags. */
  tagsEnd = 0;
  /** How many fields have a number. The next three columns have a row for each. */
  fields = 0;
  readonly nameStarts = new Int32Array(MAX_FIELDS);
  readonly nameEnds = new Int32Array(MAX_FIELDS);
  readonly values = new Float64Array(MAX_FIELDS);
  strings = 0;
  roundedIntegers = 0;
  /** NaN if the line has none. */
  timestamp = NaN;
  /** How far it has read. After a good line, that is its newline or the end of the bytes. */
  at = 0;

  scan(bytes: Buffer, view: DataView, start: number, precision: Precision): Problem | undefined {
    this.fields = this.strings = this.roundedIntegers = 0;
    let at = (this.tagsEnd = findTagsEnd(bytes, view, start));
    while (bytes[at] === SPACE) at++;
    if (at === bytes.length || bytes[at] < SPACE) return endsLine(bytes, skipBlanks(bytes, at)) ? NO_FIELDS : CONTROL;
    for (; ; at = this.at + 1) {
      const problem = this.scanField(bytes, at);
      if (problem) return problem;
      if (bytes[this.at] !== COMMA) return this.scanTimestamp(bytes, this.at, precision);
    }
  }

  private scanField(bytes: Buffer, start: number): Problem | undefined {
    const equals = findNameEnd(bytes, start);
    if (equals === start || bytes[equals] !== EQUALS) return BAD_FIELD;
    if (bytes[equals + 1] === QUOTE) {
      this.strings++;
      this.at = findClosingQuote(bytes, equals + 1) + 1;
      return this.at > 0 && endsValue(bytes, this.at) ? undefined : OPEN_STRING;
    }

    let end = equals + 1;
    while (end < bytes.length && bytes[end] > SPACE && bytes[end] !== COMMA) end++;
    if (end === equals + 1) return BAD_FIELD;
    const value = this.readValue(bytes, equals + 1, end);
    if (!Number.isFinite(value)) return BAD_VALUE;
    if (this.fields === MAX_FIELDS) return TOO_MANY_FIELDS;
    this.nameStarts[this.fields] = start;
    this.nameEnds[this.fields] = equals;
    this.values[this.fields++] = value;
    this.at = end;
    return undefined;
  }

  private readValue(bytes: Buffer, start: number, end: number): number {
    if (bytes[start] >= FIRST_LETTER) return BOOLEANS.get(bytes.toString('latin1', start, end)) ?? NaN;
    const suffix = bytes[end - 1];
    if (suffix === SIGNED || suffix === UNSIGNED) return this.readInteger(bytes, start, end - 1, suffix === SIGNED);
    return bytes[start] === PLUS ? NaN : readDecimal(bytes, start, end);
  }

  private readInteger(bytes: Buffer, start: number, end: number, signed: boolean): number {
    const first = signed && bytes[start] === MINUS ? start + 1 : start;
    const magnitude = first === end ? NaN : readDigits(bytes, first, end);
    if (magnitude <= Number.MAX_SAFE_INTEGER) return first === start ? magnitude : 0 - magnitude;
    if (!(magnitude < 2 ** 65)) return NaN;

    const exact = BigInt(bytes.toString('latin1', start, end));
    if (exact !== (signed ? BigInt.asIntN(64, exact) : BigInt.asUintN(64, exact))) return NaN;
    if (BigInt(Number(exact)) !== exact) this.roundedIntegers++;
    return Number(exact);
  }

  private scanTimestamp(bytes: Buffer, start: number, precision: Precision): Problem | undefined {
    while (bytes[start] === SPACE) start++;
    let end = start;
    while (end < bytes.length && bytes[end] > SPACE) end++;
    this.timestamp = end === start ? NaN : readTimestamp(bytes, start, end, precision);
    if (end > start && Number.isNaN(this.timestamp)) return BAD_TIMESTAMP;
    this.at = skipBlanks(bytes, end);
    if (endsLine(bytes, this.at)) return undefined;
    return bytes[end] === SPACE ? TRAILING_TEXT : CONTROL;
  }
}

/** The first control character or unescaped space. Tags are most of a line, so they are passed four bytes at a time. */
function findTagsEnd(bytes: Buffer, view: DataView, at: number): number {
  const { length } = bytes;
  for (; ; at++) {
    for (; at + 4 <= length; at += 4) {
      const word = view.getInt32(at, true);
      // Sets a top bit if and only if some byte is below 0x21.
      if (((word - 0x21212121) & ~word & 0x80808080) !== 0) break;
    }
    while (at < length && bytes[at] > SPACE) at++;
    if (at === length || bytes[at] !== SPACE || !isEscaped(bytes, at)) return at;
  }
}

function findNameEnd(bytes: Buffer, at: number): number {
  for (; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte > EQUALS) continue;
    if (byte < SPACE || ((byte === EQUALS || byte === COMMA || byte === SPACE) && !isEscaped(bytes, at))) break;
  }
  return at;
}

function skipBlanks(bytes: Buffer, at: number): number {
  while (at < bytes.length && isBlank(bytes[at])) at++;
  return at;
}

function endsLine(bytes: Buffer, at: number): boolean {
  return at === bytes.length || bytes[at] === NEWLINE;
}
