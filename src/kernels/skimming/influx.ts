import { FINGERPRINT_BYTES, fingerprintAfter, MAX_TEXT_BYTES } from './fingerprint';
import { addRow, isFull, rowAt, rowCount, UNUSUAL } from './rows';
import {
  decimal,
  digits,
  findBlank,
  MAX_SAFE_INTEGER,
  MINUS,
  opensLine,
  passLineEnd,
  readDecimal,
  readWhole,
  SPACE,
} from './text';

const COMMA: u8 = 0x2c;
const EQUALS: u8 = 0x3d;
const BACKSLASH: u8 = 0x5c;
const SIGNED = 0x69;
const UNSIGNED = 0x75;

const MAX_NAME_BYTES: usize = MAX_TEXT_BYTES - FINGERPRINT_BYTES;
/** In nanoseconds. */
const MILLISECOND: u64 = 1000000;
/** As far as 64 bits of nanoseconds reach from 1970, in milliseconds. */
const FARTHEST: f64 = 9223372036854;

let database = i32x4.splat(0);
/** Of the timestamps, in nanoseconds. 0 asks to tell it from the size of each. */
let unit: u64 = 0;
let defaultTime: f64 = 0;
let maxLineBytes: usize = 0;
/** What `readValue` read last. */
let value: f64 = 0;

export function setInfluxContext(databasePrint: v128, precision: f64, time: f64, lineBytes: f64): void {
  database = databasePrint;
  unit = u64(precision);
  defaultTime = time;
  maxLineBytes = usize(lineBytes);
}

/** The usual line has only numbers in its fields, no escape in their names, and one space between its parts. */
export function readInfluxLine(start: usize): usize {
  if (!opensLine(start)) return UNUSUAL;
  let at = findBlank(start);
  while (load<u8>(at) === SPACE && load<u8>(at - 1) === BACKSLASH) at = findBlank(at + 1);
  if (load<u8>(at) !== SPACE || at - start > MAX_NAME_BYTES) return UNUSUAL;
  const tags = fingerprintAfter(database, start, at);

  const firstRow = rowCount;
  do {
    const name = at + 1;
    const equals = findNameEnd(name);
    if (load<u8>(equals) !== EQUALS || equals - name > MAX_NAME_BYTES || isFull()) return UNUSUAL;
    at = readValue(equals + 1);
    if (at === UNUSUAL) return UNUSUAL;
    addRow(fingerprintAfter(tags, name, equals), start).valueBits = reinterpret<u64>(value);
  } while (load<u8>(at) === COMMA);

  let time = defaultTime;
  if (load<u8>(at) === SPACE) {
    const timeStart = at + 1;
    at = readWhole(timeStart);
    time = toMilliseconds(digits);
    if (at === timeStart || time > FARTHEST) return UNUSUAL;
  }
  for (let row = firstRow; row < rowCount; row++) rowAt(row).time = time;
  const end = passLineEnd(at);
  return end - 1 - start > maxLineBytes ? UNUSUAL : end;
}

function findNameEnd(at: usize): usize {
  while (true) {
    const bytes = v128.load(at);
    const separators = v128.or(i8x16.eq(bytes, i8x16.splat(EQUALS)), i8x16.eq(bytes, i8x16.splat(COMMA)));
    const others = v128.or(i8x16.eq(bytes, i8x16.splat(BACKSLASH)), i8x16.le_u(bytes, i8x16.splat(SPACE)));
    const ends = i8x16.bitmask(v128.or(separators, others));
    if (ends !== 0) return at + ctz(ends);
    at += 16;
  }
}

function readValue(start: usize): usize {
  const end = readDecimal(start);
  value = decimal;
  if (end === UNUSUAL || (load<u8>(end) !== SIGNED && load<u8>(end) !== UNSIGNED)) return end;
  const first = start + usize(load<u8>(end) === SIGNED && load<u8>(start) === MINUS);
  if (readWhole(first) !== end || digits > MAX_SAFE_INTEGER) return UNUSUAL;
  // An integer has no negative zero.
  if (digits === 0) value = 0;
  return end + 1;
}

function toMilliseconds(timestamp: u64): f64 {
  const nanoseconds = unit === 0 ? guessUnit(timestamp) : unit;
  if (nanoseconds === 1) return f64(timestamp / MILLISECOND);
  return nanoseconds < MILLISECOND ? f64(timestamp / 1000) : f64(timestamp) * f64(nanoseconds / MILLISECOND);
}

/** As in src/receivers/influx/timestamps.ts. */
function guessUnit(timestamp: u64): u64 {
  let nanoseconds = 1000 * MILLISECOND;
  for (let limit: u64 = 5000000000; timestamp >= limit && nanoseconds > 1; limit *= 1000) nanoseconds /= 1000;
  return nanoseconds;
}
