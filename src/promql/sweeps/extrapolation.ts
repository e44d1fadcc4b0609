import { allocateColumn } from '../../model/samples.js';
import type { Sweep, WindowList } from '../evaluation/sweep.js';

/** A gap at the edge of a window that is this much longer than the others means that the series starts or ends there. */
const GAP_TOLERANCE = 1.1;
/** Each window adds up its own resets, which is too much for one stretch of work where a gauge is taken for a counter. */
const MAX_RESETS_TIMES_WINDOWS = 1 << 20;

/** For how many seconds a series is taken to live beyond its samples: up to the edge, or half a gap where it starts or ends. */
export function reachToEdge(distanceMs: number, gap: number): number {
  return distanceMs / 1000 >= gap * GAP_TOLERANCE ? gap / 2 : distanceMs / 1000;
}

/** A counter is never drawn back to below zero. */
export function reachToZero(before: number, sampled: number, first: number, change: number): number {
  return change > 0 && first >= 0 && sampled * (first / change) < before ? sampled * (first / change) : before;
}

// The fields of each window in a list's memo. The first three are seconds.
const SAMPLED = 0;
const BEFORE = 1;
const AFTER = 2;
const FACTOR = 3;
const FIELDS = 4;

function measure({ timestamps, starts, ends, times, shift, length }: WindowList, unit: number): Float64Array {
  const memo = allocateColumn(FIELDS * times.length);
  for (let i = 0, at = 0; i < times.length; i++, at += FIELDS) {
    const first = timestamps[starts[i]];
    const last = timestamps[ends[i] - 1];
    const sampled = (memo[at + SAMPLED] = (last - first) / 1000);
    const gap = sampled / (ends[i] - starts[i] - 1);
    const before = (memo[at + BEFORE] = reachToEdge(first - (times[i] + shift - length), gap));
    const after = (memo[at + AFTER] = reachToEdge(times[i] + shift - last, gap));
    memo[at + FACTOR] = (sampled + before + after) / sampled / unit;
  }
  return memo;
}

/** The change over each whole window, from that between its first and last sample. */
export function extrapolating(isCounter: boolean, perSecond: boolean): Sweep {
  return {
    least: 2,
    ofConstant(value, { notes, labels }) {
      if (isCounter) notes.checkCounterName(labels);
      return value - value;
    },
    reduce(list, values, out, { notes, labels }) {
      const unit = perSecond ? list.length / 1000 : 1;
      subtractEnds(list, values, out);
      if (isCounter && !addResets(list, values, out)) return false;
      if (isCounter) notes.checkCounterName(labels);
      stretch(list.starts, (list.memo ??= measure(list, unit)), values, out, isCounter, unit);
      return true;
    },
  };
}

function subtractEnds({ starts, ends }: WindowList, values: Float64Array, changes: Float64Array): void {
  for (let i = 0; i < changes.length; i++) changes[i] = values[ends[i] - 1] - values[starts[i]];
}

/** Adds the value from which a counter fell to each window that has both sides of the fall. */
function addResets({ starts, ends }: WindowList, values: Float64Array, changes: Float64Array): boolean {
  const end = ends[changes.length - 1];
  let first = 0;
  let work = 0;
  for (let at = nextFall(values, starts[0], end); at < end; at = nextFall(values, at, end)) {
    while (ends[first] <= at) first++;
    for (let i = first; i < changes.length && starts[i] < at; i++, work++) changes[i] += values[at - 1];
    if (work > MAX_RESETS_TIMES_WINDOWS) return false;
  }
  return true;
}

/** The first index after `from` whose value is below the one before, or `end`. */
function nextFall(values: Float64Array, from: number, end: number): number {
  let before = values[from];
  for (let at = from + 1; at < end; at++) {
    const value = values[at];
    if (value < before) return at;
    before = value;
  }
  return end;
}

function stretch(
  starts: Int32Array,
  memo: Float64Array,
  values: Float64Array,
  changes: Float64Array,
  isCounter: boolean,
  unit: number,
): void {
  for (let i = 0, at = 0; i < changes.length; i++, at += FIELDS) {
    const change = changes[i];
    const first = values[starts[i]];
    // A window reaches back by less than twice what it samples, so a counter that is well above its change stays above zero.
    if (isCounter && change > 0 && first < 2 * change) {
      const sampled = memo[at + SAMPLED];
      const before = reachToZero(memo[at + BEFORE], sampled, first, change);
      changes[i] = change * ((sampled + before + memo[at + AFTER]) / sampled / unit);
    } else {
      changes[i] = change * memo[at + FACTOR];
    }
  }
}
