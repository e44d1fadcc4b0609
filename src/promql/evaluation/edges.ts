// `anchored` and `smoothed` give a range a point on each of its edges, made from the samples around it.
import { lowerBound } from '../../model/samples.js';
import { add, areCompatible, isReset, multiply, subtract, withoutCounterHint } from '../histograms/arithmetic.js';
import type { Edges } from '../syntax/tree.js';
import { PointsBuilder, valueAt, type Identity, type Points, type Run, type Value } from './points.js';
import type { Windows } from './sweep.js';
import { Window, type Reducer } from './window.js';

export interface EdgedRange {
  readonly edges: Edges;
  /** In milliseconds, as is `lookbackMs`, which is how far from the range a sample can be of use. */
  readonly length: number;
  readonly lookbackMs: number;
}

/** The windows that hold all samples of use. */
export function widen({ firstEnd, stride }: Windows, range: EdgedRange): Windows {
  return {
    firstEnd: firstEnd + reachAfter(range),
    stride,
    length: range.lookbackMs + range.length + reachAfter(range),
  };
}

function reachAfter({ edges, lookbackMs }: EdgedRange): number {
  return edges === 'smoothed' ? lookbackMs : 0;
}

/** Reduces the range inside a widened window. */
export function fromEdgeToEdge(reduce: Reducer, range: EdgedRange, isCounter: boolean): Reducer {
  return (wide) => {
    const { labels, notes, step, time } = wide;
    const run = withEdges(wide, range, isCounter, { labels, dropsName: false });
    if (!run) return undefined;
    const window = Object.assign(new Window(range.length, notes, []), { labels, points: run });
    window.moveTo(0, run.timestamps.length, step, time, wide.end - reachAfter(range));
    return reduce(window);
  };
}

/** The points of the range, unless all samples lie on one side of it. */
export function withEdges(
  wide: Pick<Window, 'points' | 'from' | 'to' | 'end'>,
  range: EdgedRange,
  isCounter: boolean,
  identity: Identity,
): Run | undefined {
  const { points, from, to } = wide;
  const { timestamps } = points;
  const end = wide.end - reachAfter(range);
  const start = end - range.length;
  if (timestamps[to - 1] <= start || timestamps[from] > end) return undefined;
  const valueOn = (edge: number): Value => {
    const next = lowerBound(timestamps, edge + 1);
    const smooths = range.edges === 'smoothed' && next > from && next < to;
    return smooths ? interpolate(points, next, edge, isCounter) : valueAt(points, Math.max(from, next - 1));
  };
  const builder = new PointsBuilder(to - from + 2);
  const push = (time: number, value: Value): void =>
    builder.push(time, typeof value === 'number' ? value : withoutCounterHint(value));
  push(start, valueOn(start));
  for (let i = lowerBound(timestamps, start + 1); i < to && timestamps[i] < end; i++) {
    push(timestamps[i], valueAt(points, i));
  }
  push(end, valueOn(end));
  return builder.finish(identity);
}

/** The value at an instant, inside a widened window. A series is not drawn back to before its first sample. */
export function smoothedValue({ points, from, to, end }: Window, range: EdgedRange): Value | undefined {
  const time = end - reachAfter(range);
  const next = lowerBound(points.timestamps, time + 1);
  if (next <= from) return undefined;
  if (next >= to) return valueAt(points, to - 1);
  const histogram = points.histograms?.[next];
  return interpolate(points, next, time, histogram !== undefined && histogram.hint !== 'gauge');
}

/**
 * On the line to the point at `next` from the one before, or from zero if a counter was reset between them. Where the
 * two are of different kinds there is no line, and the earlier one lasts.
 */
function interpolate(points: Points, next: number, time: number, isCounter: boolean): Value {
  const { timestamps } = points;
  const [before, after] = [valueAt(points, next - 1), valueAt(points, next)];
  const share = (time - timestamps[next - 1]) / (timestamps[next] - timestamps[next - 1]);
  if (share === 0) return before;
  if (typeof before === 'number' && typeof after === 'number') {
    return isCounter && after < before ? after * share : before + (after - before) * share;
  }
  if (typeof before === 'number' || typeof after === 'number') return before;
  if (isCounter && isReset(before, after)) return withoutCounterHint(multiply(after, share));
  if (!areCompatible(before, after)) return before;
  return withoutCounterHint({ ...add(before, multiply(subtract(after, before), share)), hint: after.hint });
}
