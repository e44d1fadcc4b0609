// Each function writes text from `at` on and gives the address after it. It may spoil some bytes beyond that.

const ZERO: u8 = 0x30;
const POINT: u8 = 0x2e;
/** `e-`, as a little-endian word. */
const EXPONENT: u16 = 0x2d65;
const EIGHT_ZEROS: u64 = (u64(0x30303030) << 32) | 0x30303030;
const E8: u64 = 100_000_000;

/** The eight digits of a number below 1e8, one in each byte and the first in the lowest. All lanes are divided at once. */
function spread(whole: u64): u64 {
  const fours = (whole / 10_000) | ((whole % 10_000) << 32);
  const hundreds = ((fours * 10_486) >> 20) & 0x0000007f0000007f;
  const twos = hundreds | ((fours - 100 * hundreds) << 16);
  const tens = ((twos * 103) >> 10) & 0x000f000f000f000f;
  return tens | ((twos - 10 * tens) << 8);
}

/** For a number below 1e16. */
export function writeWhole(at: usize, whole: u64): usize {
  const leading = spread(whole < E8 ? whole : whole / E8);
  const zeros = min<u64>(ctz(leading) >> 3, 7);
  store<u64>(at, (leading | EIGHT_ZEROS) >> (8 * zeros));
  at += 8 - usize(zeros);
  if (whole < E8) return at;
  store<u64>(at, spread(whole % E8) | EIGHT_ZEROS);
  return at + 8;
}

/** Writes 17 digits, of which the first stands for `10 ** power`, without the zeros at their end. They are no whole number. */
export function writeDecimal(at: usize, digits: u64, power: i32): usize {
  const hasExponent = power < -6;
  const beforePoint = hasExponent ? 1 : max(power + 1, 0);
  // The digits leave room for the point, and for the zeros around it.
  const first = at + (beforePoint > 0 ? 1 : 1 - power);
  const middle = spread((digits / E8) % E8);
  const last = spread(digits % E8);
  store<u64>(at, EIGHT_ZEROS);
  store<u8>(first, ZERO + u8(digits / (E8 * E8)));
  store<u64>(first + 1, middle | EIGHT_ZEROS);
  store<u64>(first + 9, last | EIGHT_ZEROS);
  let end = last > 0 ? first + 17 - usize(clz(last) >> 3) : first + 9 - usize(clz(middle) >> 3);

  for (let i = 0; i < beforePoint; i++) store<u8>(at + i, load<u8>(at + i + 1));
  store<u8>(at + max(beforePoint, 1), POINT);
  if (!hasExponent) return end;
  if (end === first + 1) end--;
  store<u16>(end, EXPONENT);
  store<u16>(end + 2, u16((spread(-power) | EIGHT_ZEROS) >> 48));
  return end + 4;
}
