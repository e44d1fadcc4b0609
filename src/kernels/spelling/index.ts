// Writes lists of points as JSON, for src/api/http/json-points.ts. Pairs of characters are little-endian words.

import { writeWhole } from './digits';
import { BEYOND, LEAST, writeShortest } from './shortest';

export const MAX_POINTS = 1024;
const MAX_POINT_BYTES = 64;
const MINUS: u8 = 0x2d;
const POINT: u8 = 0x2e;
const COMMA: u8 = 0x2c;
const BRACKET: u8 = 0x5d;
const COMMA_BRACKET: u16 = 0x5b2c;
const COMMA_QUOTE: u16 = 0x222c;
const QUOTE_BRACKET: u16 = 0x5d22;

export const times = heap.alloc(8 * MAX_POINTS);
export const values = heap.alloc(8 * MAX_POINTS);
export const output = heap.alloc(MAX_POINTS * MAX_POINT_BYTES);

/** Has the caller write a rare number: -0, one that is huge, tiny or not finite, or a close call. */
declare function writeRare(at: usize, value: f64): usize;

/** As JavaScript spells it, but with two digits in an exponent, as Prometheus does. */
function writeNumber(at: usize, value: f64): usize {
  const size = abs(value);
  const start = at + usize(value < 0);
  store<u8>(at, MINUS);
  if (!(size >= LEAST && size < BEYOND) && reinterpret<u64>(value) !== 0) return writeRare(at, value);
  const end = size === floor(size) ? writeWhole(start, i64(size)) : writeShortest(start, size);
  return end > 0 ? end : writeRare(at, value);
}

/** With three decimals or none. */
function writeSeconds(at: usize, milliseconds: f64): usize {
  const size = u64(i64(abs(milliseconds)));
  store<u8>(at, MINUS);
  const point = writeWhole(at + usize(milliseconds < 0), size / 1000);
  if (size % 1000 === 0) return point;
  // A leading 1 keeps the zeros, and gives way to the point.
  const end = writeWhole(point, 1000 + (size % 1000));
  store<u8>(point, POINT);
  return end;
}

/** The series of an answer mostly share their times, so the text last used at each index is remembered: time, length, text. */
const SLOT_BYTES = 48;
const slots = heap.alloc(MAX_POINTS * SLOT_BYTES);

function writeKnownSeconds(at: usize, index: i32): usize {
  const slot = slots + SLOT_BYTES * index;
  const time = load<f64>(times + 8 * index);
  if (load<f64>(slot) !== time || load<usize>(slot, 8) === 0) {
    store<f64>(slot, time);
    store<usize>(slot, writeSeconds(slot + 16, time) - (slot + 16), 8);
  }
  v128.store(at, v128.load(slot, 16));
  store<u64>(at, load<u64>(slot, 32), 16);
  return at + load<usize>(slot, 8);
}

/** Writes `,[seconds,"value"]` for each point, and gives the address after them. */
export function writeSecondsFirst(count: i32): usize {
  let at = output;
  for (let i = 0; i < count; i++) {
    store<u16>(at, COMMA_BRACKET);
    at = writeKnownSeconds(at + 2, i);
    store<u16>(at, COMMA_QUOTE);
    at = writeNumber(at + 2, load<f64>(values + 8 * i));
    store<u16>(at, QUOTE_BRACKET);
    at += 2;
  }
  return at;
}

/** The same with `,[value,milliseconds]`. */
export function writeValueFirst(count: i32): usize {
  let at = output;
  for (let i = 0; i < count; i++) {
    store<u16>(at, COMMA_BRACKET);
    at = writeNumber(at + 2, load<f64>(values + 8 * i));
    store<u8>(at, COMMA);
    at = writeNumber(at + 1, load<f64>(times + 8 * i));
    store<u8>(at++, BRACKET);
  }
  return at;
}
