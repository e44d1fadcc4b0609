import { CHOICE_BITS, MAX_CHOICES, type RangeEncoder } from './range-coder.js';

const MAX_BIT_LENGTH = 53;

export const POWERS_OF_TWO = new Float64Array(MAX_BIT_LENGTH + 1).fill(1);
for (let i = 1; i <= MAX_BIT_LENGTH; i++) POWERS_OF_TWO[i] = POWERS_OF_TWO[i - 1] * 2;

/** How many binary digits a safe integer from 0 has. */
export function bitLength(value: number): number {
  return value < 2 ** 32 ? 32 - Math.clz32(value) : 64 - Math.clz32(value / 2 ** 32);
}

/** A value of `count` bits, lowest first, in as many choices as it takes. */
function writeBits(encoder: RangeEncoder, value: number, count: number): void {
  for (; count > CHOICE_BITS; count -= CHOICE_BITS) {
    encoder.choice(value & (MAX_CHOICES - 1), MAX_CHOICES);
    value = Math.floor(value / MAX_CHOICES);
  }
  if (count > 0) encoder.choice(value | 0, 1 << count);
}

/** Where each group of bit lengths starts. Short lengths share a group with few others, so they cost less. */
const LENGTH_GROUPS = [0, 2, 6, 14, MAX_BIT_LENGTH + 1];

/** A lone safe integer from 0: its bit length, then the bits below its highest. */
export function writeNumber(encoder: RangeEncoder, value: number): void {
  const length = bitLength(value);
  let group = 0;
  while (length >= LENGTH_GROUPS[group + 1]) group++;
  encoder.choice(group, LENGTH_GROUPS.length - 1);
  encoder.choice(length - LENGTH_GROUPS[group], LENGTH_GROUPS[group + 1] - LENGTH_GROUPS[group]);
  if (length > 1) writeBits(encoder, value - POWERS_OF_TWO[length - 1], length - 1);
}

export function writeSigned(encoder: RangeEncoder, value: number): void {
  writeNumber(encoder, Math.abs(value));
  if (value !== 0) encoder.choice(value < 0 ? 1 : 0, 2);
}
