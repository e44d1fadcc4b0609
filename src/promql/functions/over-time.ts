import {
  countSamples,
  firstNumberAt,
  firstTimeAt,
  samplesAt,
  summarizeBuckets,
  type TierReading,
} from '../evaluation/buckets.js';
import { allocateColumn } from '../../model/samples.js';
import { LAST_NUMBER } from '../evaluation/lookback.js';
import type { Sweep } from '../evaluation/sweep.js';
import type { Reducer, Window } from '../evaluation/window.js';
import { multiply } from '../histograms/arithmetic.js';
import { HistogramTotal } from '../histograms/total.js';
import { AVG, MAX, MIN, quantileOf, STDDEV, STDVAR, SUM, type Statistic } from '../aggregations/statistics.js';
import { SAMPLE_COUNT } from '../sweeps/ends.js';
import { MAXIMA, MEANS, MINIMA, SUMS } from '../sweeps/halves.js';
import { MEDIAN_DEVIATIONS, QUANTILES } from '../sweeps/ranks.js';
import type { Family, VectorFunction } from './definition.js';
import { longMedianDeviation, longQuantile } from './long-windows.js';
import { overFloats, overWindows, scale } from './windowed.js';

function summarizing({ summary, read }: Statistic, readsBuckets = true): (window: Window) => number {
  const state = new Float64Array(summary.size);
  return (window) => {
    const { points, from, to } = window;
    for (let i = 0; i < state.length; i++) state[i] = 0;
    if (points.buckets && readsBuckets) {
      summarizeBuckets(summary, state, window);
    } else {
      summary.add(state, 0, points, from, to);
      state[0] = to - from;
    }
    return read(state, 0);
  };
}

/** Of floats or of histograms, but not of both. */
function adding(statistic: Statistic): Reducer {
  const summarize = summarizing(statistic);
  return (window) => {
    const histograms = window.histograms();
    if (!histograms) return summarize(window);
    if (histograms.length < window.count) return void window.notes.mixedKinds(window.labels);
    const total = new HistogramTotal(histograms[0], window.notes);
    for (const [i, histogram] of histograms.entries()) {
      const times = statistic === SUM ? samplesAt(window.points, window.from + i) : 1;
      total.add(times === 1 ? histogram : multiply(histogram, times), window.labels);
    }
    return total.read(statistic.read);
  };
}

/** The second of the last sample that has the extreme value. */
function timeOf(extreme: Statistic): (window: Window) => number {
  const find = summarizing(extreme, false);
  return (window) => {
    const { timestamps, values } = window.points;
    const value = find(window);
    return timestamps[Number.isNaN(value) ? window.to - 1 : values.lastIndexOf(value, window.to - 1)] / 1000;
  };
}

function quantile(window: Window): number {
  const { points, from, to, notes } = window;
  notes.checkQuantile(window.parameter(0));
  return quantileOf(window.parameter(0), points.values, from, to);
}

function medianAbsoluteDeviation({ points, from, to }: Window): number {
  const values = points.values.subarray(from, to);
  if (values.includes(NaN)) return NaN;
  const median = quantileOf(0.5, values);
  const deviations = allocateColumn(values.length);
  for (let i = 0; i < values.length; i++) deviations[i] = Math.abs(values[i] - median);
  return quantileOf(0.5, deviations);
}

const LAST: TierReading = { fields: [] };
const FIRST: TierReading = { fields: ['first', 'firstAt'], estimatesHistograms: true };

function ofFloats(statistic: Statistic, sweep?: Sweep): VectorFunction {
  return overFloats(summarizing(statistic), { sweep, overTiers: { fields: statistic.summary.rollups!.fields } });
}

function ofEither(statistic: Statistic, sweep: Sweep, scale?: TierReading['scale']): VectorFunction {
  const { fields } = statistic.summary.rollups!;
  return overWindows(adding(statistic), { sweep, overTiers: { fields, scale, estimatesHistograms: true } });
}

export const PRESENT_OVER_TIME = overWindows(() => 1, { ignoresFirstHint: true, overTiers: LAST });

export const OVER_TIME: Family = {
  sum_over_time: ofEither(SUM, SUMS, scale),
  avg_over_time: ofEither(AVG, MEANS),
  min_over_time: ofFloats(MIN, MINIMA),
  max_over_time: ofFloats(MAX, MAXIMA),
  stddev_over_time: ofFloats(STDDEV),
  stdvar_over_time: ofFloats(STDVAR),
  quantile_over_time: overFloats(quantile, {
    takes: ['scalar', 'range vector'],
    sweep: QUANTILES,
    reduceLong: longQuantile,
  }),
  mad_over_time: overFloats(medianAbsoluteDeviation, { sweep: MEDIAN_DEVIATIONS, reduceLong: longMedianDeviation }),
  count_over_time: overWindows(countSamples, {
    sweep: SAMPLE_COUNT,
    ignoresFirstHint: true,
    overTiers: { ...LAST, scale },
  }),
  present_over_time: PRESENT_OVER_TIME,
  first_over_time: overWindows((window) => firstNumberAt(window.points, window.from) ?? window.value(window.from), {
    keepsName: true,
    overTiers: FIRST,
  }),
  last_over_time: overWindows((window) => window.value(window.to - 1), {
    sweep: LAST_NUMBER,
    keepsName: true,
    overTiers: LAST,
  }),
  ts_of_first_over_time: overWindows(({ points, from }) => firstTimeAt(points, from) / 1000, { overTiers: FIRST }),
  ts_of_last_over_time: overWindows(({ points, to }) => points.timestamps[to - 1] / 1000, { overTiers: LAST }),
  ts_of_min_over_time: overFloats(timeOf(MIN)),
  ts_of_max_over_time: overFloats(timeOf(MAX)),
};
