import { END_SAMPLE_FIELDS, LAST_SAMPLE_FIELDS } from '../aggregate/rollup-samples.js';
import { bucketStart, RAW, zonesOf, type Level, type Zone } from '../model/levels.js';
import type { RollupField } from '../model/rollup.js';
import type { ScanOptions } from '../model/series-reader.js';
import { intersection, type TimeRange } from '../model/time.js';

/** A series is found so far beyond its last bucket, where a query that widens its windows still sees it. */
export const BUCKETS_IN_REACH = 2;

/** A stretch of time that is read from one level: of necessity if it has a zone, else to save work. */
export interface Piece extends TimeRange {
  readonly step: number;
  readonly zone?: Zone;
}

/** A range, cut where the finest level that is left changes. */
export function piecesOf(levels: readonly Level[], range: TimeRange): Piece[] {
  return zonesOf(levels).flatMap((zone) => {
    const common = intersection(range, { from: zone.from, to: zone.until - 1 });
    return common ? [{ ...common, step: zone.step, zone }] : [];
  });
}

/** If the range starts where only a tier is left: from the start of that bucket, less some more. */
export function widened(levels: readonly Level[], range: TimeRange, buckets: number): TimeRange {
  let { from } = range;
  if (from >= levels[0].from) return range;
  const zones = zonesOf(levels);
  for (let i = 0; i <= buckets; i++) {
    const time = i === 0 ? from : from - 1;
    const { step } = zones.find(({ until }) => time < until)!;
    if (step !== RAW) from = bucketStart(time, step);
  }
  return { from, to: range.to };
}

export function rangeToRead(levels: readonly Level[], range: TimeRange, options: ScanOptions): TimeRange {
  const buckets = options.rollups?.bucketsBefore ?? (options.bucketEnds ? 1 : undefined);
  return buckets === undefined ? range : widened(levels, range, buckets);
}

export function fieldsToRead({ rollups, bucketEnds }: ScanOptions): readonly RollupField[] {
  return rollups?.fields ?? (bucketEnds ? END_SAMPLE_FIELDS : LAST_SAMPLE_FIELDS);
}
