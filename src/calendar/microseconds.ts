import { DAY_MS } from './gregorian.js';

/* Domains count in microseconds since 1970: of an instant, or of a wall time, which is a clock's reading taken as UTC. */

export const MILLISECOND = 1000n;
export const SECOND = 1000n * MILLISECOND;
export const MINUTE = 60n * SECOND;
export const HOUR = 60n * MINUTE;
export const DAY = BigInt(DAY_MS) * MILLISECOND;

export function floorDivide(value: bigint, divisor: bigint): bigint {
  return (value < 0n ? value - divisor + 1n : value) / divisor;
}

export function toMilliseconds(microseconds: bigint): number {
  return Number(floorDivide(microseconds, MILLISECOND));
}

export function toMicroseconds(milliseconds: number): bigint {
  return BigInt(milliseconds) * MILLISECOND;
}

export function dayOf(wall: bigint): number {
  return Number(floorDivide(wall, DAY));
}

/** How many elements of an ascending list are at most `value`. */
export function countUpTo(list: readonly bigint[], value: bigint): number {
  let low = 0;
  let high = list.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (list[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function ascending(a: bigint, b: bigint): number {
  return a < b ? -1 : Number(a > b);
}
