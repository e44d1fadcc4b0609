import { addRow, isFull, UNUSUAL } from './rows';

// The tags that both versions of remote write share.
export const SAMPLE = 0x12;
const VALUE = 0x09;
const TIMESTAMP = 0x10;

/** Seven bytes hold the milliseconds of the next 17,000 years. */
const MAX_TIMESTAMP_BYTES: u64 = 7;
/** Beyond any window, and any count of symbols. */
const TOO_LARGE: u32 = 1 << 21;

/** What `readSmall` read last. */
export let small: u32 = 0;

/** Reads a length or a symbol's number, and gives its end. */
export function readSmall(at: usize): usize {
  small = load<u8>(at);
  if (small < 0x80) return at + 1;
  small = (small & 0x7f) | (u32(load<u8>(at, 1)) << 7);
  if (small < 1 << 14) return at + 2;
  small = load<u8>(at, 2) < 0x80 ? (small & 0x3fff) | (u32(load<u8>(at, 2)) << 14) : TOO_LARGE;
  return at + 3;
}

/** Makes a row of each `Sample` field from `start` on, of which there must be one, and gives their end. */
export function readSamples(start: usize, end: usize, fingerprint: v128, entry: usize): usize {
  let at = start;
  while (at < end && load<u8>(at) === SAMPLE) {
    const length = load<u8>(at, 1);
    const sampleEnd = at + 2 + length;
    if (length >= 0x80 || sampleEnd > end || isFull()) return UNUSUAL;
    const row = addRow(fingerprint, entry);
    row.repeats = u32(at !== start);
    // A value of zero is left out.
    const hasValue = load<u8>(at, 2) === VALUE;
    row.valueBits = hasValue ? load<u64>(at, 3) : 0;
    at += hasValue ? 11 : 2;

    const varint = load<u64>(at, 1);
    const bytes = (ctz(~varint & 0x8080808080808080) >> 3) + 1;
    if (load<u8>(at) !== TIMESTAMP || bytes > MAX_TIMESTAMP_BYTES || at + 1 + usize(bytes) !== sampleEnd)
      return UNUSUAL;
    row.time = f64(i64(joinSevens(varint & ((1 << (8 * bytes)) - 1))));
    at = sampleEnd;
  }
  return at === start ? UNUSUAL : at;
}

/** Closes the gaps that the top bit of each byte leaves, between ever larger groups. */
function joinSevens(bits: u64): u64 {
  bits = (bits & 0x007f007f007f007f) | ((bits & 0x7f007f007f007f00) >> 1);
  bits = (bits & 0x00003fff00003fff) | ((bits & 0x3fff00003fff0000) >> 2);
  return (bits & 0x0fffffff) | ((bits >> 32) << 28);
}
