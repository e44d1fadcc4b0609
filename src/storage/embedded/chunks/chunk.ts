import type { Histogram } from '../../../model/histogram.js';
import type { Samples } from '../../../model/samples.js';
import type { SeriesId } from '../../../model/series.js';
import type { TimeRange } from '../../../model/time.js';
import type { Shared } from '../disk/shared.js';

/** A few thousand samples of one series at most, all within its range, decoded only when asked for. */
export interface Chunk extends TimeRange {
  read(): Samples;
  /** Only in a chunk of histograms, whose values stand for them. What it decodes lives as long as its result. */
  readonly openHistograms?: () => HistogramOf;
}

export type HistogramOf = (value: number) => Histogram;

/** A head or a part. */
export interface ChunkSource extends Shared {
  /** Deletes up to this generation have been carried out in it. */
  readonly generation: number;
  /** False only if it has nothing in the range and never will. */
  mayHold(range: TimeRange): boolean;
  /** False only if it now has nothing in the range for any id from `first` to `last`. */
  mayHoldAny(first: SeriesId, last: SeriesId, range: TimeRange): boolean;
  /** The chunks that overlap the range. Where two have a timestamp in common, the later in the list is right. */
  chunksOf(id: SeriesId, range: TimeRange): Chunk[];
}
