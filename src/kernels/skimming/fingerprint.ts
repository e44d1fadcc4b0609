// A fingerprint is three keyed hashes of 32 bits, and the length. Each hash is NH, as in UMAC (RFC 4418), cut down by a
// random multiplier. Whoever does not know the key cannot choose two texts that agree with odds above 2^-90.

export const FINGERPRINT_BYTES = 16;
/** The longest text that the key covers. */
export const MAX_TEXT_BYTES: usize = 2048;
const BLOCK_BYTES = 32;
/** Each hash starts a block further into the key than the one before it. The three multipliers come last. */
const MULTIPLIERS = MAX_TEXT_BYTES + 2 * BLOCK_BYTES;
export const KEY_BYTES = MULTIPLIERS + 3 * 8;

export const key = heap.alloc(KEY_BYTES);

export function fingerprintOf(start: usize, end: usize): v128 {
  return fingerprintAfter(inline.always(loadUpTo(start, end)), start + FINGERPRINT_BYTES, end);
}

/** The fingerprint of 16 bytes and the text that follows them. */
export function fingerprintAfter(opening: v128, start: usize, end: usize): v128 {
  let a = i64x2.splat(0);
  let b = a;
  let c = a;
  let left = opening;
  for (let at = start, part = key; ; at += BLOCK_BYTES, part += BLOCK_BYTES) {
    const right = inline.always(loadUpTo(at, end));
    a = inline.always(addProducts(a, left, right, part));
    b = inline.always(addProducts(b, left, right, part + BLOCK_BYTES));
    c = inline.always(addProducts(c, left, right, part + 2 * BLOCK_BYTES));
    if (at + 16 >= end) break;
    left = inline.always(loadUpTo(at + 16, end));
  }
  const length = i32(end - start) + FINGERPRINT_BYTES;
  return i32x4(inline.always(cut(a, 0)), inline.always(cut(b, 1)), inline.always(cut(c, 2)), length);
}

function addProducts(sums: v128, left: v128, right: v128, part: usize): v128 {
  const x = i32x4.add(left, v128.load(part));
  const y = i32x4.add(right, v128.load(part, 16));
  return i64x2.add(sums, i64x2.add(i64x2.extmul_low_i32x4_u(x, y), i64x2.extmul_high_i32x4_u(x, y)));
}

function cut(sums: v128, hash: usize): i32 {
  const multiplier = load<u64>(key + MULTIPLIERS + 8 * hash) | 1;
  return i32((u64(i64x2.extract_lane(sums, 0) + i64x2.extract_lane(sums, 1)) * multiplier) >> 32);
}

/** Sixteen bytes, with zeros for those from `end` on. */
function loadUpTo(at: usize, end: usize): v128 {
  const bytes = v128.load(at);
  if (at + 16 <= end) return bytes;
  const places = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  return v128.and(bytes, i8x16.lt_s(places, i8x16.splat(i8(end - at))));
}
