import { allocateSamples, type Samples } from '../model/samples.js';
import { interpolate } from './interpolate.js';

export const FILLS = ['null', 'zero', 'previous', 'linear'] as const;
export type Fill = (typeof FILLS)[number];

/** The value for an empty bucket that starts at `time` and comes before the point `next`. NaN stands for none. */
type Filler = (points: Samples, next: number, time: number) => number;

const FILLERS: Record<Fill, Filler> = {
  null: () => NaN,
  zero: () => 0,
  previous: ({ values }, next) => (next > 0 ? values[next - 1] : NaN),
  linear: ({ timestamps, values }, next, time) => {
    if (next === 0 || next === values.length) return NaN;
    const fraction = (time - timestamps[next - 1]) / (timestamps[next] - timestamps[next - 1]);
    return interpolate(values[next - 1], values[next], fraction);
  },
};

/** Gives a point for the start of every bucket, from points at some of them. */
export function fillBuckets(points: Samples, fill: Fill, starts: Float64Array): Samples {
  const filled = allocateSamples(starts.length);
  const filler = FILLERS[fill];
  let next = 0;
  for (let i = 0; i < filled.values.length; i++) {
    const time = starts[i];
    const present = next < points.values.length && points.timestamps[next] === time;
    filled.timestamps[i] = time;
    filled.values[i] = present ? points.values[next++] : filler(points, next, time);
  }
  return filled;
}
