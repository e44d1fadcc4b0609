import { UNUSUAL } from './rows';

export const SPACE: u8 = 0x20;
export const MINUS = 0x2d;
const NEWLINE = 0x0a;
const RETURN = 0x0d;
const PLUS = 0x2b;
const POINT = 0x2e;
const ZERO = 0x30;
const EXPONENT = 0x65;
const LOWER_CASE = 0x20;
const BYTE_ORDER_MARK = 0xbfbbef;

export const MAX_SAFE_INTEGER: u64 = 9007199254740991;
/** The last that a float holds exactly. */
const MAX_POWER_OF_TEN = 22;
/** The last that leaves a remainder room for three more bits. */
const MAX_POWER_OF_FIVE = 26;
/** Up to this, another digit fits in 64 bits. */
const MAX_BEFORE_DIGIT: u64 = 1844674407370955160;
const MAX_BEFORE_EIGHT_DIGITS: u64 = 100000000000;

const powersOfFive = changetype<StaticArray<u64>>(heap.alloc(8 * (MAX_POWER_OF_FIVE + 1)));
for (let power = 0; power <= MAX_POWER_OF_FIVE; power++) powersOfFive[power] = power ? 5 * powersOfFive[power - 1] : 1;

/** What `readWhole` read last. */
export let digits: u64 = 0;
/** What `readDecimal` read last. */
export let decimal: f64 = 0;

/** Blanks and byte-order marks stand before a line, and are no part of it. */
export function opensLine(at: usize): bool {
  return load<u8>(at) > SPACE && (load<u32>(at) & 0xffffff) !== BYTE_ORDER_MARK;
}

/** The first space or control character. */
export function findBlank(at: usize): usize {
  while (true) {
    const blanks = i8x16.bitmask(i8x16.le_u(v128.load(at), i8x16.splat(SPACE)));
    if (blanks !== 0) return at + ctz(blanks);
    at += 16;
  }
}

/** Where the next line begins, if this one ends here. */
export function passLineEnd(at: usize): usize {
  if (load<u8>(at) === RETURN) at++;
  return load<u8>(at) === NEWLINE ? at + 1 : UNUSUAL;
}

/** Gives the end of the digits. Those that would not fit in 64 bits are left, so that what follows looks wrong. */
export function readWhole(at: usize): usize {
  digits = 0;
  return readMoreDigits(at);
}

function readMoreDigits(at: usize): usize {
  let number = digits;
  for (; number < MAX_BEFORE_EIGHT_DIGITS; at += 8) {
    let eight = load<u64>(at) ^ 0x3030303030303030;
    // Sets a top bit if and only if some byte is above 9.
    if (((eight + 0x7676767676767676) | eight) & 0x8080808080808080) break;
    // Neighbours are joined, to numbers of two digits, of four, and of eight.
    eight = (eight * 10 + (eight >> 8)) & 0x00ff00ff00ff00ff;
    eight = (eight * 100 + (eight >> 16)) & 0x0000ffff0000ffff;
    number = number * 100000000 + ((eight * 10000 + (eight >> 32)) & 0xffffffff);
  }
  for (; number <= MAX_BEFORE_DIGIT; at++) {
    const digit = u32(load<u8>(at)) - ZERO;
    if (digit > 9) break;
    number = number * 10 + digit;
  }
  digits = number;
  return at;
}

/** Reads a decimal such as `-12`, `.5` or `2.5e-3` as the float nearest to it, and gives its end. */
export function readDecimal(start: usize): usize {
  const isNegative = load<u8>(start) === MINUS;
  const first = start + usize(isNegative);
  const point = readWhole(first);
  const hasPoint = load<u8>(point) === POINT;
  let at = hasPoint ? readMoreDigits(point + 1) : point;
  if (at - first === usize(hasPoint)) return UNUSUAL;
  const significand = digits;
  let power = hasPoint ? i32(point + 1 - at) : 0;

  if ((load<u8>(at) | LOWER_CASE) === EXPONENT) {
    const sign = load<u8>(at + 1);
    const exponentStart = at + 1 + usize(sign === MINUS || sign === PLUS);
    at = readWhole(exponentStart);
    if (at === exponentStart || digits > 99) return UNUSUAL;
    power += sign === MINUS ? -i32(digits) : i32(digits);
  }

  let magnitude = f64(significand);
  if (power !== 0) {
    if (significand <= MAX_SAFE_INTEGER && abs(power) <= MAX_POWER_OF_TEN) {
      // Both numbers are exact, so the result is rounded only once.
      const scale = f64(powersOfFive[abs(power)]) * powerOfTwo(abs(power));
      magnitude = power < 0 ? magnitude / scale : magnitude * scale;
    } else if (significand !== 0 && power < 0 && -power <= MAX_POWER_OF_FIVE) {
      magnitude = divide(significand, powersOfFive[-power]) * powerOfTwo(power);
    } else {
      return UNUSUAL;
    }
  }
  decimal = isNegative ? -magnitude : magnitude;
  return at;
}

/** Long division, to two bits more than a float has. The last says whether anything is left, which decides a tie. */
function divide(dividend: u64, divisor: u64): f64 {
  const step = min<u64>(clz(divisor), 9);
  let quotient = dividend / divisor;
  let rest = dividend % divisor;
  let power = 0;
  for (; quotient >> 54 === 0; power -= i32(step)) {
    quotient = (quotient << step) | ((rest << step) / divisor);
    rest = (rest << step) % divisor;
  }
  return f64(quotient | u64(rest !== 0)) * powerOfTwo(power);
}

function powerOfTwo(power: i32): f64 {
  return reinterpret<f64>(u64(1023 + power) << 52);
}
