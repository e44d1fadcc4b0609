import type { TimeRange } from './time.js';

/**
 * Samples of one series as columns, in strictly ascending time. Columns may share memory, so they are never changed.
 * Copy values between typed arrays, never through a plain array, which rewrites the bits of a NaN.
 */
export interface Samples {
  readonly timestamps: Float64Array;
  readonly values: Float64Array;
  /** True where it is known that no value is NaN, which saves looking. */
  readonly numeric?: boolean;
  /** True where it is known that all values are one number, to the bit. */
  readonly constant?: boolean;
}

export const NO_SAMPLES: Samples = { timestamps: new Float64Array(0), values: new Float64Array(0) };

/** A column's bits: the low word of value `i` at `2 * i`, its high word at `2 * i + 1`. */
export function wordsOf(values: Float64Array): Int32Array {
  return new Int32Array(values.buffer, values.byteOffset, values.length * 2);
}

/** A loop, since `includes` takes twice as long. */
export function holdsNaN(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (Number.isNaN(values[i])) return true;
  return false;
}

/** The index of the first element at or above `value` in an ascending column. */
export function lowerBound(column: ArrayLike<number>, value: number): number {
  let low = 0;
  let high = column.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (column[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function sliceSamples(samples: Samples, start: number, end = samples.timestamps.length): Samples {
  if (start === 0 && end === samples.timestamps.length) return samples;
  const { timestamps, values, numeric, constant } = samples;
  return { timestamps: timestamps.subarray(start, end), values: values.subarray(start, end), numeric, constant };
}

export function clipSamples(samples: Samples, { from, to }: TimeRange): Samples {
  const { timestamps } = samples;
  return sliceSamples(samples, lowerBound(timestamps, from), lowerBound(timestamps, Math.floor(to) + 1));
}

/** Joins runs that follow one another in time. */
export function concatSamples(runs: readonly Samples[]): Samples {
  if (runs.length === 1) return runs[0];
  const joined = allocateSamples(runs.reduce((count, run) => count + run.timestamps.length, 0));
  let offset = 0;
  for (const run of runs) {
    joined.timestamps.set(run.timestamps, offset);
    joined.values.set(run.values, offset);
    offset += run.timestamps.length;
  }
  return joined;
}

export function allocateSamples(count: number): Samples {
  return { timestamps: allocateColumn(count), values: allocateColumn(count) };
}

const SLAB_LENGTH = 1 << 14;
let slab = new ArrayBuffer(0);
let slabUsed = 0;

/** A column of zeros. Short ones are cut from a shared slab, since a buffer of their own costs more than filling them. */
export function allocateColumn(length: number): Float64Array {
  if (length > SLAB_LENGTH / 4) return new Float64Array(length);
  if (slabUsed + length * 8 > slab.byteLength) {
    slab = new ArrayBuffer(SLAB_LENGTH * 8);
    slabUsed = 0;
  }
  const column = new Float64Array(slab, slabUsed, length);
  slabUsed += length * 8;
  return column;
}

const STALE_LOW_WORD = 2;
const STALE_HIGH_WORD = 0x7ff00000;

/** Whether a value is Prometheus's mark for the end of a series. */
export function isStaleMarker(values: Float64Array, index: number): boolean {
  if (!Number.isNaN(values[index])) return false;
  const words = wordsOf(values);
  return words[2 * index + 1] === STALE_HIGH_WORD && words[2 * index] === STALE_LOW_WORD;
}

export function hasStaleMarker(values: Float64Array): boolean {
  const words = wordsOf(values);
  for (let i = 0; i < words.length; i += 2)
    if (words[i + 1] === STALE_HIGH_WORD && words[i] === STALE_LOW_WORD) return true;
  return false;
}

export function markStale(values: Float64Array, index: number): void {
  wordsOf(values).set([STALE_LOW_WORD, STALE_HIGH_WORD], 2 * index);
}

/** Leaves out the NaN with which Prometheus marks the end of a series. It means nothing to any other reader. */
export function withoutStaleMarkers(samples: Samples): Samples {
  if (samples.numeric || !hasStaleMarker(samples.values)) return samples;
  const runs: Samples[] = [];
  let start = 0;
  for (let i = 0; i < samples.values.length; i++) {
    if (!isStaleMarker(samples.values, i)) continue;
    runs.push(sliceSamples(samples, start, i));
    start = i + 1;
  }
  return concatSamples([...runs, sliceSamples(samples, start)]);
}

export function sameTimes(a: Float64Array, b: Float64Array): boolean {
  if (a === b) return true;
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}
