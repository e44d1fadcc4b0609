import { allocateColumn } from '../../model/samples.js';
import type { Reducer, Window } from '../evaluation/window.js';
import { HistogramTotal } from '../histograms/total.js';
import { AVG, MAX, MIN, quantileOf, STDDEV, STDVAR, SUM, type Statistic } from '../statistics.js';
import type { Family } from './definition.js';
import { overFloats, overWindows } from './windowed.js';

function summarizing({ summary, read }: Statistic): (window: Window) => number {
  const state = new Float64Array(summary.size);
  return ({ points, from, to }) => {
    for (let i = 0; i < state.length; i++) state[i] = 0;
    summary.add(state, 0, points, from, to);
    state[0] = to - from;
    return read(state, 0);
  };
}

/** Of floats or of histograms, but not of both. */
function adding(statistic: Statistic): Reducer {
  const ofFloats = summarizing(statistic);
  return (window) => {
    const histograms = window.histograms();
    if (!histograms) return ofFloats(window);
    if (histograms.length < window.count) return void window.notes.mixedKinds(window.labels);
    const total = new HistogramTotal(histograms[0], window.notes);
    for (const histogram of histograms) total.add(histogram, window.labels);
    return total.read(statistic.read);
  };
}

/** The second of the last sample that has the extreme value. */
function timeOf(extreme: Statistic): (window: Window) => number {
  const find = summarizing(extreme);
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

export const PRESENT_OVER_TIME = overWindows(() => 1, { ignoresFirstHint: true });

export const OVER_TIME: Family = {
  sum_over_time: overWindows(adding(SUM)),
  avg_over_time: overWindows(adding(AVG)),
  min_over_time: overFloats(summarizing(MIN)),
  max_over_time: overFloats(summarizing(MAX)),
  stddev_over_time: overFloats(summarizing(STDDEV)),
  stdvar_over_time: overFloats(summarizing(STDVAR)),
  quantile_over_time: overFloats(quantile, ['scalar', 'range vector']),
  mad_over_time: overFloats(medianAbsoluteDeviation),
  count_over_time: overWindows((window) => window.count, { ignoresFirstHint: true }),
  present_over_time: PRESENT_OVER_TIME,
  first_over_time: overWindows((window) => window.value(window.from), { keepsName: true }),
  last_over_time: overWindows((window) => window.value(window.to - 1), { keepsName: true }),
  ts_of_first_over_time: overWindows(({ points, from }) => points.timestamps[from] / 1000),
  ts_of_last_over_time: overWindows(({ points, to }) => points.timestamps[to - 1] / 1000),
  ts_of_min_over_time: overFloats(timeOf(MIN)),
  ts_of_max_over_time: overFloats(timeOf(MAX)),
};
