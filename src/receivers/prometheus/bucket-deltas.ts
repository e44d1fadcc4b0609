import type { Histogram } from '../../model/histogram.js';

export type Integer = number | bigint;

/** An integer histogram's counts as Prometheus gives them: each bucket as its difference from the one before. */
interface BucketDeltas {
  readonly count: Integer;
  readonly zeroCount: Integer;
  readonly negative: readonly Integer[];
  readonly positive: readonly Integer[];
}

/** They are bigints only where the histogram has `exactCounts`. */
export function deltasOf({ count, zeroCount, negative, positive, exactCounts }: Histogram): BucketDeltas {
  if (!exactCounts) return { count, zeroCount, negative: stepsOf(negative.counts), positive: stepsOf(positive.counts) };
  const exactSteps = (counts: bigint[]): bigint[] => counts.map((count, i) => count - (counts[i - 1] ?? 0n));
  const middle = 2 + negative.counts.length;
  return {
    count: exactCounts[0],
    zeroCount: exactCounts[1],
    negative: exactSteps(exactCounts.slice(2, middle)),
    positive: exactSteps(exactCounts.slice(middle)),
  };
}

export function stepsOf(counts: Float64Array): number[] {
  const steps: number[] = [];
  for (let i = 0; i < counts.length; i++) steps.push(i === 0 ? counts[0] : counts[i] - counts[i - 1]);
  return steps;
}
