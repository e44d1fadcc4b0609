import { lowerBound } from '../../model/samples.js';
import { countSamples, firstNumberAt, firstTimeAt, sumResets, type TierReading } from '../evaluation/buckets.js';
import type { Value } from '../evaluation/points.js';
import type { Reducer, Window } from '../evaluation/window.js';
import { add, areCompatible, areEqual, divide, isReset, multiply, subtract } from '../histograms/arithmetic.js';
import { countOf, type FloatHistogram } from '../histograms/float-histogram.js';
import { boundsDiffer } from '../histograms/layout.js';
import { countingPairs, LATEST_RATE } from '../sweeps/ends.js';
import { extrapolating, reachToEdge, reachToZero } from '../sweeps/extrapolation.js';
import type { Family, VectorFunction } from './definition.js';
import { overWindows, scale, type Options } from './windowed.js';

type Kind = 'counter' | 'gauge';

/** The change over a whole window, from that between its first and last sample. */
function extrapolated(kind: Kind, perSecond: boolean): Reducer {
  return (window) => {
    const histograms = window.histograms();
    if (histograms && histograms.length < window.count) return void window.notes.mixedKinds(window.labels);
    const count = histograms ? window.count : countSamples(window);
    if (count < 2) return undefined;
    const unit = perSecond ? window.length / 1000 : 1;
    if (histograms) {
      const change = changeOfHistograms(histograms, kind, window);
      return change && multiply(change, stretch(window, count, kind, countOf(histograms[0]), countOf(change)) / unit);
    }
    const { values } = window.points;
    const { from, to } = window;
    const first = firstNumberAt(window.points, from) ?? values[from];
    let change = values[to - 1] - first;
    if (kind === 'counter') window.notes.checkCounterName(window.labels);
    if (kind === 'counter' && window.points.buckets) {
      change += sumResets(window);
    } else if (kind === 'counter') {
      const resets = window.falls();
      for (let i = lowerBound(resets, from + 1); i < resets.length && resets[i] < to; i++)
        change += values[resets[i] - 1];
    }
    return change * (stretch(window, count, kind, first, change) / unit);
  };
}

/** How much longer the series is taken to live in the window than its samples show. */
function stretch(
  { points, from, to, end, length }: Window,
  count: number,
  kind: Kind,
  first: number,
  change: number,
): number {
  const { timestamps } = points;
  const firstTime = firstTimeAt(points, from);
  const sampled = (timestamps[to - 1] - firstTime) / 1000;
  const gap = sampled / (count - 1);
  const toEdge = reachToEdge(firstTime - (end - length), gap);
  const before = kind === 'counter' ? reachToZero(toEdge, sampled, first, change) : toEdge;
  return (sampled + before + reachToEdge(end - timestamps[to - 1], gap)) / sampled;
}

/** From the first of two or more histograms to the last, with what each reset of a counter took away. */
function changeOfHistograms(all: FloatHistogram[], kind: Kind, { notes, labels }: Window): FloatHistogram | undefined {
  const last = all.at(-1)!;
  const suspects = kind === 'counter' ? all : [all[0], last];
  if (suspects.some(({ hint }) => (hint === 'gauge') !== (kind === 'gauge'))) notes.unexpectedHistogram(kind, labels);
  // A first sample that is reset at once adds nothing, so its buckets need not fit the others.
  const startsAnew = kind === 'counter' && isReset(all[0], all[1]);
  const used = startsAnew ? suspects.slice(1) : suspects;
  if (!used.every((histogram) => areCompatible(histogram, last))) return void notes.mixedSchemas(labels);

  const start = startsAnew
    ? { layout: used[0].layout, numbers: used[0].numbers.map(() => 0), hint: last.hint }
    : used[0];
  if (boundsDiffer(last.layout, start.layout)) notes.reconciledBounds('subtraction');
  let change = subtract(last, start);
  for (let i = 1; i < used.length && kind === 'counter'; i++) {
    if (!isReset(used[i - 1], used[i])) continue;
    if (boundsDiffer(change.layout, used[i - 1].layout)) notes.reconciledBounds('addition');
    change = add(change, used[i - 1]);
  }
  return change;
}

/** The change between the last two samples: per second for a counter, as it is for a gauge. */
function latestChange(kind: Kind): Reducer {
  return (window) => {
    const { points, to } = window;
    if (window.count < 2) return undefined;
    const before = window.value(to - 2);
    const after = window.value(to - 1);
    const unit = kind === 'counter' ? (points.timestamps[to - 1] - points.timestamps[to - 2]) / 1000 : 1;
    if (typeof before === 'number' && typeof after === 'number') {
      return (kind === 'counter' && after < before ? after : after - before) / unit;
    }
    if (typeof before === 'number' || typeof after === 'number') return void window.notes.mixedKinds(window.labels);
    const change = changeOfHistograms([before, after], kind, window);
    return change && divide(change, unit);
  };
}

/** How many samples stand in some relation to the one before. A change between float and histogram always counts. */
function counting(
  ofFloats: (before: number, after: number) => boolean,
  ofHistograms: (before: FloatHistogram, after: FloatHistogram) => boolean,
): VectorFunction {
  const counts = (before: Value, after: Value): boolean =>
    typeof before === 'number'
      ? typeof after !== 'number' || ofFloats(before, after)
      : typeof after === 'number' || ofHistograms(before, after);
  const reduce: Reducer = (window) => {
    let count = 0;
    for (let i = window.from + 1; i < window.to; i++) if (counts(window.value(i - 1), window.value(i))) count++;
    return count;
  };
  return comparing(reduce, { sweep: countingPairs(ofFloats) });
}

function comparing(reduce: Reducer, options?: Options): VectorFunction {
  return overWindows(reduce, { ...options, ignoresFirstHint: true });
}

const CHANGE: TierReading = { fields: ['first', 'firstAt', 'resets'], estimatesHistograms: true, comparesEnds: true };

function changing(kind: Kind, perSecond = false): VectorFunction {
  const ofCounter = kind === 'counter';
  const overTiers = perSecond ? CHANGE : { ...CHANGE, scale };
  return comparing(extrapolated(kind, perSecond), { overTiers, ofCounter, sweep: extrapolating(ofCounter, perSecond) });
}

export const COUNTERS: Family = {
  rate: changing('counter', true),
  increase: changing('counter'),
  delta: changing('gauge'),
  irate: comparing(latestChange('counter'), { sweep: LATEST_RATE }),
  idelta: comparing(latestChange('gauge')),
  resets: counting(
    (before, after) => after < before,
    (before, after) => (before.hint === 'gauge') !== (after.hint === 'gauge') || isReset(before, after),
  ),
  changes: counting(
    (before, after) => after !== before && !Object.is(after, before),
    (before, after) => !areEqual(before, after),
  ),
};
