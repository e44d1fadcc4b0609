import type { Samples } from '../model/samples.js';
import type { ResultSeries } from './answers.js';

/** The points of an answer's series that are not histograms. */
export function floatsOf({ timestamps, values, histograms }: ResultSeries): Samples {
  if (!histograms) return { timestamps, values };
  const isFloat = (_: number, i: number): boolean => !histograms[i];
  return { timestamps: timestamps.filter(isFloat), values: values.filter(isFloat) };
}
