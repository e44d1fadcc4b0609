import { EvaluationError } from '../syntax/errors.js';
import type { Window } from '../evaluation/window.js';
import type { Family } from './definition.js';
import { overFloats } from './windowed.js';

/** The least-squares line through the samples: its slope per second, and its value at `origin`. */
function fitLine({ points, from, to }: Window, origin: number): { slope: number; value: number } {
  const { timestamps, values } = points;
  const count = to - from;
  let [sumX, sumY, sumXY, sumXX] = [0, 0, 0, 0];
  let constant = Number.isFinite(values[from]);
  for (let i = from; i < to; i++) {
    const x = (timestamps[i] - origin) / 1000;
    sumX += x;
    sumY += values[i];
    sumXY += x * values[i];
    sumXX += x * x;
    constant &&= values[i] === values[from];
  }
  // Rounding must not tilt a flat line.
  if (constant) return { slope: 0, value: values[from] };
  const slope = (sumXY - (sumX * sumY) / count) / (sumXX - (sumX * sumX) / count);
  return { slope, value: sumY / count - (slope * sumX) / count };
}

function derivative(window: Window): number | undefined {
  return window.count < 2 ? undefined : fitLine(window, window.points.timestamps[window.from]).slope;
}

function prediction(window: Window): number | undefined {
  if (window.count < 2) return undefined;
  const { slope, value } = fitLine(window, window.time);
  return value + slope * window.parameter(0);
}

/** Holt's linear method: a level and a trend, each an exponential average. */
function smoothed(window: Window): number | undefined {
  const levelWeight = checkFactor(window.parameter(0), 'smoothing', 'sf');
  const trendWeight = checkFactor(window.parameter(1), 'trend', 'tf');
  if (window.count < 2) return undefined;
  const { values } = window.points;
  let level = values[window.from];
  let trend = values[window.from + 1] - level;
  for (let i = window.from + 1; i < window.to; i++) {
    const next = levelWeight * values[i] + (1 - levelWeight) * (level + trend);
    trend = trendWeight * (next - level) + (1 - trendWeight) * trend;
    level = next;
  }
  return level;
}

function checkFactor(factor: number, name: string, symbol: string): number {
  if (!(factor <= 0 || factor >= 1)) return factor;
  throw new EvaluationError(`invalid ${name} factor. Expected: 0 < ${symbol} < 1, got: ${factor.toFixed(6)}`);
}

export const TRENDS: Family = {
  deriv: overFloats(derivative),
  predict_linear: overFloats(prediction, { takes: ['range vector', 'scalar'] }),
  double_exponential_smoothing: overFloats(smoothed, { takes: ['range vector', 'scalar', 'scalar'] }),
};
