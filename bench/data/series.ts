import type { Labels } from '../../src/model/labels.js';
import type { Samples } from '../../src/model/samples.js';

/** A series as it is sent or read back. Every one that is sent has an `instance` label. */
export interface Series extends Samples {
  readonly labels: Labels;
}

export function countSamples(series: readonly Series[]): number {
  return series.reduce((count, { timestamps }) => count + timestamps.length, 0);
}
