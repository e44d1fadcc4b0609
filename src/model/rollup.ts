import type { Histogram } from './histogram.js';

/**
 * What a tier keeps of each bucket. A *number* is a float other than NaN, and a field is 0 where it has nothing to tell.
 * Times are in milliseconds from the bucket's start. Stored data depends on the order.
 */
export const ROLLUP_FIELDS = [
  /** Of the numbers, as are all down to `lastAt`. */
  'count',
  'sum',
  /** What rounding took from `sum`. If that is not finite, the sum times 2^-64. */
  'remainder',
  'min',
  'max',
  /** Squared deviations from the mean. */
  'squares',
  /** The sum of the values from which the series fell. A counter has risen by `last - first + resets`. */
  'resets',
  'first',
  'last',
  'firstAt',
  'lastAt',
  /** How many NaNs there are besides stale markers, and how many native histograms. */
  'nans',
  'histograms',
  /** The last sample, if it is one of those, and its time plus one. */
  'tail',
  'tailAt',
  /** The time plus one of a stale marker that no sample follows. */
  'staleAt',
] as const;

export type RollupField = (typeof ROLLUP_FIELDS)[number];

/** Some buckets of one series as columns. A field that was not asked for has an empty column. */
export interface Rollup extends Readonly<Record<RollupField, Float64Array>> {
  readonly step: number;
  /** When each bucket starts. */
  readonly timestamps: Float64Array;
  /** Where this has an entry, it is the bucket's `tail`. */
  readonly tailHistograms?: readonly (Histogram | undefined)[];
}

const NO_COLUMN = new Float64Array(0);

export function makeRollup(
  step: number,
  timestamps: Float64Array,
  columnOf: (field: RollupField) => Float64Array | undefined,
  tailHistograms?: Rollup['tailHistograms'],
): Rollup {
  const columns = {} as Record<RollupField, Float64Array>;
  for (const field of ROLLUP_FIELDS) columns[field] = columnOf(field) ?? NO_COLUMN;
  return { step, timestamps, tailHistograms, ...columns };
}

/** The buckets that pass a test, without their histograms. */
export function filterRollup(rollup: Rollup, keep: (row: number) => boolean): Rollup {
  const { step, timestamps } = rollup;
  let passed = 0;
  while (passed < timestamps.length && keep(passed)) passed++;
  if (passed === timestamps.length) return rollup;
  const pick = (column: Float64Array): Float64Array => column.filter((_, row) => keep(row));
  return makeRollup(step, pick(timestamps), (field) => pick(rollup[field]));
}
