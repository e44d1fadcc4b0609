import { sizeOfHistogram, type Histogram } from './histogram.js';
import { keyOf, type Labels } from './labels.js';
import { sliceSamples, type Samples } from './samples.js';
import type { CompactionRule, SeriesSettings } from './series.js';

/** A series without what only its own store knows. */
export interface SeriesIdentity {
  readonly labels: Labels;
  /** Only of a series that is more than its labels: one made by key, with settings, or at an end of a rule. */
  readonly key?: string;
  /** Only with a key. They hold neither end of a rule. */
  readonly settings?: SeriesSettings;
}

/** Some samples of one series, in any order, as they travel in an import or an export. There may be none. */
export interface SeriesBlock extends SeriesIdentity, Samples {
  /** One for each timestamp, if the samples are native histograms. The values then mean nothing. */
  readonly histograms?: readonly Histogram[];
  /** Only with a key. They follow the samples of both their ends. */
  readonly rules?: readonly CompactionRule[];
  /** Set where raw samples have expired, and these are the last of each bucket of a tier. */
  readonly tierStepMs?: number;
}

/** Keeps a block's line to about 200 KB, which takes a millisecond or two to parse. */
const MAX_BLOCK_NUMBERS = 5000;

export function keyOfIdentity({ key, labels }: SeriesIdentity): string {
  return key ?? keyOf(labels);
}

export function sliceBlock(block: SeriesBlock, start: number, end = block.timestamps.length): SeriesBlock {
  return { ...block, ...sliceSamples(block, start, end), histograms: block.histograms?.slice(start, end) };
}

/** Cuts a block into some of a handy size. One without samples stays as it is. */
export function* cutBlock(block: SeriesBlock): Generator<SeriesBlock> {
  const { timestamps, histograms } = block;
  let start = 0;
  for (let i = 0, numbers = 0; i < timestamps.length - 1; i++) {
    if ((numbers += histograms ? sizeOfHistogram(histograms[i]) : 1) < MAX_BLOCK_NUMBERS) continue;
    yield { ...sliceBlock(block, start, i + 1), rules: undefined };
    [start, numbers] = [i + 1, 0];
  }
  yield start === 0 ? block : sliceBlock(block, start);
}
