import { ANY_NUMBER } from '../aggregate/value-filter.js';
import type { Series } from '../model/series.js';
import { ALL_TIME, type TimeRange } from '../model/time.js';
import type { QueryContext } from './context.js';
import { findNeighbours } from './neighbours.js';

const SAMPLES_MEASURED = 16;
const SERIES_AT_ONCE = 1024;
/** A gap up to this many times the usual one is jitter; a longer one is an outage. */
const JITTER = 1.5;

/**
 * The time between samples of the series that reports least often, judged by each one's last samples in a range.
 * It is at most the length of the range, and 0 if nothing tells.
 */
export async function measureSpacing(
  series: readonly Series[],
  { from, to }: TimeRange,
  context: QueryContext,
): Promise<number> {
  // A short range may hold only one sample of each series, so the search goes on for as long again before it.
  const range = { from: Math.max(ALL_TIME.from, from - (to - from)), to };
  const search = { range, reverse: true, count: SAMPLES_MEASURED, values: ANY_NUMBER };
  let spacing = 0;
  for (let start = 0; start < series.length; start += SERIES_AT_ONCE) {
    const ids = series.slice(start, start + SERIES_AT_ONCE).map(({ id }) => id);
    for (const { timestamps } of (await findNeighbours(ids, search, context)).values()) {
      if (timestamps.length > 1 && timestamps.at(-1)! >= from) spacing = Math.max(spacing, usualGap(timestamps));
    }
  }
  return Math.min(spacing, to - from);
}

function usualGap(timestamps: Float64Array): number {
  const gaps: number[] = [];
  for (let i = 1; i < timestamps.length; i++) gaps.push(timestamps[i] - timestamps[i - 1]);
  const median = gaps.sort((a, b) => a - b)[(gaps.length - 1) >> 1];
  return gaps.findLast((gap) => gap <= median * JITTER)!;
}
