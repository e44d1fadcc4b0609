import { allocateSamples, holdsNaN, sliceSamples, type Samples } from '../model/samples.js';

/** Both ends are included. NaN lies in no range. */
export interface ValueRange {
  readonly min: number;
  readonly max: number;
}

export const ANY_NUMBER: ValueRange = { min: -Infinity, max: Infinity };

export function filterValues(samples: Samples, { min, max }: ValueRange): Samples {
  if (min === -Infinity && max === Infinity && (samples.numeric || !holdsNaN(samples.values))) return samples;
  const { timestamps, values } = samples;
  let passed = 0;
  while (passed < values.length && values[passed] >= min && values[passed] <= max) passed++;
  if (passed === values.length) return samples;

  const kept = allocateSamples(values.length - 1);
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (!(values[i] >= min && values[i] <= max)) continue;
    kept.timestamps[count] = timestamps[i];
    kept.values[count++] = values[i];
  }
  return sliceSamples(kept, 0, count);
}
