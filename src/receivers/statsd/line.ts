import { viewOf } from '../../model/bytes.js';
import { readDecimal } from '../lines/decimal.js';
import type { Problem } from '../lines/problem.js';
import { CHANGE, type Rows } from './aggregate.js';
import { hashMember } from './distinct.js';
import { BAR, COLON, dropBlanks, findBar, findDelimiter, skipBlanks } from './scanning.js';

export const COUNTER = 1;
export const GAUGE = 2;
export const SET = 3;
export const TIMER = 4;
/** Histograms and distributions, whose values have no unit. */
const HISTOGRAM = 5;

const HASH = 0x23;
const PLUS = 0x2b;
const MINUS = 0x2d;
const AT_SIGN = 0x40;
const UPPER_T = 0x54;
const LOWER_C = 0x63;
const LOWER_M = 0x6d;
const LOWER_S = 0x73;
const TO_LOWER_CASE = 0x20;

const TYPE_OF_LETTER = new Uint8Array(256);
for (const [letter, type] of Object.entries({ c: COUNTER, m: COUNTER, g: GAUGE, s: SET, h: HISTOGRAM, d: HISTOGRAM })) {
  TYPE_OF_LETTER[letter.charCodeAt(0)] = type;
}

/** More than fit into a datagram. */
const MAX_VALUES = 1 << 15;

const NOT_A_METRIC: Problem = { reason: 'malformed', why: 'it is not of the form name:value|type' };
const UNKNOWN_TYPE: Problem = { reason: 'malformed', why: 'its type is not one of c, g, s, ms, h, d, m' };
const TOO_MANY_VALUES: Problem = { reason: 'line_too_long', why: `it has more than ${MAX_VALUES} values` };
const BAD_VALUE: Problem = { reason: 'invalid_value', why: 'a value is not a finite number' };
const NO_MEMBER: Problem = { reason: 'invalid_value', why: 'the member of the set is empty' };
const BAD_RATE: Problem = { reason: 'invalid_value', why: 'the sample rate is not a number such as 0.1' };
export const BAD_TIME: Problem = {
  reason: 'invalid_timestamp',
  why: 'the timestamp is not a number of seconds since 1970',
};

/**
 * The line last read, as positions and reusable columns with a row for each value. A line is a name and then parts,
 * `:values|type` with an optional `|@rate`; the last part may have further fields, which hold for all of them.
 */
export class Line implements Rows {
  bytes: Buffer = Buffer.alloc(0);
  view = viewOf(this.bytes);
  nameStart = 0;
  nameEnd = 0;
  /** From the first to the last of the fields that tell keys apart, `|#tags` and `|c:container`. */
  tagsStart = 0;
  tagsEnd = 0;
  /** Milliseconds, or NaN if the line names no time. */
  time = NaN;
  length = 0;
  readonly types = new Uint8Array(MAX_VALUES);
  readonly values = new Float64Array(MAX_VALUES);
  readonly rates = new Float64Array(MAX_VALUES);
  private at = 0;
  private end = 0;

  turnTo(bytes: Buffer): void {
    this.bytes = bytes;
    this.view = viewOf(bytes);
  }

  read(start: number, end: number): Problem | undefined {
    const { bytes } = this;
    this.end = end;
    this.nameStart = start;
    this.at = this.nameEnd = findDelimiter(this.view, start, end);
    this.length = this.tagsStart = this.tagsEnd = 0;
    this.time = NaN;
    if (this.at === end || bytes[this.at] !== COLON) return NOT_A_METRIC;
    while (this.at < end) {
      const problem = this.readPart();
      if (problem) return problem;
    }
    return undefined;
  }

  /** Stands for a line that sets a gauge. */
  holdGauge(value: number, time: number): void {
    this.types[0] = GAUGE;
    this.values[0] = value;
    this.rates[0] = this.length = 1;
    this.time = time;
  }

  /** Reads from one part's colon to the next one's, or to the end. */
  private readPart(): Problem | undefined {
    const { bytes, end } = this;
    const valuesStart = this.at + 1;
    const valuesEnd = findBar(this.view, valuesStart, end);
    if (valuesEnd === end) return NOT_A_METRIC;
    this.at = findDelimiter(this.view, valuesEnd + 1, end);
    const type = readType(bytes, valuesEnd + 1, this.at);
    if (type === 0) return UNKNOWN_TYPE;

    const firstRow = this.length;
    let problem = this.readValues(type, valuesStart, valuesEnd);
    while (!problem && this.at < end && bytes[this.at] === BAR) problem = this.readField(firstRow);
    return problem;
  }

  private readValues(type: number, start: number, end: number): Problem | undefined {
    const { bytes } = this;
    while (start <= end) {
      if (this.length === MAX_VALUES) return TOO_MANY_VALUES;
      // A set's member may hold colons, as an IPv6 address does.
      const stop = type === SET ? end : findDelimiter(this.view, start, end);
      const row = this.length++;
      this.types[row] = type;
      const first = skipBlanks(bytes, start, stop);
      const last = dropBlanks(bytes, first, stop);
      if (first === last) return type === SET ? NO_MEMBER : BAD_VALUE;
      this.rates[row] = type === GAUGE && (bytes[first] === PLUS || bytes[first] === MINUS) ? CHANGE : 1;
      this.values[row] = type === SET ? hashMember(bytes, first, last) : readDecimal(bytes, first, last);
      if (!Number.isFinite(this.values[row])) return BAD_VALUE;
      start = stop + 1;
    }
    return undefined;
  }

  /** Fields are known by their first letters, and the unknown ones are passed over. */
  private readField(firstRow: number): Problem | undefined {
    const { bytes, end } = this;
    const start = skipBlanks(bytes, this.at + 1, end);
    const mark = start < end ? bytes[start] : 0;
    this.at = mark === AT_SIGN ? findDelimiter(this.view, start, end) : findBar(this.view, start, end);
    if (mark === HASH || (mark === LOWER_C && bytes[start + 1] === COLON)) {
      if (this.tagsEnd === 0) this.tagsStart = start;
      this.tagsEnd = this.at;
    } else if (mark === AT_SIGN) {
      const written = readDecimal(bytes, start + 1, dropBlanks(bytes, start, this.at));
      // A rate of 0 would make the value infinite. statsd_exporter takes it as 1.
      const rate = written === 0 ? 1 : written;
      if (!(rate > 0 && Number.isFinite(rate + 1 / rate))) return BAD_RATE;
      if (this.types[firstRow] === GAUGE || this.types[firstRow] === SET) return undefined;
      for (let row = firstRow; row < this.length; row++) this.rates[row] = rate;
    } else if (mark === UPPER_T) {
      this.time = readTime(bytes, start + 1, this.at);
      if (Number.isNaN(this.time)) return BAD_TIME;
    }
    return undefined;
  }
}

/** Seconds as whole milliseconds, or NaN. */
export function readTime(bytes: Buffer, start: number, end: number): number {
  const time = Math.round(readDecimal(bytes, start, dropBlanks(bytes, start, end)) * 1000);
  return Number.isSafeInteger(time) ? time : NaN;
}

/** One of the types above, or 0. */
function readType(bytes: Buffer, start: number, end: number): number {
  start = skipBlanks(bytes, start, end);
  const length = dropBlanks(bytes, start, end) - start;
  const letter = bytes[start] | TO_LOWER_CASE;
  if (length === 1) return TYPE_OF_LETTER[letter];
  return length === 2 && letter === LOWER_M && (bytes[start + 1] | TO_LOWER_CASE) === LOWER_S ? TIMER : 0;
}
